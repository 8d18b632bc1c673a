"""A member after MADA, and the clitic features that MADA's successors share."""
