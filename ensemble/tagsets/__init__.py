"""Maps between tagsets: shipped, written by users, or learned from gold."""

from ensemble.tagsets.catalogue import get_map, load_map, tagset_names
from ensemble.tagsets.detection import detect_tagset
from ensemble.tagsets.tagmap import TagMap, learn_map

__all__ = ["TagMap", "detect_tagset", "get_map", "learn_map", "load_map", "tagset_names"]

KINDS = {"tagmap": "ensemble.tagsets:TagMap"}
