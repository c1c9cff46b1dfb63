"""The report on the shipped sweeps.

- study.py sorts rows into the sweeps, and ratios.py divides their times with the uncertainty.
- judging/ has the paper's claims, and turns rows into verdicts.
- questions/ has the numbers and figures that answer the report's three questions.
- studies/ has those of the appendix.
- pages/ has all of the prose, as templates, and fills them in.
"""
