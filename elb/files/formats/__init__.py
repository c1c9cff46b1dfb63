"""Files that are not text, with one module a format. `known_formats.py` is their table."""
