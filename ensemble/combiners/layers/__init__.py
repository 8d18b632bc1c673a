"""Decides the layers beyond the tag, on words whose segmentation and tags are settled."""
