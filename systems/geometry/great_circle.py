"""The great circle between two directions, in any dimension: what every form of SLERP moves along."""

from __future__ import annotations

import numbers
from typing import NamedTuple

import numpy as np

from homotopy import InputError
from homotopy.arrays import Floats
from systems.geometry.arrays import common_shape, unit
from systems.tolerances import PARALLEL, ROUNDING


class GreatCircle(NamedTuple):
    """Orthonormal directions `start` and `normal`, and the `angle` in radians from `start` to the other end."""

    start: Floats
    normal: Floats
    angle: Floats

    @classmethod
    def between(cls, start: Floats, end: Floats, via: Floats | None = None) -> GreatCircle:
        """Opposite ends lie on many circles: the one through `via` is taken, or else one through a coordinate axis."""
        common_shape(start.shape, end.shape, *([] if via is None else [via.shape]))
        first, last = np.broadcast_arrays(unit(start, "an end of the arc"), unit(end, "an end of the arc"))
        # Unlike the arc cosine of the dot product, the two chords are accurate near 0° and near 180°.
        apart, together = _length(last - first), _length(last + first)
        normal = _reject(np.where(apart < together, last - first, last + first), first)
        opposite = together < ROUNDING
        aside = _reject(np.eye(first.shape[-1])[np.abs(first).argmin(axis=-1)], first)
        normal = np.where(opposite | (_length(normal) == 0), aside, normal)
        if via is not None:
            chosen = _reject(unit(via, "via"), first)
            if np.any(opposite & (_length(chosen) < PARALLEL)):
                raise InputError("via lies in line with the opposite ends, so it chooses no arc between them")
            normal = np.where(opposite, chosen, normal)
        angle = np.where(opposite, np.pi, 2 * np.arctan2(apart, together))
        return cls(first, normal / _length(normal), angle[..., 0])

    def at(self, t: Floats) -> Floats:
        """The direction at the fraction t of the way."""
        common_shape(t.shape, self.angle.shape)
        turned = (t * self.angle)[..., None]
        return np.cos(turned) * self.start + np.sin(turned) * self.normal


def check_count(value: object, what: str, least: int) -> None:
    """Refuse a number of steps or samples that is no whole number, or too small."""
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")


def _length(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=-1, keepdims=True)


def _reject(vectors: Floats, direction: Floats) -> Floats:
    return vectors - (vectors * direction).sum(axis=-1, keepdims=True) * direction
