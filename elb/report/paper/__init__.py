"""The report on the shipped sweeps.

- study.py sorts rows into the sweeps, and ratios.py divides their times with the uncertainty.
- judging/ has the paper's claims, and turns rows into verdicts.
- studies/ has the text and figures of each study.
- pages/ puts the first page and the rest of the report together.
"""
