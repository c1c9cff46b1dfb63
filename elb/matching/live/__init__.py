"""Matching a stream that arrives in chunks."""
