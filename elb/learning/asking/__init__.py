"""The questions of a review.

dialogue.py makes the pattern anew after each answer, for `Review` and for the page.
answered.py ties each answer to a candidate, and self_checks.py chooses the questions that check.
"""
