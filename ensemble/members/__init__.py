"""The interface of a tagger, and what runs, wraps, caches and checks one."""
