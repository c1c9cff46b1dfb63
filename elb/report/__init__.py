"""From stored cells to tables, figures, verdicts and the report. `build.py` is the way in.

The reports work on *rows*: the DataFrame of results.csv, with one row for each cell and method.
`_row` in bench/results/rows.py lists its columns.
"""
