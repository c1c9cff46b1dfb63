"""The report's first page, and the pages behind it."""
