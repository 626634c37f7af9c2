"""What can make a mechanism special, as equations in configurations of its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from homotopy.arrays import Floats
from modes.space.newton import least_squares
from modes.tolerances import DIFFERENCE_STEP
from systems.toolkit import Misfit


@dataclass(frozen=True, eq=False)
class Condition:
    """The mechanism closes at each of some configurations, with the joints in `at` held, or none.

    Each row of `unknowns` is a configuration. If the condition is `singular`, `nullity` orthonormal velocities follow
    it, which must keep it closed. If not, the configurations are samples of a motion with that many freedoms.
    """

    unknowns: Floats
    nullity: int
    singular: bool
    at: Mapping[str, ArrayLike] | None

    def residuals(self, misfit: Misfit, unknowns: Floats) -> Floats:
        if not self.singular:
            return misfit(unknowns)
        coordinates, velocities = self._split(misfit, unknowns)
        overlaps = (velocities @ np.swapaxes(velocities, 1, 2) - np.eye(self.nullity)) / 2
        parts = misfit(coordinates), misfit.rates(coordinates, velocities), overlaps
        return np.concatenate([part.reshape(len(unknowns), -1) for part in parts], axis=1)

    def jacobians(self, misfit: Misfit, unknowns: Floats) -> Floats:
        if not self.singular:
            return misfit.jacobians(unknowns)
        (coordinates, velocities), count = self._split(misfit, unknowns), misfit.count
        first = misfit.jacobians(coordinates)
        # Mixed derivatives commute, so the rates change with the configuration as the Jacobian does with a velocity.
        ahead, behind = (
            misfit.jacobians(coordinates[:, None] + sign * DIFFERENCE_STEP * velocities) for sign in (1, -1)
        )
        second, each = (ahead - behind).reshape(len(unknowns), -1, count) / (2 * DIFFERENCE_STEP), np.eye(self.nullity)
        # A velocity changes only its own row of overlaps. That also stops the velocities turning among themselves.
        moving = np.concatenate([np.kron(each, first), np.kron(each, velocities)], axis=1)
        return np.concatenate(
            [
                np.pad(np.concatenate([first, second], axis=1), ((0, 0), (0, self.nullity**2), (0, 0))),
                np.pad(moving, ((0, 0), (first.shape[1], 0), (0, 0))),
            ],
            axis=2,
        )

    def settled(self, misfit: Misfit) -> Floats:
        """Where least squares takes each row of the unknowns, with the dimensions as they are."""
        return least_squares(lambda x, _: (self.residuals(misfit, x), self.jacobians(misfit, x)), self.unknowns)

    def _split(self, misfit: Misfit, unknowns: Floats) -> tuple[Floats, Floats]:
        rows = unknowns.reshape(len(unknowns), 1 + self.nullity, misfit.count)
        return rows[:, 0], rows[:, 1:]
