"""From sources to rows of events. This is what `elb match` is made of.

- match_job.py has what all sources share: the options, the watch list, the writer and the tally.
- sources.py feeds a search: from files or a pipe, or from text that is pushed to it.
- source_search.py splits a source's rows into groups, by grouping.py.
- series_search.py hands one group's rows to a running search, and gives its events their times.
"""
