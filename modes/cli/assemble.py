"""`linkmodes assemble`"""

from argparse import ArgumentParser, Namespace

from homotopy.errors import InputError
from modes.cli.options import add_at, add_formulation, add_mechanism, check_settings, joint_values, mechanism_of
from modes.cli.output import print_answer
from modes.cli.pictures import add_picture_options, check_pictures, write_pictures
from modes.cli.rounding import add_tolerance, adjustment_of, marked


def add_options(parser: ArgumentParser) -> None:
    add_at(parser)
    add_formulation(parser)
    parser.add_argument("--complex", action="store_true", help="list the complex solutions in the table too")
    add_tolerance(parser)
    add_mechanism(parser)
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
    from modes.presentation.records import as_record
    from modes.presentation.summaries import assemblies_summary, complex_summary

    adjustment = adjustment_of(mechanism, options, at)
    analysed = adjustment.mechanism if adjustment else mechanism
    result = assemble(analysed, at, seed=options.seed, threads=options.threads, formulation=options.formulation)
    result = marked(result, adjustment)
    if options.json:
        print_answer(result, as_record(result), adjustment)
    else:
        more = "\n\n" + complex_summary(result) if options.complex and result.complex_solutions else ""
        print_answer(result, assemblies_summary(result) + more, adjustment)
    write_pictures(result, options)
    return result.complete
