"""Files that are not text, in `tables/` and `instruments/`. `known_formats.py` is their table."""
