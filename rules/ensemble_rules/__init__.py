"""Transformation-based retagging."""
