"""Inverse kinematics for many poses at once, as arrays."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from homotopy import TimeLimitError
from homotopy.arrays import Complexes, Errors, Floats, Indices, Integers
from homotopy.toolkit import ERROR_MARGIN, Client, Progress, check_time, spread, using_threads
from modes.arms.model import ArmModel, check_arm, check_targets, misfits
from modes.arms.pose_family import Ends, PoseFamily
from modes.arms.poses import pose_matrices
from modes.arms.single import answer
from modes.configurations import beyond_limits, wrap
from modes.results import InverseKinematics, InverseKinematicsBatch
from modes.solving.routes import find_roots
from modes.solving.topologies import Roots
from modes.tolerances import NEGLIGIBLE
from systems import Mechanism

# Poses are solved so many at a time, which bounds the working memory and costs no speed.
_CHUNK = 1024

_Known = InverseKinematics | tuple[Complexes, Errors] | None
"""A pose's answer, or its roots if it is a regular one, or None if there was no time for it."""


class _Solutions(NamedTuple):
    """Real solutions, one to a row."""

    poses: Indices
    joints: Floats
    multiplicities: Integers
    residuals: Floats


def inverse_kinematics_many(
    arm: Mechanism,
    poses: ArrayLike,
    *,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    client: Client | None = None,
) -> InverseKinematicsBatch:
    """`inverse_kinematics` for each of the `poses`, an array of shape (poses, 7) or (poses, 4, 4).

    A Dask `client` spreads the poses over its cluster.
    """
    check_arm(arm)
    targets = pose_matrices(poses)
    check_targets(arm, targets)
    collected, stop = _Collector(arm, targets, seed), ""
    try:
        with using_threads(threads):
            family, firsts = PoseFamily(arm, targets, seed), range(0, len(targets), _CHUNK)
            tasks = (partial(_solve_chunk, family, targets[first : first + _CHUNK], seed) for first in firsts)
            with spread(tasks, client) as chunks:
                for first, chunk in zip(firsts, chunks, strict=True):
                    collected.add_chunk(first, chunk)
                    if None in chunk.known:
                        check_time()
                    if progress:
                        progress(first + len(chunk.targets), len(targets))
    except TimeLimitError as error:
        stop = f"Not solved: {error}."
    return collected.batch(stop)


def _solve_chunk(family: PoseFamily, targets: Floats, seed: int) -> _Collector:
    check_time()
    collected, ends = _Collector(family.model.mechanism, targets, seed), family.solve(targets)
    collected.add_regular(family, ends)
    with suppress(TimeLimitError):  # the poses that are solved are kept
        collected.add_others(np.flatnonzero(~ends.regular).tolist())
    return collected


def _answer_at(
    arm: Mechanism, targets: Floats, seed: int, answers: list[_Known], stop: str, pose: int
) -> InverseKinematics:
    if isinstance(known := answers[pose], InverseKinematics):
        return known
    model = ArmModel(arm, targets[pose])
    points, errors = known or (np.zeros((0, len(model.angular)), complex), np.zeros(0))
    notes = [] if known else [stop]
    roots = Roots(points, errors, np.ones(len(points), int), points[:0], complete=not notes, notes=notes)
    return answer(model, roots, seed, cross_check=False)


class _Collector:
    def __init__(self, arm: Mechanism, targets: Floats, seed: int) -> None:
        self.arm, self.targets, self.seed = arm, targets, seed
        self.turns = np.array([joint.type == "R" for joint in self.arm.joints])
        self.known: list[_Known] = [None] * len(targets)
        self.isolated = np.zeros(len(targets), int)
        self.answers: dict[int, InverseKinematics] = {}
        self.blocks = [_Solutions(np.zeros(0, int), np.zeros((0, len(self.turns))), np.zeros(0, int), np.zeros(0))]

    def add_chunk(self, first: int, chunk: _Collector) -> None:
        """Take over the answers for the poses from `first` on."""
        poses = slice(first, first + len(chunk.targets))
        self.known[poses], self.isolated[poses] = chunk.known, chunk.isolated
        self.answers.update({first + pose: result for pose, result in chunk.answers.items()})
        self.blocks += [block._replace(poses=block.poses + first) for block in chunk.blocks]

    def add_regular(self, family: PoseFamily, ends: Ends) -> None:
        if not len(poses := np.flatnonzero(ends.regular)):
            return
        model, member = family.model, family.member
        points, errors = ends.points[poses].reshape(-1, ends.points.shape[2]), ends.errors[poses].ravel()
        rest = member.at_rest(points, errors)
        points, errors, owners = member.own_points(points[rest]), errors[rest], poses.repeat(ends.errors.shape[1])[rest]
        bounds = [*np.searchsorted(owners, poses).tolist(), len(owners)]
        self.isolated[poses] = np.diff(bounds)
        for pose, first, last in zip(poses.tolist(), bounds, bounds[1:], strict=False):
            self.known[pose] = points[first:last], errors[first:last]
        coordinates = model.skeleton.to_coordinates(points)
        reach = (ERROR_MARGIN * errors + NEGLIGIBLE)[:, None] * np.maximum(np.abs(coordinates), 1)
        real = (np.abs(coordinates.imag) <= reach).all(axis=1)
        found, owners = coordinates[real].real, owners[real]
        joints = np.concatenate(list(model.joint_table(found).values()), axis=1)
        residuals = misfits(self.arm, model.output_poses(found), self.targets[owners])
        joints = np.where(self.turns, wrap(joints), joints)
        self.blocks.append(_Solutions(owners, joints, np.ones(len(owners), int), residuals))

    def add_others(self, poses: list[int]) -> None:
        """Singular poses, and any that the quick way could not vouch for, get all that a single pose gets."""
        models = [ArmModel(self.arm, self.targets[pose]) for pose in poses]
        for pose, model, roots in zip(poses, models, find_roots(models, self.seed, "angles"), strict=True):
            check_time()
            self.known[pose] = self.answers[pose] = result = answer(model, roots, self.seed, cross_check=True)
            self.isolated[pose] = result.isolated
            if result.assemblies:
                rows = [(pose, list(a.joints.values()), a.multiplicity, a.residual) for a in result.assemblies]
                self.blocks.append(_Solutions(*map(np.array, zip(*rows, strict=True))))

    def batch(self, stop: str) -> InverseKinematicsBatch:
        """`stop` is the note for the poses that are not solved."""
        owners, joints, counts, residuals = map(np.concatenate, zip(*self.blocks, strict=True))
        order = np.lexsort([*np.round(joints, 6).T[::-1], owners])
        reached = np.bincount(owners, minlength=len(self.targets)) > 0
        complete = np.array([known is not None for known in self.known], bool)
        status = np.select([reached, complete], ["reachable", "unreachable"], "unknown").astype("U15")
        places = {} if complete.all() else {stop: np.flatnonzero(~complete).tolist()}
        for pose, result in self.answers.items():
            status[pose], complete[pose] = result.status, result.complete
            for note in result.notes:
                places.setdefault(note, []).append(pose)
        return InverseKinematicsBatch(
            mechanism=self.arm,
            targets=self.targets,
            status=status,
            isolated=self.isolated,
            pose_complete=complete,
            pose_index=owners[order],
            joints=joints[order],
            multiplicity=counts[order],
            residual=residuals[order],
            outside_limits=np.column_stack(
                [beyond_limits(self.arm, joint, joints[order, k]) for k, joint in enumerate(self.arm.joints)]
            ),
            families={pose: result.families for pose, result in self.answers.items() if result.families},
            approximations={pose: r.approximations for pose, r in self.answers.items() if r.approximations},
            seed=self.seed,
            notes=tuple(
                f"Pose {poses[0]}{f' and {len(poses) - 1:,} more' * (len(poses) > 1)}: {note}"
                for note, poses in places.items()
            ),
            _answers=partial(_answer_at, self.arm, self.targets, self.seed, self.known, stop),
        )
