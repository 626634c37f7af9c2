"""A system in real coordinates, and least squares on it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from homotopy.arrays import Complexes, Floats
from homotopy.evaluator import Evaluator, gauss_newton
from homotopy.tolerances import EPSILON, ERROR_MARGIN
from modes.tolerances import CLOSED, SINGULAR

Residuals = Callable[[Floats, Any], tuple[Floats, Floats]]

_ITERATIONS = 60
# Least squares has found a minimum that is no zero when a step gains less than this share.
_STALLED = 1e-4
_PROBES = 16


class Closure:
    """The equations of `evaluator` in real coordinates: angles for the turns, and other variables as they are.

    Variables past those of `angular` are complex helpers, such as a deflation's. They follow as their real parts,
    and then their imaginary parts.
    """

    def __init__(self, evaluator: Evaluator, angular: Any) -> None:
        self.evaluator, self.count = evaluator, len(angular)
        self.helpers = len(evaluator.system.variables) - self.count
        self.angular = np.pad(angular, (0, 2 * self.helpers))
        self._turns = np.flatnonzero(angular)

    def to_points(self, coordinates: Floats) -> Complexes:
        points = coordinates[..., : self.count + self.helpers].astype(complex)
        points[..., self._turns] = np.exp(1j * coordinates[..., self._turns])
        points[..., self.count :] += 1j * coordinates[..., self.count + self.helpers :]
        return points

    def to_coordinates(self, points: Complexes) -> Floats:
        """The real coordinates nearest to the points."""
        coordinates = np.concatenate([points.real, points[..., self.count :].imag], axis=-1)
        coordinates[..., self._turns] = np.angle(points[..., self._turns])
        return coordinates

    def imaginary_parts(self, points: Complexes) -> Floats:
        parts = points[..., : self.count].imag.copy()
        parts[..., self._turns] = -np.log(np.abs(points[..., self._turns]))
        return parts

    def rates(self, point: Complexes, change: Complexes) -> Floats:
        """The change of the coordinates that goes with a small change of a real point."""
        rates = np.concatenate([change.real, change[self.count :].imag])
        rates[self._turns] = (change[self._turns] / point[self._turns]).imag
        return rates

    def difference(self, coordinates: Floats, others: Floats) -> Floats:
        """The shortest way from `others` to `coordinates`."""
        change = coordinates - others
        return change - 2 * np.pi * np.round(change / (2 * np.pi)) * self.angular[: change.shape[-1]]

    def distance(self, coordinates: Floats, others: Floats) -> Any:
        return np.linalg.norm(self.difference(coordinates, others), axis=-1)

    def residuals(self, coordinates: Floats, _: Any = None) -> tuple[Floats, Floats]:
        points = self.to_points(coordinates)
        values, jacobians = self.evaluator(points)
        jacobians[:, :, self._turns] *= 1j * points[:, None, self._turns]
        if self.helpers:
            jacobians = np.concatenate([jacobians, 1j * jacobians[:, :, self.count :]], axis=2)
        return np.concatenate([values.real, values.imag], axis=1), np.concatenate(
            [jacobians.real, jacobians.imag], axis=1
        )

    def closes(self, coordinates: Floats) -> Any:
        size = np.abs(coordinates * ~self.angular).max(axis=1, initial=1.0)
        return np.abs(self.residuals(coordinates)[0]).max(axis=1, initial=0) <= CLOSED * size**2

    def project(self, coordinates: Floats) -> Floats:
        """For each start, a closed configuration near it or, failing that, a least-squares one."""
        return least_squares(self.residuals, coordinates)

    def closed_near(self, coordinates: Floats) -> Floats:
        """The closed configurations that these starts lead to."""
        reached = self.project(coordinates)
        return reached[self.closes(reached)]

    def null_spaces(self, coordinates: Floats, gap: float = SINGULAR) -> tuple[Any, Floats]:
        """The number of independent velocities at each configuration, and rows of which the last so many span them."""
        _, strengths, directions = np.linalg.svd(self.residuals(coordinates)[1])
        return coordinates.shape[1] - np.count_nonzero(strengths > gap, axis=1), directions

    def nullities(self, coordinates: Floats, gap: float = SINGULAR) -> Any:
        return self.null_spaces(coordinates, gap)[0]

    def random_starts(self, count: int, rng: np.random.Generator) -> Floats:
        shape = (count, len(self.angular))
        return np.where(self.angular, rng.uniform(-np.pi, np.pi, shape), rng.normal(size=shape) * 1.5)

    def around(self, centre: Floats, radius: float, rng: np.random.Generator) -> Floats:
        """Closed configurations from random starts at this distance from `centre`."""
        moves = rng.normal(size=(_PROBES + len(centre), len(centre)))
        return self.closed_near(centre + radius * moves / np.linalg.norm(moves, axis=1, keepdims=True))

    def dimension_at(self, centre: Floats, radius: float, rng: np.random.Generator) -> int:
        """In how many directions the closed configurations spread around `centre`, smooth point or not."""
        moves = (self.around(centre, radius, rng) - centre)[:, : self.count]
        spread = np.linalg.svd(moves, compute_uv=False) / np.sqrt(max(len(moves), 1))
        return int(np.count_nonzero(spread > radius / (10 * np.sqrt(len(centre)))))


def least_squares(residuals: Residuals, starts: Floats) -> Floats:
    """Levenberg-Marquardt from many starts at once, damped by the residual so that it converges on curves too."""
    points = starts.copy()
    if not points.size:
        return points
    active, damping = np.arange(len(points)), np.full(len(points), 0.1)
    values, jacobians = residuals(points, active)
    identity = np.eye(points.shape[1])
    for _ in range(_ITERATIONS):
        size = np.linalg.norm(values, axis=1)
        going = (size > SINGULAR**2) & (damping < 1 / _STALLED)
        active, values, jacobians, damping, size = (a[going] for a in (active, values, jacobians, damping, size))
        if not len(active):
            break
        transposed = jacobians.transpose(0, 2, 1)
        # Far along a slider the Jacobian is large, and a fixed floor would be lost in its rounding.
        floor = CLOSED + ERROR_MARGIN * EPSILON * (jacobians**2).sum(axis=(1, 2))
        normal = transposed @ jacobians + (damping * size + floor)[:, None, None] * identity
        trial = points[active] - np.linalg.solve(normal, transposed @ values[:, :, None])[:, :, 0]
        new_values, new_jacobians = residuals(trial, active)
        gain = 1 - np.linalg.norm(new_values, axis=1) / size
        better = gain > 0
        points[active[better]], values[better], jacobians[better] = (
            trial[better],
            new_values[better],
            new_jacobians[better],
        )
        damping = np.where(better, np.where(gain < _STALLED, np.inf, damping / 2), damping * 8)
    # The normal equations cannot see the weak directions near a singular solution; the pseudo-inverse can.
    everyone = np.arange(len(points))
    size = np.linalg.norm(residuals(points, everyone)[0], axis=1)
    near = everyone[size < SINGULAR**1.5]
    polished = gauss_newton(lambda x, which: residuals(x, near[which]), points[near], iterations=30, cut=SINGULAR**2)
    if len(near):
        better = np.linalg.norm(residuals(polished, near)[0], axis=1) < size[near]
        points[near[better]] = polished[better]
    return points
