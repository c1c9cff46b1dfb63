"""The stages of the running search. running.py takes the rows through them, and lists them."""
