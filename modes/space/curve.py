"""A real curve of configurations: samples with tangents, and exact points between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from homotopy.arrays import Floats
from modes.space.closure import Closure
from modes.space.newton import lengths, unit
from modes.tolerances import CONVERGED, ON_CURVE, SMALL_SHARE

# A point may be on a segment if it is within this share of its length from the cubic, and is if so near to the curve.
# The second share tells apart the sides of a circuit that is smaller than ON_CURVE.
_NEAR_CUBIC, _NEAR_CURVE = SMALL_SHARE, 0.01

Pair = Floats | Sequence[Floats]
"""A row for each end of a segment."""


class CurvePoint(NamedTuple):
    point: Floats
    tangent: Floats


def settle(closure: Closure, guess: Floats, heading: Floats) -> CurvePoint | None:
    """The regular point of a curve that Newton's method reaches from `guess`, with the tangent nearest to `heading`."""
    reached, linearization = closure.manifold(1).correct(guess[None])
    if not (reached.converged[0] and linearization.strengths.all()):
        return None
    tangent = linearization.tangents[0, 0]
    return CurvePoint(reached.points[0], tangent if tangent @ heading >= 0 else -tangent)


def cubic(change: Floats, start: Floats, end: Floats, share: float | Floats) -> tuple[Floats, Floats]:
    """The change and the velocity at `share` of cubics, from their whole change and their ends' velocities."""
    second, third = 3 * change - 2 * start - end, start + end - 2 * change
    return share * (start + share * (second + share * third)), start + share * (2 * second + 3 * share * third)


def arc_length(chord: Floats, leaving: Floats, arriving: Floats) -> Floats:
    """From the unit tangents at its ends. Using the chord alone would cost a cubic an order."""
    return lengths(chord) * (1 + lengths(arriving - leaving) ** 2 / 16)


def hermite(points: Pair, tangents: Pair, share: float) -> tuple[Floats, Floats]:
    """The point and the velocity at `share` of the cubic between two samples. Past 1, it predicts."""
    chord = points[1] - points[0]
    length = arc_length(chord, tangents[0], tangents[1])
    change, velocity = cubic(chord, length * tangents[0], length * tangents[1], share)
    return points[0] + change, velocity


def passes_through(closure: Closure, points: Pair, tangents: Pair, target: Floats) -> float | None:
    """The share of the way between two samples at which the curve passes `target`, if it does."""
    chord = points[1] - points[0]
    goal = points[0] + closure.difference(target, points[0])
    length = float(lengths(chord))
    share = float((goal - points[0]) @ chord / length**2)
    if not -2 * _NEAR_CUBIC <= share <= 1 + 2 * _NEAR_CUBIC:
        return None
    for _ in range(2):
        point, velocity = hermite(points, tangents, share)
        share += float((goal - point) @ velocity / (velocity @ velocity))
    point, velocity = hermite(points, tangents, share)
    miss = lengths(goal - point)
    if miss > _NEAR_CUBIC * length:
        return None
    if miss > CONVERGED:
        if (exact := settle(closure, point, velocity)) is None:
            return None
        offset = goal - exact.point
        miss = lengths(offset - (offset @ exact.tangent) * exact.tangent)
    return share if miss < min(ON_CURVE, _NEAR_CURVE * length) else None


@dataclass(eq=False)
class Curve:
    """Samples in order, in the coordinates of `closure`, with angles that run on.

    `singular` lists the samples that are singular points. At a cusp the tangent is the one on arrival.
    """

    closure: Closure
    coranks: tuple[int, ...]
    points: Floats
    tangents: Floats
    closed: bool
    singular: list[int] = field(default_factory=list)

    @property
    def coordinates(self) -> Floats:
        """The samples, without any helper variables."""
        return self.points[:, : self.closure.count]

    def is_smooth(self, segment: int) -> bool:
        """Whether the segment from that sample on can be interpolated: one that leaves a cusp cannot."""
        return bool(self.tangents[segment] @ self.tangents[segment + 1] > 0)

    def at(self, segment: int, share: float) -> CurvePoint:
        """The point and the unit tangent that far along a segment."""
        point, velocity = hermite(self.points[segment : segment + 2], self.tangents[segment : segment + 2], share)
        return settle(self.closure, point, velocity) or CurvePoint(point, unit(velocity))

    def locate(self, coordinates: Floats) -> tuple[int, float] | None:
        """The segment and share at which the curve passes this configuration, if it does."""
        distances = self.closure.distance(coordinates, self.coordinates)
        chords = lengths(np.diff(self.coordinates, axis=0))
        for segment in np.flatnonzero(distances[:-1] + distances[1:] < 1.3 * chords).tolist():
            pair = slice(segment, segment + 2)
            if distances[segment] < min(ON_CURVE, _NEAR_CURVE * chords[segment]):
                return segment, 0.0
            target = np.append(coordinates, self.points[segment, len(coordinates) :])
            target = self.closure.with_helpers(target[None])[0] if self.closure.helpers else target
            if (share := passes_through(self.closure, self.points[pair], self.tangents[pair], target)) is not None:
                return segment, share
        return None

    def insert(self, segment: int, point: Floats, tangent: Floats) -> None:
        self.points = np.insert(self.points, segment + 1, point, axis=0)
        self.tangents = np.insert(self.tangents, segment + 1, tangent, axis=0)
        self.singular = [k + (k > segment) for k in self.singular]
