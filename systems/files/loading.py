"""From a path or a catalog name to a mechanism."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from homotopy.errors import InputError
from systems import catalog
from systems.files.description import build, plain_data
from systems.files.fields import located
from systems.files.toml import read_toml
from systems.mechanism import Mechanism, suggest

Settings = Mapping[str, float | str]


def load(source: str | os.PathLike[str], *, parameters: Settings | None = None) -> Mechanism:
    """The mechanism in a file or in the catalog. `parameters` overrides its parameters or dimensions."""
    path = Path(source)
    if str(source) in catalog.names() and not path.is_file():
        text = catalog.text(str(source))
    elif path.exists():
        from homotopy.formats.text import read_text

        text = read_text(path)
    else:
        raise InputError(f"{source}: no such file or catalog entry; {suggest(source, catalog.names())}")
    with located(source):
        return _build({"name": path.stem} | read_toml(text), parameters or {})


def _build(description: dict[str, Any], settings: Settings) -> Mechanism:
    defined = description.get("parameters")
    # Parameters go in first: the file's own values need not make a valid mechanism.
    direct = {name: value for name, value in settings.items() if isinstance(defined, dict) and name in defined}
    if direct:
        description["parameters"] |= plain_data(direct)
    mechanism = build(description)
    rest = {name: value for name, value in settings.items() if name not in direct}
    return mechanism.vary(rest) if rest else mechanism
