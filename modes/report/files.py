"""The kinds of file that pictures are written to."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from homotopy.errors import InputError
from homotopy.files import check_writable, shown_path

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
PAGE_SUFFIXES = (".html", ".htm")
ANIMATION_SUFFIXES = (".gif",)


def check_picture_path(path: str | os.PathLike[str], suffixes: Sequence[str]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"{shown_path(path)}: the name must end in {' or '.join(suffixes)}")
    check_writable(path)
