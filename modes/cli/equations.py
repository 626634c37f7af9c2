"""`linkmodes equations`"""

from argparse import ArgumentParser, Namespace

from modes.cli.options import (
    add_at,
    add_formulation,
    add_mechanism,
    add_output,
    check_outputs,
    check_settings,
    joint_values,
    mechanism_of,
)
from modes.cli.output import print_json, print_notes, print_text


def add_options(parser: ArgumentParser) -> None:
    add_at(parser)
    parser.add_argument("--format", choices=["phcpack", "bertini"], default="phcpack", help="(phcpack)")
    add_formulation(parser)
    add_output(parser, "output", (), "FILE", "write the system there instead of printing it")
    add_mechanism(parser)


def run(options: Namespace) -> bool:
    mechanism = mechanism_of(options)
    at = joint_values("--at", options.at, mechanism)
    check_settings(options, mechanism, "--at", at)
    from homotopy.toolkit import write_whole
    from systems import equations

    check_outputs(options)
    result = equations(mechanism, at, formulation=options.formulation, seed=options.seed)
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
