"""Formats whose files have rows and columns."""
