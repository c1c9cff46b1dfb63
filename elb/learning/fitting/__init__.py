"""Fitting a view to some examples: which view, which channels, and with what weights.

docs/views.md has an outline. All of this only chooses, so none of it needs to be exact.

- excerpt.py takes the part of a long recording that is looked at.
- likeness.py measures how far all windows of a signal lie from one of them.
- weighing.py decides which channels count, and how much.
- tracks.py makes each view's settings, and choosing.py picks one view.
- viewing.py is the way in.
"""
