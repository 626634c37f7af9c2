"""The options that write a report, a figure or an animation."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING, Any

from homotopy.errors import InputError
from modes.cli.options import check_outputs, whole_number
from modes.cli.output import print_notes

if TYPE_CHECKING:
    from systems import Mechanism


def add_picture_options(
    parser: ArgumentParser, *, report: bool = False, animate: bool = False, curves: bool = True
) -> None:
    """`--plot`, and the others that suit the command. Only one with `curves` takes `--joints` and `--branch`."""
    parser.set_defaults(report=None, animate=None, branch=None, joints=None)
    group = parser.add_argument_group("pictures")
    if report:
        group.add_argument("--report", metavar="OUT.html", help="write an interactive page that works offline")
    group.add_argument("--plot", metavar="OUT.png", help="write a figure: .png, .svg or .pdf")
    if animate:
        group.add_argument("--animate", metavar="OUT.gif", help="write an animation")
    if animate and curves:
        group.add_argument("--branch", type=whole_number(1), metavar="N", help="to animate (the first that moves)")
    if curves:
        group.add_argument("--joints", type=_two_names, metavar="X,Y", help="the joints to draw the curves over")


def check_pictures(options: Namespace, mechanism: Mechanism | None = None) -> None:
    """Refuse, before any computing, what could not be written. With the mechanism, `--joints` is checked too."""
    if options.branch is not None and options.animate is None:
        raise InputError("--branch chooses what --animate shows; give that too")
    if all(path is None for path in (options.report, options.plot, options.animate)):
        if options.joints:
            raise InputError("--joints chooses the axes of a picture, and no picture was asked for")
        return
    from modes.report import files

    kinds = {"report": files.PAGE_SUFFIXES, "plot": files.FIGURE_SUFFIXES, "animate": files.ANIMATION_SUFFIXES}
    for option, suffixes in kinds.items():
        if (path := getattr(options, option)) is not None:
            try:
                files.check_picture_path(path, suffixes)
            except InputError as error:
                raise InputError(f"--{option} {error}") from None
    if "file" in options:
        check_outputs(options, *(name for name in ("save", "graph", "output", *kinds) if name in options))
    if options.joints and mechanism is not None:
        from modes.report.coordinates import coordinates_of, pair_of

        try:
            pair_of(coordinates_of(mechanism), options.joints)
        except InputError as error:
            raise InputError(f"--joints: {error}") from None


def write_pictures(result: Any, options: Namespace) -> None:
    """Write the pictures that were asked for."""
    if all(path is None for path in (options.report, options.plot, options.animate)):
        return
    from modes import report

    if options.report is not None:
        report.write_report(result, options.report, joints=options.joints)
    if options.plot is not None:
        report.save_figure(report.figure_of(result, joints=options.joints), options.plot)
    if options.animate is not None:
        from modes.report.plots.animation import why_still

        if reason := why_still(result):  # an answer, and no fault of the options
            print_notes([f"{options.animate} was not written: {reason}."], complete=True)
        else:
            report.write_animation(result, options.animate, branch=options.branch, joints=options.joints)


def _two_names(text: str) -> tuple[str, str]:
    names = [name.strip() for name in text.split(",")]
    if len(names) != 2 or not all(names):
        raise ArgumentTypeError(f"expected two names with a comma between, not {text!r}")
    return names[0], names[1]
