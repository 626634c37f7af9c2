"""`linkmodes relations`"""

from argparse import ArgumentParser, Namespace
from functools import partial

from modes.cli import shared
from modes.cli.delivery import deliver
from modes.cli.output import progress_bar
from modes.cli.plan import analysis_of


def add_options(parser: ArgumentParser) -> None:
    parser.epilog = "FILE may also be a result from `linkmodes modes --save`."
    text = "the joint to tie to the input; j2.angle or j2.slide for a C joint"
    parser.add_argument("--joint", required=True, metavar="NAME", help=text)
    parser.add_argument("--input", metavar="NAME", help="(the mechanism's first input)")
    parser.add_argument("--form", choices=("half-angle", "sin-cos"), default="half-angle", help="(half-angle)")
    parser.add_argument("--latex", action="store_true", help="print the equations as LaTeX")
    shared.add_mechanism(parser)
    shared.add_time_limit(parser)


def run(options: Namespace) -> bool:
    from modes.relations.equations import choose_quantities, input_output_equations
    from systems.toolkit import Model

    analysis = analysis_of(options, lambda it: choose_quantities(Model(it, {}), options.input, options.joint, "--"))
    with progress_bar("Fitting the equations"):
        result = input_output_equations(
            analysis, options.joint, input=options.input, form=options.form, seed=options.seed, threads=options.threads
        )
    from modes.presentation.relations import relations_record, relations_summary

    return deliver(result, options, relations_record, partial(relations_summary, latex=options.latex))
