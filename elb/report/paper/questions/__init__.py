"""The numbers and figures behind the report's three questions.

1. Does the paper's result come out as stated? See stated_result.py.
2. Why are its numbers what they are? See baseline_steps.py.
3. Should I use ELB today? See leads.py, and advice.py.
"""
