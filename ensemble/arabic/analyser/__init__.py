"""Morphological analyses of Arabic words, as knowledge for a tagger."""
