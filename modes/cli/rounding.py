"""The option that analyses the special mechanism which rounded dimensions stand for."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from modes.cli.options import positive_number

if TYPE_CHECKING:
    from modes import Adjustment
    from systems import Mechanism
    from systems.toolkit import JointValue


def add_tolerance(parser: ArgumentParser, what: str = "the special mechanism") -> None:
    text = f"analyse {what} whose lengths and angles lie within T of these, and say what moved"
    parser.add_argument("--tolerance", type=positive_number, metavar="T", help=text)


def adjustment_of(
    mechanism: Mechanism, options: Namespace, at: dict[str, JointValue] | None = None
) -> Adjustment | None:
    if options.tolerance is None:
        return None
    from modes.design.adjustment import nearest_special

    return nearest_special(mechanism, options.tolerance, at=at, seed=options.seed)
