"""Files that are not text, with one module a format."""
