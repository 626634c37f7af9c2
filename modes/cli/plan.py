"""`linkmodes plan`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from homotopy.errors import InputError
from modes.cli.options import add_mechanism, check_outputs, limits_of, mechanism_of
from modes.cli.output import print_json, print_notes, print_text, progress_bar
from modes.cli.pictures import add_picture_options, check_pictures, write_pictures

if TYPE_CHECKING:
    from modes import Analysis
    from systems import Mechanism


def add_options(parser: ArgumentParser) -> None:
    parser.epilog = "FILE may also be a result from `linkmodes modes --save`."
    ends = "mode:N, branch:N, or enough joint values to single out a configuration: j1=10,j7=45"
    parser.add_argument("--from", dest="start", required=True, metavar="X", help=ends)
    parser.add_argument("--to", dest="goal", required=True, metavar="Y", help="likewise")
    parser.add_argument("--step", type=float, default=2.0, metavar="DEGREES", help="the most between two samples (2)")
    parser.add_argument("--output", metavar="OUT", help="write the samples to a .csv, or the whole plan to a .json")
    add_mechanism(parser)
    add_picture_options(parser, animate=True, curves=False)


def run(options: Namespace) -> bool:
    from homotopy.threads import using_threads
    from modes.branches.atlas import Atlas
    from modes.planning.ends import find_end, parse_end
    from modes.planning.planner import check_step, plan_between
    from modes.presentation.plans import check_plan_path, plan_record, plan_summary, write_plan

    ends = {"--from": options.start, "--to": options.goal}
    check_step(options.step, "--step")
    if options.output is not None:
        check_plan_path(options.output)
    check_outputs(options, "output")
    check_pictures(options)
    analysis = analysis_of(options, lambda mechanism: [parse_end(end, mechanism, role) for role, end in ends.items()])
    atlas = Atlas(analysis, options.seed)
    with progress_bar("Planning"), using_threads(options.threads):
        start, goal = (find_end(atlas, end, role) for role, end in ends.items())
        result = plan_between(atlas, start, goal, options.step)
    if options.output is not None:
        write_plan(result, options.output)
    if options.json:
        print_json(plan_record(result))
    else:
        print_text(plan_summary(result))
    print_notes((*(() if analysis.complete else analysis.notes), *result.notes), result.complete)
    write_pictures(result, options)
    return result.complete


def analysis_of(options: Namespace, check: Callable[[Mechanism], object]) -> Analysis:
    """The analysis that FILE holds, or that of its mechanism. `check` may refuse the options before any is made."""
    from homotopy.files import shown_path
    from modes.results import Analysis
    from modes.storage import is_result_file, load_result

    if not is_result_file(options.file):
        check(mechanism := mechanism_of(options))
        from modes.analysis import analyze

        with progress_bar("Finding the modes"):
            return analyze(mechanism, seed=options.seed, threads=options.threads)
    shown = shown_path(options.file)
    if options.set:
        raise InputError(f"--set cannot change {shown}, which is a saved result; give the mechanism's file")
    result = load_result(options.file, limits=limits_of(options))
    if not isinstance(result, Analysis):
        raise InputError(
            f"{shown} holds {type(result).__name__}, not the Analysis that `linkmodes modes --save` writes"
        )
    check(result.mechanism)
    return result
