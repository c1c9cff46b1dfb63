"""Stored cells, what they were measured with, and the rows that are derived from them."""
