"""The small pages that stand before the dashboard, in its colours."""

import re

import jinja2

from .theme import style

_TEMPLATES = jinja2.Environment(loader=jinja2.FunctionLoader(style), autoescape=True)
# The rules of page.css that hold its variables. The rest would lay out the dashboard.
_COLOURS = re.compile(r'^body(?:\[data-mode="dark"\])? \{[^}]*\}', re.MULTILINE)


def entrance(template: str, **values: object) -> str:
    colours = "\n".join(_COLOURS.findall(style("page.css")))
    return _TEMPLATES.get_template(template).render(colours=colours, **values)
