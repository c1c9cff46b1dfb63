"""Small helpers that every other folder may use, such as array types and plurals."""
