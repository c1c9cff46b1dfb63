"""Making patterns from data: `cut_pattern` from one stretch, `find` and `Review` from examples.

`find`, in finding.py, goes through these steps:

1. marks.py reads the windows that the user points at, and lines them up.
2. shapes.py makes one pattern of them, and survey.py ranks the series' peaks against it.
3. acceptance.py chooses the limit between events and the rest.
4. learner.py learns from the finds that the user has marked as wrong.
5. pattern_maker.py makes the final pattern, and explanation.py says what is in doubt.
   For that, background.py looks for a hum or a wandering baseline.

A review repeats the last two steps after each answer. Its questions come from `asking/`.
"""
