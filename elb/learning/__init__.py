"""Making patterns from data: `cut_pattern` from one stretch, and `find` from example events.

`find`, in finding.py, goes through these steps:

1. marks.py reads the windows that the user points at, and lines them up.
2. shapes.py makes one pattern of them, and survey.py ranks the series' peaks against it.
3. acceptance.py chooses the threshold from those peaks' scores.
4. correction.py changes the pattern if the user has marked wrong finds, by means of contrast.py.
5. explanation.py says what was chosen, and what is in doubt.
"""
