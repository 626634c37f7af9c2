"""`linkmodes scan`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from homotopy import InputError
from modes.cli.delivery import deliver, explained
from modes.cli.options import (
    add_explain,
    add_mechanism,
    add_scheduler,
    add_time_limit,
    assignments,
    check_settings,
    mechanism_of,
    parameters_in_use,
)
from modes.cli.output import progress_bar
from modes.cli.pictures import add_picture_options, check_pictures, write_pictures

if TYPE_CHECKING:
    from systems import Mechanism


def add_options(parser: ArgumentParser) -> None:
    text = "a parameter or dimension, such as g or j2.alpha, and its range"
    parser.add_argument("--vary", action="append", required=True, metavar="NAME=LO:HI", help=text)
    add_mechanism(parser)
    add_explain(parser)
    add_time_limit(parser)
    add_scheduler(parser, "analyses")
    add_picture_options(parser, curves=False)


def run(options: Namespace) -> bool:
    mechanism = mechanism_of(options)
    name, low, high = _range(options.vary, mechanism)
    check_settings(options, mechanism, "--vary", [name])
    if name in mechanism.parameters and name not in parameters_in_use(mechanism):
        raise InputError(
            f"--vary {name} would have no effect, since no dimension depends on it" + " after --set" * bool(options.set)
        )
    check_pictures(options, mechanism)
    from homotopy.toolkit import connected
    from modes.design.scanning import scan
    from modes.results import Scan

    blocks = explained(options, mechanism, {}, mechanism.inputs)
    with connected(options.scheduler) as client, progress_bar(f"Scanning {name}") as progress:
        result = scan(
            mechanism, name, low, high, seed=options.seed, threads=options.threads, progress=progress, client=client
        )
    return deliver(result, options, Scan.as_dict, Scan.summary, blocks=blocks, draw=write_pictures)


def _range(texts: list[str], mechanism: Mechanism) -> tuple[str, float, float]:
    """The name and the ends of NAME=LO:HI. Each end may be an expression in the file's parameters."""
    from systems.toolkit import evaluate_number

    if len(texts) > 1:
        raise InputError("--vary is given more than once; a scan varies one value, and --set fixes others")
    if "=" not in texts[0] or texts[0].rpartition("=")[2].count(":") != 1:
        raise InputError(f"--vary {texts[0]}: expected NAME=LO:HI")
    ((name, ends),) = assignments("--vary", texts).items()
    dimension = mechanism.dimensions.get(name)
    angle = dimension is not None and dimension.kind == "angle"
    try:
        low, high = (evaluate_number(end, mechanism.parameters, angle) for end in ends.split(":"))
    except InputError as error:
        raise InputError(f"--vary {texts[0]}: {error}") from None
    return name, low, high
