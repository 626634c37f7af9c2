"""Partial solutions, each with what rounding has done to it so far."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from homotopy.arrays import Complexes, Errors, Indices, Integers, Mask, Points
from homotopy.toolkit import EPSILON, ERROR_MARGIN, generic, scales
from modes.tolerances import NEGLIGIBLE

# One sample of the error in a hundred is a tenth of the typical size, and two together hardly ever are.
_SAMPLES = 2


@dataclass(eq=False)
class Cases:
    """One entry for each case. Indexing selects cases.

    A bound on the error would grow by a factor with every block. Random samples of it, carried along to first order,
    grow only as the error itself does.
    """

    owner: Indices
    """The model that it belongs to."""
    origin: Indices
    """The case that it came from, for the caller's use."""
    points: Points
    """The variables of the whole skeleton. Only those of known nodes count."""
    noise: Complexes
    """(cases, samples, variables)"""
    multiplicity: Integers
    """The product of its blocks' multiplicities. Zero if a block was singular: it may not even be isolated."""
    dimension: Integers
    """How many of its joints were held at random values."""

    @classmethod
    def at(cls, owner: Indices, points: Points, errors: Errors, rng: np.random.Generator) -> Cases:
        count = len(points)
        noise = random_noise(points, errors, rng)
        return cls(owner, np.arange(count), points, noise, np.ones(count, int), np.zeros(count, int))

    @classmethod
    def join(cls, batches: Sequence[Cases]) -> Cases:
        return cls(*(np.concatenate(arrays) for arrays in zip(*(vars(b).values() for b in batches), strict=True)))

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, which: Mask | Indices) -> Cases:
        return Cases(*(array[which] for array in vars(self).values()))

    @property
    def none(self) -> Cases:
        return self[np.zeros(0, int)]

    @property
    def errors(self) -> Errors:
        return (np.abs(self.noise).max(axis=1) / scales(self.points)).max(axis=1, initial=0)

    def response(self, function: Callable[[int, Points], Complexes]) -> tuple[Complexes, Complexes]:
        """The values of `function(owner, points)`, a row for each case, and the samples of their errors."""
        gains = (np.sqrt(EPSILON) / np.maximum(self.errors, EPSILON))[:, None, None]
        points = np.concatenate([self.points[:, None], self.points[:, None] + gains * self.noise], axis=1)
        order = np.argsort(self.owner, kind="stable")
        owners, firsts = np.unique(self.owner[order], return_index=True)
        with np.errstate(all="ignore"):  # a loop that cannot close may have no parameters
            parts = [
                function(owner, some.reshape(-1, some.shape[-1]))
                for owner, some in zip(owners.tolist(), np.split(points[order], firsts[1:]), strict=True)
            ]
            values = np.concatenate(parts).reshape(*points.shape[:2], -1)[np.argsort(order)]
            return values[:, 0], (values[:, 1:] - values[:, :1]) / gains

    def satisfying(self, misfits: Callable[[int, Points], Complexes]) -> Cases:
        """Those whose misfits are within their errors."""
        if not len(self):
            return self
        values, noise = self.response(misfits)
        allowed = ERROR_MARGIN * np.abs(noise).max(axis=(1, 2), initial=0) + NEGLIGIBLE
        return self[np.abs(values).max(axis=1, initial=0) <= allowed]


def random_noise(points: Points, errors: Errors, rng: np.random.Generator) -> Complexes:
    return generic(rng, len(points), _SAMPLES, points.shape[1]) * (errors[:, None] * scales(points))[:, None]
