"""`linkmodes assemble`"""

from argparse import ArgumentParser, Namespace
from functools import partial

from homotopy import InputError
from modes.cli.delivery import deliver, explained
from modes.cli.options import (
    add_at,
    add_explain,
    add_formulation,
    add_limits,
    add_mechanism,
    add_time_limit,
    check_settings,
    joint_values,
    limits_of,
    mechanism_of,
)
from modes.cli.pictures import add_picture_options, check_pictures, write_pictures
from modes.cli.rounding import add_tolerance, adjustment_of


def add_options(parser: ArgumentParser) -> None:
    add_at(parser)
    add_formulation(parser)
    listed = parser.add_mutually_exclusive_group()
    listed.add_argument("--complex", action="store_true", help="list the complex solutions in the table too")
    listed.add_argument("--real-only", action="store_true", help="neither follow nor count the complex solutions")
    add_limits(parser, ["max_solutions"])
    add_tolerance(parser)
    add_mechanism(parser)
    add_explain(parser)
    add_time_limit(parser)
    add_picture_options(parser, report=True, curves=False)


def run(options: Namespace) -> bool:
    mechanism = mechanism_of(options)
    at = joint_values("--at", options.at, mechanism)
    check_settings(options, mechanism, "--at", at)
    struts = {strut.name for strut in mechanism.struts}
    if not at and (missing := [name for name in mechanism.inputs if name not in struts]):
        raise InputError("give a value for each input: " + " ".join(f"--at {name}=VALUE" for name in missing))
    check_pictures(options, mechanism)
    from modes.assemblies import assemble
    from modes.presentation.assemblies import assemblies_record, assemblies_summary

    adjustment = adjustment_of(mechanism, options, at)
    analysed = adjustment.mechanism if adjustment else mechanism
    blocks = explained(options, analysed, at, ())
    result = assemble(
        analysed,
        at,
        seed=options.seed,
        threads=options.threads,
        formulation=options.formulation,
        real_only=options.real_only,
        limits=limits_of(options),
    )
    summary = partial(assemblies_summary, with_complex=options.complex)
    return deliver(
        result, options, assemblies_record, summary, adjustment=adjustment, blocks=blocks, draw=write_pictures
    )
