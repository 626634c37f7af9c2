"""`linkmodes assemble`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from homotopy.errors import InputError
from modes.cli.options import add_at, add_formulation, add_mechanism, joint_values, mechanism_of
from modes.cli.output import print_json, print_notes, print_text

if TYPE_CHECKING:
    from modes import Assemblies


def add_options(parser: ArgumentParser) -> None:
    add_at(parser)
    add_formulation(parser)
    parser.add_argument("--complex", action="store_true", help="list the complex solutions in the table too")
    add_mechanism(parser)


def run(options: Namespace) -> bool:
    mechanism = mechanism_of(options)
    at = joint_values("--at", options.at, mechanism)
    struts = {strut.name for strut in mechanism.struts}
    if not at and (missing := [name for name in mechanism.inputs if name not in struts]):
        raise InputError("give a value for each input: " + " ".join(f"--at {name}=VALUE" for name in missing))
    from modes.assemblies import assemble

    result = assemble(mechanism, at, seed=options.seed, threads=options.threads, formulation=options.formulation)
    return report(result, options)


def report(result: Assemblies, options: Namespace) -> bool:
    from modes.records import as_record
    from modes.summaries import assemblies_summary, complex_summary

    if options.json:
        print_json(as_record(result))
    else:
        print_text(assemblies_summary(result))
        if options.complex and result.complex_solutions:
            print_text("\n" + complex_summary(result))
    print_notes(result.notes, result.complete)
    return result.complete
