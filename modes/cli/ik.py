"""`linkmodes ik`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from homotopy import InputError
from modes.cli.delivery import deliver
from modes.cli.options import add_common, add_limits, add_scheduler, add_time_limit, assignments, limits_of
from modes.cli.output import progress_bar
from modes.cli.rounding import add_tolerance

if TYPE_CHECKING:
    from modes import Adjustment
    from systems import Mechanism


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="ARM", help="a URDF, or a DH table as TOML, CSV or xlsx")
    parser.add_argument("--tip", metavar="LINK", help="the link to place (the only end)")
    poses = parser.add_mutually_exclusive_group(required=True)
    text = "in the frame of the root link; write --pose=... if it starts with a minus"
    poses.add_argument("--pose", metavar="x,y,z,qw,qx,qy,qz", help=text)
    poses.add_argument("--poses", metavar="FILE", help="a CSV file with one such pose a line")
    parser.add_argument("--convention", metavar="NAME", help="of a DH table: standard or modified (as the file says)")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="change a parameter or dimension"
    )
    add_tolerance(parser, "the arm with exact right angles and zero offsets")
    add_common(parser)
    add_time_limit(parser)
    add_scheduler(parser, "poses of --poses")
    add_limits(parser, ["max_file_size", "max_nesting"])


def run(options: Namespace) -> bool:
    import systems
    from modes.arms import squared_up

    if options.scheduler is not None and options.poses is None:
        raise InputError("--scheduler goes with --poses: a single pose is solved on this machine")
    arm = systems.load_arm(
        options.file,
        tip=options.tip,
        convention=options.convention,
        parameters=assignments("--set", options.set),
        limits=limits_of(options),
    )
    adjustment = None if options.tolerance is None else squared_up(arm, options.tolerance)
    solve = _one_pose if options.poses is None else _many_poses
    return solve(adjustment.mechanism if adjustment else arm, adjustment, options)


def _one_pose(arm: Mechanism, adjustment: Adjustment | None, options: Namespace) -> bool:
    from modes.arms import inverse_kinematics
    from modes.presentation.arms import pose_summary
    from modes.presentation.assemblies import assemblies_record
    from systems.toolkit import evaluate_number, pose_matrix

    pieces = options.pose.strip("[] ").split(",")
    try:
        if len(pieces) != 7:
            raise InputError(f"expected the seven numbers x,y,z,qw,qx,qy,qz, not {len(pieces)}")
        numbers = [evaluate_number(piece, arm.parameters) for piece in pieces]
    except InputError as error:
        raise InputError(f"--pose: {error}") from None
    result = inverse_kinematics(arm, pose_matrix(numbers, "--pose"), seed=options.seed, threads=options.threads)
    return deliver(result, options, assemblies_record, pose_summary, adjustment=adjustment)


def _many_poses(arm: Mechanism, adjustment: Adjustment | None, options: Namespace) -> bool:
    from homotopy.toolkit import connected
    from modes.arms import inverse_kinematics_many
    from modes.presentation.arms import batch_record, batch_summary
    from systems.toolkit import read_poses

    poses = read_poses(options.poses, limits=limits_of(options))
    with connected(options.scheduler) as client, progress_bar("Solving poses") as progress:
        batch = inverse_kinematics_many(
            arm, poses, seed=options.seed, threads=options.threads, progress=progress, client=client
        )
    return deliver(batch, options, batch_record, batch_summary, adjustment=adjustment)
