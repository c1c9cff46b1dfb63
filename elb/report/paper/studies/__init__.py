"""The numbers and figures of each study. The templates in pages/ have their prose."""
