"""Fill the templates. Every value is escaped, unless a template says otherwise."""

from pathlib import Path
from typing import Any

import jinja2

from myoloop.storage import replacing

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("myoloop.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render_page(template: str, **values: Any) -> str:
    return _PAGES.get_template(template).render(values)


def write_page(template: str, path: Path, **values: Any) -> None:
    write_text(path, render_page(template, **values))


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8")
