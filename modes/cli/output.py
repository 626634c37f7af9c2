"""Printing answers: JSON and tables to standard output, notes and progress to standard error."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from threading import Timer

# Ctrl-C is heard between the pieces of a long text.
_PIECE = 1 << 16


def print_json(record: object) -> None:
    from modes.presentation.records import json_text

    _write(json_text(record))


def print_text(text: str) -> None:
    """Names come from the user's file, so nothing in the text may act on the terminal."""
    _write(_harmless(text))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print("Note: " + _harmless(note), file=sys.stderr)


def close_output() -> None:
    """Drop whatever is still to be written to standard output."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Warnings(logging.Handler):
    spoken = False

    def emit(self, record: logging.LogRecord) -> None:
        _Warnings.spoken |= "--time-limit" in record.getMessage()
        # Looked up each time: a progress bar puts in a stream of its own, which writes above the bar.
        print(_harmless(record.getMessage()), file=sys.stderr, flush=True)


def remind_after(seconds: float) -> Timer:
    """Say that the work goes on, if nothing has foreseen that it would be long."""

    def remind() -> None:
        if not _Warnings.spoken:
            logging.warning(
                f"Still working after {seconds:g} s. --time-limit S ends a solving command with what it has."
            )

    timer = Timer(seconds, remind)
    timer.daemon = True
    timer.start()
    return timer


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Print what is logged as a warning, at once."""
    handler = _Warnings(logging.WARNING)
    logging.root.addHandler(handler)
    try:
        yield
    finally:
        logging.root.removeHandler(handler)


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


def _write(text: str) -> None:
    try:
        for start in range(0, len(text), _PIECE):
            sys.stdout.write(text[start : start + _PIECE])
        print(flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        close_output()


def _harmless(text: str) -> str:
    return "\n".join(
        line if line.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)
        for line in text.split("\n")
    )
