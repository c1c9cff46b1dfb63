"""Formats whose files are recordings. Each module lists a file's channels."""
