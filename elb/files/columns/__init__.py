"""Choosing the values, the times and the rows of a table, whatever its format. It opens no file."""
