"""Text files: finding their layout from the first lines, and parsing the rest."""
