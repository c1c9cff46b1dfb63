"""The report and its appendix. Their prose is in templates/, and document.py fills it in."""
