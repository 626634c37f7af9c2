"""Printing answers: JSON and tables to standard output, notes and progress to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from modes import Adjustment


def print_answer(result: Any, answer: dict[str, Any] | str, adjustment: Adjustment | None = None) -> None:
    """A result's record or its summary, with any change that was made to the mechanism, and then its notes."""
    if isinstance(answer, str):
        print_text(f"{adjustment.summary()}\n\n{answer}" if adjustment else answer)
    else:
        print_json(answer | {"adjustment": adjustment.as_dict()} if adjustment else answer)
    print_notes(result.notes, result.complete)


def print_json(record: Any) -> None:
    print(json.dumps(record, allow_nan=False))


def print_text(text: str) -> None:
    """Names come from the user's file, so nothing in the text may act on the terminal."""
    print(_harmless(text))


def print_notes(notes: Iterable[str], complete: bool) -> None:
    for note in notes:
        print("Note: " + _harmless(note), file=sys.stderr)
    if not complete:
        print("INCOMPLETE: this answer may be missing something. Another --seed may finish.", file=sys.stderr)


@contextmanager
def progress_bar(what: str) -> Iterator[Callable[[int, int], None] | None]:
    """A function to report (done, total) to, if there is a terminal to show it on."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TextColumn

    # Rich's own first column would read brackets in a name as markup.
    columns = (
        TextColumn("{task.description}", markup=False),
        *Progress.get_default_columns()[1:],
        MofNCompleteColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(_harmless(what), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _harmless(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
