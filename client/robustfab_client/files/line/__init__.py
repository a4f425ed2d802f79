"""A table of a line's machines, read as a line."""
