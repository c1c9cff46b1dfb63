"""Reading a series from a file, in chunks."""
