"""The singular pose that a target stands for, where it misses one only by the rounding of its numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from homotopy.arrays import Floats, Indices, Mask
from homotopy.toolkit import gauss_newton, generator
from modes.space.closure import Closure
from modes.space.newton import central_differences, least_squares, lengths
from modes.tolerances import NEAR_SINGULAR_POSE, NOISE_MARGIN, SINGULAR, SPECIAL
from systems.toolkit import ArmModel

_STARTS, _HIGHEST_CORANK = 24, 3
_QUARTER_TURN = np.pi / 2


class SingularPose(NamedTuple):
    pose: Floats
    gap: float
    """Its distance from the target, in radians or typical lengths."""


def nearest_singular_pose(model: ArmModel, precision: float, seed: int) -> SingularPose | None:
    """The most singular pose that a search finds within `precision` of the target, or else the nearest that is near.

    With None the target may still be singular: it is then solved as it stands.
    """
    if not len(model.angular) or not model.skeleton.constraints:
        return None
    search = _Search(model, seed)
    free = np.zeros((_STARTS, len(model.angular)), bool)
    points, gaps = search.settle(search.closure.project(search.starts), 1, free)
    points, gaps = (each[gaps < max(precision, NEAR_SINGULAR_POSE)] for each in (points, gaps))
    if not len(points):
        return None
    if len(close := points[gaps <= precision]):
        # Singular positions meet where joints are at right angles. A fold leaves a joint off by a square root.
        square = _QUARTER_TURN * np.round(close / _QUARTER_TURN)
        pinned = model.angular & (np.abs(close - square) < NOISE_MARGIN * np.sqrt(precision))
        for corank in range(min(_HIGHEST_CORANK, search.rank), 0, -1):
            for held in (pinned, free[: len(close)]):
                found, misses = search.settle(np.where(held, square, close), corank, held)
                if (misses <= precision).any():
                    best = np.lexsort([misses, -held.sum(axis=1), misses > precision])[0]
                    return SingularPose(model.output_poses(found[[best]])[0], float(misses[best]))
    return SingularPose(model.output_poses(points[[np.argmin(gaps)]])[0], float(gaps.min()))


class _Search:
    def __init__(self, model: ArmModel, seed: int) -> None:
        self.model, self.closure = model, Closure(model.evaluator, model.angular)
        self.starts = self.closure.random_starts(_STARTS, generator(seed))
        self.rank = int(np.count_nonzero(np.linalg.svdvals(model.twists(self.starts)) > SINGULAR, axis=1).max())
        """That of the arm's Jacobian in a general position."""

    def settle(self, starts: Floats, corank: int, held: Mask) -> tuple[Floats, Floats]:
        """Positions at which the rank falls by so much, near the target, and their gaps: infinite where it does not."""

        def singularity(points: Floats, which: Indices) -> tuple[Floats, Floats]:
            values, jacobians = self._weak_block(points, corank)
            return values, jacobians * ~held[which, None]

        def both(points: Floats, which: Indices) -> tuple[Floats, Floats]:
            (values, jacobians), (weak, slopes) = self.closure.residuals(points), singularity(points, which)
            return np.hstack([values, weak]), np.hstack([jacobians * ~held[which, None], slopes])

        points = least_squares(both, starts)
        near = np.flatnonzero(lengths(both(points, np.arange(len(points)))[0]) < np.sqrt(NEAR_SINGULAR_POSE))
        gaps = np.full(len(points), np.inf)
        if len(rough := near[lengths(self._weak_block(points[near], corank)[0]) > SPECIAL] if len(near) else near):
            points[rough] = gauss_newton(lambda x, k: singularity(x, rough[k]), points[rough], 8, SINGULAR)
        if len(near):
            singular = lengths(self._weak_block(points[near], corank)[0]) <= SPECIAL
            misses = self.model.misses(self.model.output_poses(points[near]), self.model.target)
            gaps[near[singular]] = misses[singular]
        return points, gaps

    def _weak_block(self, points: Floats, corank: int) -> tuple[Floats, Floats]:
        """The Jacobian between its weakest directions, which vanishes where the rank falls, and its derivatives."""
        jacobians, strong = self.model.twists(points), self.rank - corank
        left, _, right = np.linalg.svd(jacobians)
        left, right = left[:, :, strong:].mT, right[:, strong:].mT
        slopes = central_differences(
            lambda x: self.model.twists(x).reshape(len(x), -1), points, np.eye(points.shape[1])
        )
        slopes = left[:, None] @ slopes.mT.reshape(*points.shape, *jacobians.shape[1:]) @ right[:, None]
        return (left @ jacobians @ right).reshape(len(points), -1), slopes.reshape(*points.shape, -1).mT
