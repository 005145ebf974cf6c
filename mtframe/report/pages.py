"""Pages that are one file, with no scripts and no network. Whatever a template is given is escaped.

A template in `templates/` extends `page.html`, which needs a `title`, and fills the block `body`. `parts.html`
has tables and tiles, and `mtframe.report.plots` has plots.
"""

from functools import cache
from typing import Any

import jinja2

from mtframe.pipeline.steps import release


@cache
def environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("mtframe.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, **context: Any) -> str:
    return environment().get_template(template).render(release=release(), **context)
