"""The text and figures of each study: the paper's own, and those that we added."""
