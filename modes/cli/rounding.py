"""The option that analyses the special mechanism which rounded dimensions stand for."""

from __future__ import annotations

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from modes import Adjustment, Analysis, Assemblies, InverseKinematicsBatch
    from systems import Mechanism

Answer = TypeVar("Answer", bound="Analysis | Assemblies | InverseKinematicsBatch")


def add_tolerance(parser: ArgumentParser, what: str = "the special mechanism") -> None:
    text = f"analyse {what} whose lengths and angles lie within T of these, and say what moved"
    parser.add_argument("--tolerance", type=_positive, metavar="T", help=text)


def adjustment_of(mechanism: Mechanism, options: Namespace, at: dict[str, Any] | None = None) -> Adjustment | None:
    if options.tolerance is None:
        return None
    from modes.design.adjustment import nearest_special

    return nearest_special(mechanism, options.tolerance, at=at, seed=options.seed)


def marked(result: Answer, adjustment: Adjustment | None) -> Answer:
    """A result that is saved or drawn must itself say that it is not of the mechanism as typed."""
    if adjustment is None or not adjustment.adjusted:
        return result
    most = max(abs(move.change) for move in adjustment.moves)
    note = f"This is not the mechanism as typed: its dimensions were moved by up to {most:.2g} to make it special."
    return replace(result, notes=(*result.notes, note))


def _positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"expected a positive number, not {text!r}")
    return value
