"""The report on the paper's own sweeps: its claims, our verdicts, and the figures."""
