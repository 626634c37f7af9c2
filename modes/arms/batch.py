"""Inverse kinematics for many poses at once, as arrays."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from homotopy.arrays import Floats
from homotopy.runs.accounting import Progress
from homotopy.runs.spreading import Client, spread
from homotopy.threads import using_threads
from homotopy.tolerances import ERROR_MARGIN
from modes.arms.model import ArmModel, check_arm, check_targets, misfits
from modes.arms.pose_family import Ends, PoseFamily
from modes.arms.poses import pose_matrices
from modes.arms.single import answer
from modes.configurations import beyond_limits, wrap
from modes.results import InverseKinematics, InverseKinematicsBatch
from modes.solving.topologies import Roots, find_roots
from modes.tolerances import NEGLIGIBLE
from systems.mechanism import Mechanism

# Poses are solved so many at a time, which bounds the working memory and costs no speed.
_CHUNK = 1024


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
    with using_threads(threads):
        family, collected = PoseFamily(arm, targets, seed), _Collector(arm, targets, seed)
        firsts = range(0, len(targets), _CHUNK)
        tasks = (partial(_solve_chunk, family, targets[first : first + _CHUNK], seed) for first in firsts)
        with spread(tasks, client) as chunks:
            for first, chunk in zip(firsts, chunks, strict=True):
                collected.add_chunk(first, chunk)
                if progress:
                    progress(first + len(chunk.targets), len(targets))
    return collected.batch()


def _solve_chunk(family: PoseFamily, targets: Floats, seed: int) -> _Collector:
    collected, ends = _Collector(family.model.mechanism, targets, seed), family.solve(targets)
    collected.add_regular(family, np.flatnonzero(ends.regular), Ends(*(part[ends.regular] for part in ends)))
    collected.add_others(np.flatnonzero(~ends.regular).tolist())
    return collected


def _answer_at(arm: Mechanism, targets: Floats, seed: int, answers: list[Any], pose: int) -> InverseKinematics:
    """`answers` has for each pose its answer or, if it is a regular one, its roots and their errors."""
    known = answers[pose]
    if isinstance(known, InverseKinematics):
        return known
    points, errors = known
    roots = Roots(points, errors, np.ones(len(points), int), points[:0])
    return answer(ArmModel(arm, targets[pose]), roots, seed, cross_check=False)


class _Collector:
    def __init__(self, arm: Mechanism, targets: Floats, seed: int) -> None:
        self.arm, self.targets, self.seed = arm, targets, seed
        self.turns = np.array([joint.type == "R" for joint in self.arm.joints])
        self.known: list[Any] = [None] * len(targets)
        self.isolated = np.zeros(len(targets), int)
        self.answers: dict[int, InverseKinematics] = {}
        # Blocks of solutions: the pose, the joints, the multiplicity and the residual of each.
        self.blocks: list[tuple[Any, ...]] = [(np.zeros(0, int), np.zeros((0, len(self.turns))), np.zeros(0, int), [])]

    def add_chunk(self, first: int, chunk: _Collector) -> None:
        """Take over the answers for the poses from `first` on."""
        poses = slice(first, first + len(chunk.targets))
        self.known[poses], self.isolated[poses] = chunk.known, chunk.isolated
        self.answers.update({first + pose: result for pose, result in chunk.answers.items()})
        self.blocks += [(np.add(owners, first), *rest) for owners, *rest in chunk.blocks]

    def add_regular(self, family: PoseFamily, poses: Any, ends: Ends) -> None:
        if not len(poses):
            return
        model, member = family.model, family.member
        points, errors = ends.points.reshape(-1, ends.points.shape[2]), ends.errors.ravel()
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
        self.blocks.append((owners, np.where(self.turns, wrap(joints), joints), np.ones(len(owners), int), residuals))

    def add_others(self, poses: list[int]) -> None:
        """Singular poses, and any that the quick way could not vouch for, get all that a single pose gets."""
        models = [ArmModel(self.arm, self.targets[pose]) for pose in poses]
        for pose, model, roots in zip(poses, models, find_roots(models, self.seed, "angles"), strict=True):
            self.known[pose] = self.answers[pose] = result = answer(model, roots, self.seed, cross_check=True)
            self.isolated[pose] = result.isolated
            if result.assemblies:
                rows = [(pose, list(a.joints.values()), a.multiplicity, a.residual) for a in result.assemblies]
                self.blocks.append(tuple(zip(*rows, strict=True)))

    def batch(self) -> InverseKinematicsBatch:
        owners, joints, counts, residuals = map(np.concatenate, zip(*self.blocks, strict=True))
        order = np.lexsort([*np.round(joints, 6).T[::-1], owners])
        reached = np.bincount(owners, minlength=len(self.targets)) > 0
        status = np.where(reached, "reachable", "unreachable").astype("U15")
        complete = np.ones(len(self.targets), bool)
        places: dict[str, list[int]] = {}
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
            _answers=partial(_answer_at, self.arm, self.targets, self.seed, self.known),
        )
