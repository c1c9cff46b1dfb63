"""What `elb match` is made of. The matching itself is in `elb.matching.live`.

- watch_list.py tells which patterns go with which columns.
- source_search.py goes through one file or pipe, and splits its rows into groups.
- series_search.py hands one group's rows to an engine, and gives its events their times.
- tally.py counts for the summary, and picture.py gathers what `--plot` draws.
"""
