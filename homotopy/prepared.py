"""From a system as it was given to one that paths can be tracked on, and from its solutions back."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

import numpy as np

from homotopy.algebra.expression import evaluate
from homotopy.algebra.scaling import scale
from homotopy.algebra.shaping import on_patches, simplified
from homotopy.algebra.system import System
from homotopy.arrays import Floats, Point, Points
from homotopy.clusters import scales
from homotopy.deadline import no_time_limit
from homotopy.errors import InputError
from homotopy.evaluator import Evaluator
from homotopy.results import Result, Solution
from homotopy.tolerances import ERROR_MARGIN, RESOLUTION

# Points are evaluated so many at a time, since every subexpression holds a value for each.
_PIECE = 2048


class Prepared:
    """A system made affine and well scaled, and the way back to the one that was given."""

    def __init__(self, given: System, rng: np.random.Generator) -> None:
        if given.parameters:
            raise InputError(f"the parameters {', '.join(given.parameters)} have no values; give them with System.at")
        self.given = given
        scaled, self.factors = scale(simplified(given, rng))
        self.system = on_patches(scaled, rng)
        self._groups = [[given.variables.index(name) for name in group] for group in given.homogeneous]
        self._waiting: list[Solution] = []
        self._restored: dict[Solution, Solution] = {}

    def to_given(self, points: Points) -> Points:
        """Points in the given coordinates. The largest coordinate of a homogeneous group is made one."""
        points = points * self.factors
        for group in self._groups:
            largest = np.take_along_axis(points[:, group], np.abs(points[:, group]).argmax(axis=1)[:, None], axis=1)
            points[:, group] /= largest
        return points

    def from_given(self, point: Point) -> Point:
        point = point / self.factors
        if self._groups:
            patches = Evaluator(self.system)(point)[0][0, -len(self._groups) :] + 1
            for group, value in zip(self._groups, patches, strict=True):
                point[group] /= value
        return point

    def restore_ahead(self, solutions: Iterable[Solution]) -> None:
        """Do these solutions' part of `restore` during the run, so that a run which is stopped can answer at once."""
        self._waiting += solutions
        if len(self._waiting) >= _PIECE:
            self._convert(self._waiting)
            self._waiting = []

    def restore(self, result: Result) -> Result:
        """The result in the given coordinates, with real solutions first."""
        with no_time_limit():
            self._convert([s for s in result.solutions + result.nonisolated if s not in self._restored])
        order = _real_first if result.stopped else self._in_order
        solutions, nonisolated = (
            order([self._restored[s] for s in some]) for some in (result.solutions, result.nonisolated)
        )
        self._waiting, self._restored = [], {}
        return replace(result, solutions=solutions, nonisolated=nonisolated)

    def _convert(self, solutions: list[Solution]) -> None:
        for first in range(0, len(solutions), _PIECE):
            some = solutions[first : first + _PIECE]
            points, real = self.to_given(np.array([s.point for s in some])), np.array([s.real for s in some])
            if self._groups:
                reach = np.maximum(ERROR_MARGIN * np.array([s.error for s in some]), RESOLUTION)
                real = (np.abs(points.imag) <= reach[:, None] * np.maximum(scales(points), self.factors)).all(axis=1)
                points[real] = points[real].real
            residuals = self._residuals(points).tolist()
            for s, point, is_real, residual in zip(some, points, real.tolist(), residuals, strict=True):
                self._restored[s] = Solution(point, is_real, s.multiplicity, s.winding, residual, s.condition, s.error)

    def _residuals(self, points: Points) -> Floats:
        with np.errstate(all="ignore"):  # a root far out may overflow the given equations
            values = evaluate(self.given.equations, dict(zip(self.given.variables, points.T.copy(), strict=True)))
        return reduce(np.maximum, map(np.abs, values), np.zeros(len(points)))

    def _in_order(self, solutions: list[Solution]) -> tuple[Solution, ...]:
        if not solutions:
            return ()
        points = np.array([solution.point for solution in solutions])
        # Rounding keeps the order from hanging on the last digits, which change with the seed.
        keys = np.round(np.concatenate([points.real, points.imag], axis=1) / np.tile(self.factors, 2), 6)
        return _real_first([solutions[k] for k in np.lexsort(keys.T[::-1]).tolist()])


def _real_first(solutions: list[Solution]) -> tuple[Solution, ...]:
    return tuple(sorted(solutions, key=lambda solution: not solution.real))
