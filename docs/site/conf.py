"""How Sphinx builds the manual. Its source is the whole checkout, so links work as in the files."""

from pathlib import Path

from sphinx.application import Sphinx

project = html_title = "elb"
root_doc = "README"
include_patterns = [
    "README.md",
    "docs/*.md",
    "notebooks/*.ipynb",
    "data/README.md",
    "results/published/*.md",
]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_extra_path = ["index.html"]
html_copy_source = False
html_show_copyright = False

myst_heading_anchors = 4  # so that a link to a heading is checked
nb_execution_mode = "off"  # the notebooks keep their output, and the tests run them

default_role = "code"  # what backticks mean in a docstring
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_ivar = True
napoleon_use_param = False  # so that parameters which share a description stay together
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"


def _add_markup(app: Sphinx, page: str, source: list[str]) -> None:
    """Keep Sphinx's own markup out of the pages, which a git host shows as they are."""
    addition = {root_doc: "sidebar.md", "docs/reference": "docstrings.md"}.get(page)
    if addition:
        source[0] += "\n" + Path(__file__).with_name(addition).read_text()


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_markup)
