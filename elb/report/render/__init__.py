"""Writing Markdown, HTML, LaTeX and CSV. Nothing here knows of cells or methods."""
