"""`linkmodes modes`"""

from argparse import ArgumentParser, Namespace

from modes.cli.options import add_mechanism, mechanism_of
from modes.cli.output import print_json, print_notes, print_text, progress_bar


def add_options(parser: ArgumentParser) -> None:
    add_mechanism(parser)


def run(options: Namespace) -> bool:
    mechanism = mechanism_of(options)
    from modes.analysis import analyze
    from modes.records import as_record
    from modes.summaries import analysis_summary

    with progress_bar("Finding the modes"):
        result = analyze(mechanism, seed=options.seed, threads=options.threads)
    if options.json:
        print_json(as_record(result))
    else:
        print_text(analysis_summary(result))
    print_notes(result.notes, result.complete)
    return result.complete
