"""A real curve of configurations: samples with tangents, and exact points between them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from homotopy.arrays import Floats
from modes.space.closure import Closure
from modes.tolerances import CONTRACTION, CONVERGED, ON_CURVE, SINGULAR

_NEWTON_STEPS = 6


class Station(NamedTuple):
    """A regular point of a curve, with the Jacobian there and the parts of its singular value decomposition."""

    point: Floats
    tangent: Floats
    jacobian: Floats
    left: Floats
    strengths: Floats
    right: Floats

    @property
    def log_volume(self) -> float:
        return float(np.log(self.strengths).sum())


def settle(closure: Closure, guess: Floats, heading: Floats) -> tuple[Station | None, float]:
    """The point of the curve that Newton's method reaches from `guess`, and how strongly the method contracted."""
    point, previous, contraction = guess, np.inf, 0.0
    for _ in range(_NEWTON_STEPS):
        (values,), (jacobian,) = closure.residuals(point[None])
        left, strengths, right = np.linalg.svd(jacobian, full_matrices=len(values) < len(point))
        rank = len(point) - 1
        left, strengths, tangent, right = left[:, :rank], strengths[:rank], right[rank], right[:rank]
        if len(strengths) < rank or not strengths.all():
            break
        step = (values @ left / strengths) @ right
        length = float(np.sqrt(step @ step))
        point = point - step
        # Beside a singular point, steps stop shrinking early, at the rounding noise.
        in_noise = length > previous / 2 and length < SINGULAR**1.5
        if length < CONVERGED or in_noise:
            station = Station(point, tangent if tangent @ heading >= 0 else -tangent, jacobian, left, strengths, right)
            return station, contraction
        contraction = max(contraction, length / previous)
        if contraction > CONTRACTION:
            break
        previous = length
    return None, contraction


def hermite(points: Floats, tangents: Floats, share: float) -> tuple[Floats, Floats]:
    """The point and the velocity at `share` of the cubic between two samples. Past 1, it predicts."""
    chord = points[1] - points[0]
    # The arc is longer than its chord, and using the chord alone would cost the cubic an order.
    length = np.sqrt(chord @ chord) * (1 + np.sum((tangents[1] - tangents[0]) ** 2) / 16)
    start, end = length * tangents[0], length * tangents[1]
    second, third = 3 * chord - 2 * start - end, start + end - 2 * chord
    return points[0] + share * (start + share * (second + share * third)), start + share * (
        2 * second + 3 * share * third
    )


def passes_through(closure: Closure, points: Floats, tangents: Floats, target: Floats) -> float | None:
    """The share of the way between two samples at which the curve passes `target`, if it does."""
    chord = points[1] - points[0]
    goal = points[0] + closure.difference(target, points[0])
    length = np.sqrt(chord @ chord)
    share = float((goal - points[0]) @ chord / length**2)
    if not -0.1 <= share <= 1.1:
        return None
    for _ in range(2):
        point, velocity = hermite(points, tangents, share)
        share += float((goal - point) @ velocity / (velocity @ velocity))
    point, velocity = hermite(points, tangents, share)
    miss = np.linalg.norm(goal - point)
    if miss > length / 20:
        return None
    if miss > CONVERGED:
        station, _ = settle(closure, point, velocity)
        if station is None:
            return None
        offset = goal - station.point
        miss = np.linalg.norm(offset - (offset @ station.tangent) * station.tangent)
    return share if miss < min(ON_CURVE, length / 100) else None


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

    def at(self, segment: int, share: float) -> tuple[Floats, Floats]:
        """The point and the unit tangent that far along a segment."""
        point, velocity = hermite(self.points[segment : segment + 2], self.tangents[segment : segment + 2], share)
        station, _ = settle(self.closure, point, velocity)
        return (station.point, station.tangent) if station else (point, velocity / np.linalg.norm(velocity))

    def locate(self, coordinates: Floats) -> tuple[int, float] | None:
        """The segment and share at which the curve passes this configuration, if it does."""
        distances = self.closure.distance(coordinates, self.coordinates)
        lengths = np.linalg.norm(np.diff(self.coordinates, axis=0), axis=1)
        for segment in np.flatnonzero(distances[:-1] + distances[1:] < 1.3 * lengths).tolist():
            pair = slice(segment, segment + 2)
            if distances[segment] < ON_CURVE * min(1.0, lengths[segment] / ON_CURVE / 100):
                return segment, 0.0
            target = self._with_helpers(coordinates, segment)
            if (share := passes_through(self.closure, self.points[pair], self.tangents[pair], target)) is not None:
                return segment, share
        return None

    def insert(self, segment: int, point: Floats, tangent: Floats) -> None:
        self.points = np.insert(self.points, segment + 1, point, axis=0)
        self.tangents = np.insert(self.tangents, segment + 1, tangent, axis=0)
        self.singular = [k + (k > segment) for k in self.singular]

    def _with_helpers(self, coordinates: Floats, segment: int) -> Floats:
        if not self.closure.helpers:
            return coordinates
        point = np.concatenate([coordinates, self.points[segment, len(coordinates) :]])
        for _ in range(_NEWTON_STEPS):
            (values,), (jacobian,) = self.closure.residuals(point[None])
            point[len(coordinates) :] -= np.linalg.lstsq(jacobian[:, len(coordinates) :], values)[0]
        return point
