"""Making patterns from data."""
