"""`linkmodes modes`"""

from argparse import ArgumentParser, Namespace

from modes.cli.delivery import deliver, explained
from modes.cli.options import add_explain, add_mechanism, add_output, add_time_limit, mechanism_of
from modes.cli.output import progress_bar
from modes.cli.pictures import add_picture_options, check_pictures, write_pictures
from modes.cli.rounding import add_tolerance, adjustment_of
from modes.presentation import files


def add_options(parser: ArgumentParser) -> None:
    add_tolerance(parser)
    add_output(parser, "save", [".json"], "OUT.json", "write the whole result, to be loaded again")
    add_output(parser, "graph", files.GRAPH_SUFFIXES, "OUT.graphml", "write the mode graph: .graphml or .json")
    add_mechanism(parser)
    add_explain(parser)
    add_time_limit(parser)
    add_picture_options(parser, report=True, animate=True)


def run(options: Namespace) -> bool:
    mechanism = mechanism_of(options)
    check_pictures(options, mechanism)
    import modes
    from modes.presentation.analysis import analysis_record, analysis_summary

    def save(result: modes.Analysis) -> None:
        if options.save is not None:
            modes.save_result(result, options.save)
        if options.graph is not None:
            modes.write_graph(result, options.graph)

    adjustment = adjustment_of(mechanism, options)
    mechanism = adjustment.mechanism if adjustment else mechanism
    blocks = explained(options, mechanism, {}, mechanism.inputs)
    with progress_bar("Finding the modes"):
        result = modes.analyze(mechanism, seed=options.seed, threads=options.threads)
    return deliver(
        result,
        options,
        analysis_record,
        analysis_summary,
        save=save,
        adjustment=adjustment,
        blocks=blocks,
        draw=write_pictures,
    )
