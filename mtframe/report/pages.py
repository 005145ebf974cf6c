"""Pages that are one file, with no scripts and no network. Whatever a template is given is escaped.

A template in `templates/` extends `page.html`, which needs a `title`, and fills the block `body`. `parts.html`
has tables and tiles, and `mtframe.report.plots` has plots.
"""

from functools import cache
from typing import Any

import jinja2

from mtframe.store.steps import release


@cache
def environment(package: str = "mtframe.report") -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(each) for each in (package, "mtframe.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, package: str = "mtframe.report", /, **context: Any) -> str:
    """The template is in that package's `templates/`."""
    return environment(package).get_template(template).render(release=release(), **context)
