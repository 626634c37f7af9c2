"""Searching by least squares for the motions and singular configurations that a mechanism has or nearly has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from homotopy.arrays import Floats
from modes.design.conditions import Condition, truncated_inverse
from modes.design.fitting import Design
from modes.tolerances import CLOSED, NEARLY_FREE, SINGULAR

_STARTS = 48
# A walk along a near motion: its steps are long enough to go round a typical circuit, and halved where that fails.
_STRIDE, _HALVINGS, _CORRECTIONS = 0.4, 2, 5
# A motion reaches at least this far. A shorter walk has only gone round a near singular point.
EXTENT = 0.6


class NearMisses:
    """The configurations that the tolerance could close, at these `values` of the dimensions."""

    def __init__(self, design: Design, values: Floats, at: Mapping[str, Any] | None, rng: np.random.Generator) -> None:
        self.design, self.values, self.at, self.rng = design, values, at, rng
        self.misfit = misfit = design.misfit(values, at)
        self.starts = misfit.random_starts(_STARTS, rng)
        settled = Condition(self.starts, 0, False, at).settled(misfit)
        gaps = np.linalg.norm(misfit(settled), axis=1)
        slopes = design.slopes(values, Condition(settled, 0, False, at), np.ones(len(values), bool))
        # Twice the gap that the tolerance can close, since the dimensions may have moved to one side of it already.
        self.reach = 2 * float(np.linalg.norm(slopes, axis=1)[np.argmin(gaps)] @ (design.allowed / design.units))
        self.weak = min(max(self.reach * 2, SINGULAR**2), NEARLY_FREE)
        self.samples, self.closed = settled[gaps < self.reach + CLOSED], gaps[gaps < self.reach + CLOSED] < CLOSED
        strengths = misfit.spectra(self.samples)[0]
        self.nullities = np.count_nonzero(strengths < self.weak, axis=1)
        """The number of nearly free directions at each sample."""
        self.exact = self.closed & (np.count_nonzero(strengths < CLOSED * 100, axis=1) == self.nullities)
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
        wanted = len(self.values) + 24
        walkers = np.array([sample] * 2 * nullity)
        headings = self.rng.normal(size=(nullity, len(sample)))
        headings, found = np.concatenate([headings, -headings]), [sample[None]]
        while len(walkers) and sum(map(len, found)) < wanted:
            walkers, headings = self._stride(walkers, headings, nullity)
            found.append(walkers)
            # A motion is free in each of its directions. On a set of near singular points most walkers drop out.
            if len(found) == 2 and len(walkers) < 2 * nullity - 1:
                return None
        samples = np.concatenate(found)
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
            if not (misfit.distance(distinct[:, : misfit.count], row[: misfit.count]) < EXTENT / 10).any():
                distinct = np.concatenate([distinct, row[None]])
        return [replace(condition, unknowns=row[None]) for row in distinct]

    def _stride(self, walkers: Floats, headings: Floats, nullity: int) -> tuple[Floats, Floats]:
        """Where those walkers get to that can go on, and their new headings."""
        misfit, rank = self.misfit, self.misfit.count - nullity
        free = misfit.spectra(walkers)[1][:, rank:]
        headings = (np.swapaxes(free, 1, 2) @ free @ headings[:, :, None])[:, :, 0]
        steps = headings / np.linalg.norm(headings, axis=1, keepdims=True) * _STRIDE * self.rng.uniform(0.7, 1)
        reached, done = walkers.copy(), np.zeros(len(walkers), bool)
        for halvings in range(_HALVINGS + 1):
            trial = guess = walkers + steps / 2**halvings
            for _ in range(_CORRECTIONS):
                inverse, _ = truncated_inverse(misfit.jacobians(trial), rank, self.weak)
                trial = trial - (inverse @ misfit(trial)[:, :, None])[:, :, 0]
            good = (np.linalg.norm(misfit(trial), axis=1) < self.reach) & ~done
            good &= misfit.spectra(trial)[0][:, rank] < self.weak
            good &= np.linalg.norm(trial - guess, axis=1) < _STRIDE / 2 ** (halvings + 2)
            reached[good], done = trial[good], done | good
            if done.all():
                break
        return reached[done], (reached - walkers)[done]
