"""The polynomial that vanishes on the projection of an irreducible curve to two of its variables.

The degrees are counted, not guessed: over a generic value of one variable, the other takes as many distinct values as
its degree. A polynomial of just those degrees is unique and has no spurious factor. It is fitted to the fibres over
roots of unity, where powers are orthogonal, however small the real part of the curve may be.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from homotopy import IncompleteError
from homotopy.arrays import Complexes, Mask
from homotopy.toolkit import EPSILON, WitnessSet
from modes.tolerances import STILL

_SPARE_SLICES = 3
_ATTEMPTS = 3
# The fit has (m + 1)(n + 1) unknowns and a dense decomposition, which takes minutes from here on.
_MOST_TERMS = 2500


class Fit(NamedTuple):
    """`coefficients[i, j]`, of norm one, goes with the powers i and j. `error` is an estimate in the same norm."""

    coefficients: Complexes
    error: float
    cover: int | None
    rows: Complexes
    """Times the coefficients, each gives the distance of one point from the polynomial's curve."""


def fit(component: WitnessSet, columns: tuple[int, int], locked: tuple[bool, bool]) -> Fit:
    """If a variable is `locked`, the equation says just that; if both are, it speaks of the second."""
    if any(locked):
        values = component.points[:, columns[locked[1]]]
        line = np.array([-values.mean(), 1]) / np.hypot(abs(values.mean()), 1)
        error = float(np.abs(values - values.mean()).max()) + EPSILON
        return Fit(line[None] if locked[1] else line[:, None], error, None, np.vander(values, 2, increasing=True))
    # The trace test is not needed: a missing point gives too low a degree, and then no polynomial passes the checks.
    first, second = _Fibre(component, *columns), _Fibre(component, *columns[::-1])
    degrees = len(second.points), len(first.points)
    if first.cover != second.cover:
        raise IncompleteError("the fibres over the two joints disagree")
    if (degrees[0] + 1) * (degrees[1] + 1) > _MOST_TERMS:
        raise IncompleteError(f"its bidegree {degrees} is too high")
    points = np.concatenate([first.around(degrees[0] + 1), second.around(degrees[1] + 1)])
    terms = monomials(points[:, columns], degrees)
    rows = terms.reshape(len(points), -1)
    _, strengths, directions = np.linalg.svd(rows, full_matrices=False)
    coefficients = directions[-1].conj().reshape(terms.shape[1:])
    slopes = np.linalg.norm(np.einsum("kij,aij->ka", terms * coefficients, np.indices(coefficients.shape)), axis=1)
    error = (strengths[-1] + EPSILON * strengths[0]) / strengths[-2]
    return Fit(coefficients, float(error), first.cover, rows / np.maximum(slopes, STILL)[:, None])


def monomials(pairs: Complexes, degrees: tuple[int, ...]) -> Complexes:
    """The products of powers at each pair of values, scaled to norm one."""
    powers = []
    for values, degree in zip(pairs.T, degrees, strict=True):
        size, exponents = np.maximum(np.abs(values), 1)[:, None], np.arange(degree + 1)
        scaled = (values[:, None] / size) ** exponents * (1 / size) ** (degree - exponents)
        powers.append(scaled / np.linalg.norm(scaled, axis=1, keepdims=True))
    return powers[0][:, :, None] * powers[1][:, None, :]


class _Fibre:
    """Over a generic value of the variable `held`, one point of the curve for each value of the `other`."""

    def __init__(self, component: WitnessSet, held: int, other: int) -> None:
        self.family, self.rng, self.held = component.family, component.variety.rng, held
        self.width = component.slice.size
        for _ in range(_ATTEMPTS):
            # Real branch points lie on the unit circle, or for a slide on the real axis. This is off both.
            self.slice = self._slices(np.array([self.rng.uniform(1.1, 1.3) * np.exp(1j * self.rng.uniform(0.5, 2.6))]))
            (ends,), _, (failed,) = self.family.ends(component.lifted, component.slice.ravel(), self.slice)
            ends = ends[np.isfinite(ends).all(axis=1)]
            if failed.any() or not len(ends) or not np.isfinite(self.family.uncertainties(ends, self.slice[0])).all():
                continue
            ends = self.family.polish(ends, self.slice[0])
            same = _coincide(ends[:, other])
            sizes = set(same.sum(axis=1).tolist())
            if len(sizes) == 1 and 0 not in sizes:
                self.cover: int = sizes.pop()
                self.points = ends[same.argmax(axis=1) == np.arange(len(ends))]
                return
        raise IncompleteError("its points over one value of a joint could not be counted")

    def around(self, least: int) -> Complexes:
        """The points over more than `least` equally spaced values on the unit circle."""
        count = least + _SPARE_SLICES
        for _ in range(_ATTEMPTS):
            values = np.exp(2j * np.pi * (np.arange(count) + self.rng.random()) / count)
            targets = np.repeat(self._slices(values), len(self.points), axis=0)
            moved = self.family.move(np.tile(self.points, (count, 1)), self.slice[0], targets, careful=True)
            arrived = np.isfinite(moved).all(axis=1)
            if arrived.reshape(count, -1).all(axis=1).sum() > least:
                moved = self.family.polish(moved[arrived], targets[arrived])
                return moved[np.isfinite(moved).all(axis=1)]
        raise IncompleteError("its points could not be moved around the unit circle")

    def _slices(self, values: Complexes) -> Complexes:
        rows = np.zeros((len(values), self.width), complex)
        rows[:, self.held], rows[:, -1] = 1, values
        return rows


def _coincide(values: Complexes) -> Mask:
    return np.abs(values[:, None] - values) <= STILL * np.maximum(np.abs(values), 1)
