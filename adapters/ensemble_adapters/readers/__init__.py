"""Readers of the tools' own output, each a module in the `ensemble.formats` entry points."""
