"""Reading one column of a file or pipe as a series, in chunks. `source.py` is the way in.

A *field* is the text of one column in one row. A *gap* is a missing sample.
"""
