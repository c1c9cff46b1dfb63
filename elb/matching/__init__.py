"""The running search, in running.py, and its callers: batch.py for whole series, and live/."""
