"""`StreamMatcher` and `Monitor`, which check a caller's rows and hand them to a running search."""
