"""Timestamps, in files and in pandas indexes alike: parsing them, and looking one up.

A *component* is one number of a timestamp, such as its month or its minute. A *clock* is the time
of day within a timestamp. Columns of timestamps are passed around as Arrow arrays.

- spelling.py knows the ways to write a time, with the names of months and zones.
- time_parser.py turns a column of times into numbers, by means of calendar.py.
- lookup.py finds the sample at a user's time, which intervals.py interprets.
- durations.py reads a time such as 2.5s, and step_length.py tells how long a sample lasts.
- indexes.py, index_watch.py and index_marks.py do all that for a pandas or xarray series.
"""
