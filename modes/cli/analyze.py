"""`linkmodes modes`"""

from argparse import ArgumentParser, Namespace

from homotopy.errors import InputError
from modes.cli.options import add_mechanism, check_outputs, mechanism_of
from modes.cli.output import print_answer, progress_bar
from modes.cli.pictures import add_picture_options, check_pictures, write_pictures
from modes.cli.rounding import add_tolerance, adjustment_of, marked


def add_options(parser: ArgumentParser) -> None:
    add_tolerance(parser)
    parser.add_argument("--save", metavar="OUT.json", help="write the whole result, to be loaded again")
    parser.add_argument("--graph", metavar="OUT.graphml", help="write the mode graph: .graphml or .json")
    add_mechanism(parser)
    add_picture_options(parser, report=True, animate=True)


def run(options: Namespace) -> bool:
    mechanism = mechanism_of(options)
    # `--save other.toml` would replace a mechanism's file.
    if options.save is not None and not options.save.lower().endswith(".json"):
        raise InputError(f"--save {options.save}: the name must end in .json")
    check_outputs(options, "save", "graph")
    check_pictures(options, mechanism)
    if options.graph is not None:
        from modes.presentation.graph import check_graph_path

        check_graph_path(options.graph)
    import modes
    from modes.presentation.records import as_record
    from modes.presentation.summaries import analysis_summary

    with progress_bar("Finding the modes"):
        adjustment = adjustment_of(mechanism, options)
        analysed = adjustment.mechanism if adjustment else mechanism
        result = marked(modes.analyze(analysed, seed=options.seed, threads=options.threads), adjustment)
    print_answer(result, as_record(result) if options.json else analysis_summary(result), adjustment)
    if options.save is not None:
        modes.save_result(result, options.save)
    if options.graph is not None:
        modes.write_graph(result, options.graph)
    write_pictures(result, options)
    return result.complete
