"""The parts of the segmenter: token conventions, clitic patterns, features and spelling."""
