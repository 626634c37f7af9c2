"""The templates in `assets`, with every value escaped unless it is marked as ours."""

from __future__ import annotations

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from modes.report.style import INCOMPLETE, colour_of
from modes.wording import remedy


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(incomplete=INCOMPLETE, **values)


@cache
def _environment() -> Environment:
    loader = PackageLoader("modes.report.page", "assets")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(colour_of=colour_of, remedy=remedy)
    return environment
