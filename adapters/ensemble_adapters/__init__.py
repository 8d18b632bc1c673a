"""Adapters for external taggers."""
