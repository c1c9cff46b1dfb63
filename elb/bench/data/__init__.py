"""Datasets, their downloads, and the streams that are made of them. Nothing here is timed."""
