"""From rows to verdicts.

claims.py states the rules, and checks.py computes a number for each of a rule's cases. bars.py
holds those numbers against the rule's bar, and verdicts.py sums a claim's rules up.
"""
