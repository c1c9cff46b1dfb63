"""Matching streams that arrive in chunks.

engine.py does the work, for any number of channels and patterns. `StreamMatcher` in matcher.py,
`Monitor` in monitor.py and the command `elb match` only hand it their rows.
"""
