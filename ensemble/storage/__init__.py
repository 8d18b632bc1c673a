"""Saved models: one versioned zip file of JSON and arrays. Loading runs no code from the file."""

from ensemble.storage.archive import digest, load, save

__all__ = ["digest", "load", "save"]
