"""Studies that are not a sweep. Run one with `python -m experiments.<name>`."""
