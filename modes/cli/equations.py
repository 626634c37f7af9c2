"""`linkmodes equations`"""

from argparse import ArgumentParser, Namespace

import systems
from homotopy.toolkit import write_whole
from modes.cli import shared
from modes.cli.output import print_json, print_notes, print_text


def add_options(parser: ArgumentParser) -> None:
    shared.add_at(parser)
    parser.add_argument("--format", choices=["phcpack", "bertini"], default="phcpack", help="(phcpack)")
    shared.add_formulation(parser)
    shared.add_output(parser, "output", (), "FILE", "write the system there instead of printing it")
    shared.add_mechanism(parser)


def run(options: Namespace) -> bool:
    mechanism = shared.mechanism_of(options)
    at = shared.joint_values(options.at, mechanism)
    shared.check_settings(options, mechanism, "--at", at)
    shared.check_outputs(options)
    result = systems.equations(mechanism, at, formulation=options.formulation, seed=options.seed)
    system, text = result.system, result.text(options.format)
    if options.output:
        write_whole(options.output, text)
    if options.json:
        head = {"complete": True, "seed": options.seed, "format": options.format, "formulation": result.formulation}
        sizes = {"variables": system.variables, "equations": len(system.equations), "mixed": result.mixed}
        print_json(head | sizes | {"legend": result.legend, "text": text})
    elif not options.output:
        print_text(text.rstrip("\n"))
    if result.mixed:
        print_notes(["Surplus equations were mixed in, so the system may have spurious solutions."])
    elif len(system.equations) < len(system.variables):
        print_notes(["The system has fewer equations than unknowns; --at holds joints."])
    return True
