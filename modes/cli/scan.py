"""`linkmodes scan`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import modes
import systems
from homotopy import InputError
from modes.cli import shared
from modes.cli.delivery import deliver, explained
from modes.cli.output import progress_bar
from modes.cli.pictures import add_picture_options, check_pictures
from systems import toolkit


def add_options(parser: ArgumentParser) -> None:
    text = "a parameter or dimension, such as g or j2.alpha, and its range"
    parser.add_argument("--vary", action="append", required=True, metavar="NAME=LO:HI", help=text)
    shared.add_mechanism(parser)
    shared.add_explain(parser)
    shared.add_time_limit(parser)
    shared.add_scheduler(parser, "analyses")
    add_picture_options(parser, curves=False)


def run(options: Namespace) -> bool:
    mechanism = shared.mechanism_of(options)
    name, low, high = _range(options.vary, mechanism)
    shared.check_settings(options, mechanism, "--vary", [name])
    if name in mechanism.parameters and name not in shared.parameters_in_use(mechanism):
        when = " after --set" if options.set else ""
        raise InputError(f"--vary {name} would have no effect, since no dimension depends on it{when}")
    check_pictures(options, mechanism)
    from homotopy.toolkit import connected

    blocks = explained(options, mechanism, {}, mechanism.inputs)
    with connected(options.scheduler) as client, progress_bar(f"Scanning {name}") as progress:
        result = modes.scan(
            mechanism, name, low, high, seed=options.seed, threads=options.threads, progress=progress, client=client
        )
    return deliver(result, options, modes.Scan.as_dict, modes.Scan.summary, blocks=blocks)


def _range(texts: list[str], mechanism: systems.Mechanism) -> tuple[str, float, float]:
    """The name and the ends of NAME=LO:HI. Each end may be an expression in the file's parameters."""
    if len(texts) > 1:
        raise InputError("--vary is given more than once; a scan varies one value, and --set fixes others")
    if "=" not in texts[0] or texts[0].rpartition("=")[2].count(":") != 1:
        raise InputError(f"--vary {texts[0]}: expected NAME=LO:HI")
    ((name, ends),) = shared.assignments("--vary", texts).items()
    dimension = mechanism.dimensions.get(name)
    angle = dimension is not None and dimension.kind == "angle"
    with toolkit.located(f"--vary {texts[0]}"):
        low, high = (toolkit.evaluate_number(end, mechanism.parameters, angle) for end in ends.split(":"))
    return name, low, high
