"""The templates in `assets`, with every value escaped unless it is marked as ours."""

from __future__ import annotations

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from modes.report.style import INCOMPLETE


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(incomplete=INCOMPLETE, **values)


@cache
def _environment() -> Environment:
    loader = PackageLoader("modes.report.page", "assets")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
