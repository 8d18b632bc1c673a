"""The segmenter and its parts: token conventions, clitic patterns, features and spelling."""
