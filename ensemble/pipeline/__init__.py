"""The ensemble: configured, trained, and applied to text or to files."""
