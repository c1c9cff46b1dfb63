"""Filling in templates of Markdown. They are Jinja's, with the filters below."""

import re
from functools import cache

import jinja2

from elb.bench.results.summary import label_of
from elb.report import style
from elb.report.render import markup
from elb.support.wording import counted, listed

_FILTERS = {
    "text": markup.escape,  # for anything that a user may have named
    "number": markup.number_text,  # 0.0974
    "rough": markup.rough_text,  # 0.097
    "speed": markup.speed_text,  # 10 times slower
    "pace": markup.pace_text,  # 10 times slower than
    "short_pace": markup.short_pace_text,  # for a table
    "share": markup.share_text,  # 9.7%
    "pruned": markup.percent_text,
    "whole": markup.count_text,
    "span": markup.span_text,
    "with_interval": markup.interval_text,
    "dataset": label_of,
    "label": style.label,
    "norm": style.norm_label,
    "picture": markup.picture,
    "block_quotes": markup.block_quotes,
    "counted": counted,
    "listed": listed,
}


@cache
def _templates_of(package: str) -> jinja2.Environment:
    """Return the templates in a package's folder `templates`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        extensions=["jinja2.ext.do"],
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(_FILTERS)
    return environment


def render(package: str, name: str, **facts: object) -> str:
    """Fill in a template.

    Within a paragraph or a table's row, a template's line may end in a backslash. It is then
    joined to the next, so that a template can have short lines and a condition on each.
    """
    text = _templates_of(package).get_template(f"{name}.md.jinja").render(facts)
    text = re.sub(r" *\\\n(?=\n|\Z)", "\n", text)
    text = re.sub(r" *\\\n *", " ", text)
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"
