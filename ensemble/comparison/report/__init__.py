"""A comparison as people read it: text tables and one page of HTML."""
