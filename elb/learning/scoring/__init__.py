"""Measuring finds against labels.

- label_windows.py turns a table of labels into windows, for examples and for a score.
- pairs.py gives each find at most one label, and each label at most one find.
- offset.py notices finds that lie at a steady distance from their labels.
- measuring.py has `elb.score`.
"""
