"""Fill the app's own templates. Every value is escaped, unless a template says otherwise."""

from typing import Any

import jinja2

_PAGES = jinja2.Environment(
    loader=jinja2.ChoiceLoader(
        [jinja2.PackageLoader("myoloop.practice.records"), jinja2.PackageLoader("myoloop.reports")]
    ),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render_page(template: str, **values: Any) -> str:
    return _PAGES.get_template(template).render(values)
