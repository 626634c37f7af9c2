"""Searching by least squares for the motions and singular configurations that a mechanism has or nearly has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from homotopy.arrays import Floats, Mask
from modes.design.conditions import Condition
from modes.design.fitting import Design
from modes.space.newton import Termination, lengths
from modes.space.walking import REFUSED, Manifold, Step, Trails, Walkers, walk
from modes.tolerances import CLOSED, SHARP_RANK_GAP, SMALL_SHARE

_STARTS = 48
# Steps along a near motion are long enough to go round a typical circuit, and are halved twice where that fails.
_STRIDE, _CORRECTOR = 0.4, Termination(5)
# A motion reaches at least this far. A shorter walk has only gone round a near singular point.
EXTENT = 0.6
# Near singular points this close are one.
SAME_NEAR_POINT = EXTENT / 10


class NearMisses:
    """The configurations that the tolerance could close, at these `values` of the dimensions."""

    def __init__(
        self, design: Design, values: Floats, at: Mapping[str, ArrayLike] | None, rng: np.random.Generator
    ) -> None:
        self.design, self.values, self.at, self.rng = design, values, at, rng
        self.misfit = misfit = design.misfit(values, at)
        self.starts = misfit.random_starts(_STARTS, rng)
        settled = Condition(self.starts, 0, False, at).settled(misfit)
        gaps = np.linalg.norm(misfit(settled), axis=1)
        slopes = design.slopes(values, Condition(settled, 0, False, at), np.ones(len(values), bool))
        # Twice the gap that the tolerance can close, since the dimensions may have moved to one side of it already.
        self.reach = 2 * float(np.linalg.norm(slopes, axis=1)[np.argmin(gaps)] @ (design.allowed / design.units))
        self.weak = min(max(self.reach * 2, SHARP_RANK_GAP), SMALL_SHARE)
        self.samples, self.closed = settled[gaps < self.reach + CLOSED], gaps[gaps < self.reach + CLOSED] < CLOSED
        strengths = misfit.spectra(self.samples)[0]
        self.nullities = np.count_nonzero(strengths < self.weak, axis=1)
        """The number of nearly free directions at each sample."""
        self.exact = self.closed & (np.count_nonzero(strengths < SHARP_RANK_GAP, axis=1) == self.nullities)
        """Which samples close, and are exactly free in each of those directions."""
        self.equations = misfit(settled[:1]).shape[1]

    def existing(self) -> list[Condition]:
        """The motions and assemblies that the mechanism has, and that other dimensions could take from it."""
        return [
            Condition(self.samples[self.exact & (self.nullities == nullity)], nullity, False, self.at)
            for nullity in np.unique(self.nullities[self.exact]).tolist()
            if self.misfit.count - nullity < self.equations
        ]

    def motion_through(self, sample: Floats, nullity: int) -> Condition | None:
        """Samples of the near motion through a configuration: more of them than the mechanism has dimensions."""
        misfit, wanted, trails = self.misfit, len(self.values) + 24, Trails(2 * nullity)

        def stride_on(walkers: Walkers) -> Mask:
            walkers.steps[walkers.moved] = _STRIDE * self.rng.uniform(0.7, 1)
            return (walkers.steps < _STRIDE / 6) | (sum(len(trail) - 1 for trail in trails.points) >= wanted)

        def nearly_moves(step: Step) -> Floats:
            points = step.end.points
            good = (lengths(misfit(points)) < self.reach) & (lengths(points - step.guesses) < step.start.steps / 4)
            return np.where(good & (misfit.spectra(points)[0][:, misfit.count - nullity] < self.weak), 0, REFUSED)

        manifold = Manifold(lambda x, _: (misfit(x), misfit.jacobians(x)), nullity, _CORRECTOR, self.weak)
        headings = self.rng.normal(size=(nullity, len(sample)))
        walkers = Walkers(manifold, np.array([sample] * 2 * nullity), np.concatenate([headings, -headings]), _STRIDE)
        walk(walkers, events=(trails, stride_on), rules=[nearly_moves], most_steps=3 * wanted)
        # A motion is free in each of its directions. On a set of near singular points most walkers cannot start.
        if sum(len(trail) == 1 for trail in trails.points) > 1:
            return None
        samples = np.array([sample, *(point for trail in trails.points for point in trail[1:])])
        if len(samples) < 2 + 2 * nullity or self.misfit.distance(samples, sample).max() < EXTENT:
            return None
        return Condition(samples, nullity, False, self.at)

    def singular_points(self, nullity: int) -> list[Condition]:
        """The distinct configurations that nearly close with `nullity` independent velocities, the nearest first."""
        misfit, starts = self.misfit, np.concatenate([self.samples, self.starts[: _STARTS // 2]])
        velocities = misfit.spectra(starts)[1][:, misfit.count - nullity :]
        condition = Condition(
            np.concatenate([starts, velocities.reshape(len(starts), -1)], axis=1), nullity, True, self.at
        )
        settled = condition.settled(misfit)
        gaps = np.linalg.norm(condition.residuals(misfit, settled), axis=1)
        distinct = settled[:0]
        for row in settled[np.argsort(gaps)][: np.count_nonzero(gaps < 2 * self.reach)]:
            if not (misfit.distance(distinct[:, : misfit.count], row[: misfit.count]) < SAME_NEAR_POINT).any():
                distinct = np.concatenate([distinct, row[None]])
        return [replace(condition, unknowns=row[None]) for row in distinct]
