"""Reading labels. A *label* says where an event is, and may name its *class*, such as "gust".

- label_files.py tells a file's format, and returns its labels as they are stated (stated.py).
- text_rows.py cuts text into rows, label_columns.py says what the columns mean, and
  label_rows.py reads them. label_tables.py knows the kinds of table.
- annotations.py has the formats that are not text. A new format is called in label_files.py.
- placing.py turns what is stated into positions, with the data's times from sample_clock.py.
- public_labels.py has `elb.read_labels`.
"""
