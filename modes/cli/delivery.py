"""How a solving command ends: it saves, prints and draws its result, however late it is."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from homotopy.deadline import check_time, no_time_limit
from homotopy.errors import TimeLimitError
from modes.cli.output import print_json, print_notes, print_text

if TYPE_CHECKING:
    from modes.presentation.records import Record
    from modes.results import Adjustment, Answer

Result = TypeVar("Result", bound="Answer")


def deliver(
    result: Result,
    options: Namespace,
    record: Callable[[Result], Record],
    summary: Callable[[Result], str],
    *,
    save: Callable[[Result], None] | None = None,
    draw: Callable[[Result, Namespace], None] | None = None,
    adjustment: Adjustment | None = None,
) -> bool:
    """Print the `record` or the `summary`, with any change that was made to the mechanism. True if it is complete."""
    from modes.wording import remedy

    if notes := _further_notes(result, adjustment):
        result = replace(result, notes=(*result.notes, *notes))
    with no_time_limit():
        if save:
            save(result)
        if options.json:
            print_json(record(result) | ({"adjustment": adjustment.as_dict()} if adjustment else {}))
        else:
            print_text((f"{adjustment.summary()}\n\n" if adjustment else "") + summary(result))
        print_notes(result.notes)
        if not result.complete:
            print(
                f"INCOMPLETE: this answer may be missing something. {remedy(result.notes, '--seed')}", file=sys.stderr
            )
        if draw:
            draw(result, options)
    return result.complete


def _further_notes(result: Answer, adjustment: Adjustment | None) -> list[str]:
    """What a result that is saved or drawn must itself say."""
    from modes.wording import ran_out_of_time

    notes = []
    if adjustment and adjustment.adjusted:
        most = max(abs(move.change) for move in adjustment.moves)
        notes.append(
            f"This is not the mechanism as typed: its dimensions were moved by up to {most:.2g} to make it special."
        )
    if not result.complete and not ran_out_of_time(result.notes):
        try:
            check_time()
        except TimeLimitError as error:
            notes.append(f"Stopped: {error}.")
    return notes
