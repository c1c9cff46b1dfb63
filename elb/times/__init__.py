"""Timestamps, in files and in arrays alike: how they are spelt, and looking one up."""
