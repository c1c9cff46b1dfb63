"""The page of `elb review`. It needs Bokeh, from the extra `review`.

- trace.py holds the recording, and reduces any stretch of it to what a screen can show.
- breaks.py finds where the recording is interrupted.
- progress.py is what the user has done, and how that is stored. drafts.py stores it at once.
- workbench.py carries out the user's actions. It knows nothing of the browser.
- parts.py searches with the parts that the user sets, and parts.js is their editor.
- label_score.py scores the finds by the user's labels.
- charts.py draws with Bokeh, and view.py ties the charts and the buttons to the workbench.
- page.html, page.css and page.js are the buttons and the text around the charts.
- serving.py listens for the browser.
"""
