"""A user's own method: loading it, guarding it, and problems to try it on."""
