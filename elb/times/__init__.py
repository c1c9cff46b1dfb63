"""Timestamps, in files and in pandas indexes alike: parsing them, and looking one up.

A *component* is one number of a timestamp, such as its month or its minute. A *clock* is the time
of day within a timestamp. Columns of timestamps are passed around as Arrow arrays.
"""
