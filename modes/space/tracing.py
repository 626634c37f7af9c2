"""Tracing a real curve by arc length, straight through every crossing, until it closes or runs off."""

from __future__ import annotations

import numpy as np

from homotopy.arrays import Floats
from homotopy.errors import IncompleteError
from modes import tolerances as tol
from modes.space.configuration_space import ConfigurationSpace
from modes.space.crossing import Crossing, cross
from modes.space.curve import Curve, Station, hermite, passes_through, settle

_MAX_SAMPLES = 50_000


def trace(space: ConfigurationSpace, coranks: tuple[int, ...], seed: Floats, hazards: Floats, reach: float) -> Curve:
    """The curve through the regular point `seed`, in the coordinates of the closure with these coranks.

    `hazards` are singular points that are known already, and `reach` is how far a slider must go to have run off.
    """
    closure = space.deflated(coranks)
    start, _ = settle(closure, seed, np.cos(np.arange(len(seed))))
    if start is None:
        raise IncompleteError("a branch could not be entered")
    ahead = _Walk(space, coranks, start, hazards, reach)
    if ahead.closed:
        return Curve(closure, coranks, np.array(ahead.points), np.array(ahead.tangents), True, ahead.singular)
    back = _Walk(space, coranks, start._replace(tangent=-start.tangent), hazards, reach)
    turn = len(back.points) - 1
    return Curve(
        closure,
        coranks,
        np.array(back.points[:0:-1] + ahead.points),
        np.array([-tangent for tangent in back.tangents[:0:-1]] + ahead.tangents),
        False,
        [turn - k for k in reversed(back.singular)] + [turn + k for k in ahead.singular],
    )


class _Walk:
    """The samples from a start in one direction."""

    def __init__(
        self, space: ConfigurationSpace, coranks: tuple[int, ...], start: Station, hazards: Floats, reach: float
    ) -> None:
        self.space, self.coranks, self.closure, self.hazards = space, coranks, space.deflated(coranks), hazards
        self.station, self.points, self.tangents = start, [start.point], [start.tangent]
        self.singular: list[int] = []
        self.closed = False
        # How fast the Jacobian's volume fell on the steps since the last crossing, and how long they were.
        self.falls: list[tuple[float, float]] = []
        self.step = min(tol.LONGEST_STEP, start.strengths.min(initial=1.0)) / 8
        tried = np.inf
        while not self.closed and self._extent() < reach:
            if len(self.points) > _MAX_SAMPLES or self.step < tol.SHORTEST_STEP:
                raise IncompleteError("a branch could not be followed past a nearly singular point")
            distance = self._distance_to_singular_point()
            if distance < min(tol.CROSSING_RADIUS, tried / 2):
                tried = distance
                if crossing := cross(space, coranks, self.station, distance):
                    self._leap(crossing)
                    continue
            if distance == np.inf:
                tried = np.inf
            self._advance()

    def _extent(self) -> float:
        lengths = ~self.closure.angular[: self.closure.count]
        return float(np.abs(self.station.point[: self.closure.count] * lengths).max())

    def _distance_to_singular_point(self) -> float:
        """From the last two steps: near a zero of any order, one over the volume's rate of fall is linear."""
        if len(self.falls) < 2:
            return np.inf
        (earlier, long), (later, short) = self.falls[-2:]
        if not 0 < earlier < later:
            return np.inf
        return max((long + short) / 2 / (later / earlier - 1) - short / 2, short)

    def _advance(self) -> None:
        here, closure = self.station, self.closure
        turning = float(np.linalg.norm(here.tangent * closure.angular))
        moving = float(np.linalg.norm(here.tangent[: closure.count]))
        step = min(self.step, tol.LONGEST_STEP / max(turning, moving / max(self._extent(), 1.0)))
        if len(self.hazards):
            step = min(step, closure.distance(self.hazards, here.point[: closure.count]).min() / 2)
        if self.falls:
            last = np.array(self.points[-2:]), np.array(self.tangents[-2:])
            guess, _ = hermite(*last, 1 + step / self.falls[-1][1])
        else:
            guess = here.point + step * here.tangent
        there, contraction = settle(closure, guess, here.tangent)
        strain = np.inf if there is None else self._strain(there, guess, step, contraction)
        self.step = step * min(2.0, max(0.25, 1 / max(strain, 0.1)))
        if there is not None and strain < 2:
            length = float(np.linalg.norm(there.point - here.point))
            self.falls.append(((here.log_volume - there.log_volume) / length, length))
            self.station = there
            self._append(there.point, there.tangent)

    def _strain(self, there: Station, guess: Floats, step: float, contraction: float) -> float:
        """The step's length, as a multiple of the right one."""
        here = self.station
        # A step across a simple zero of the volume turns the Jacobian's orientation over.
        if np.linalg.det(here.left.T @ there.jacobian @ here.right.T) <= 0:
            return np.inf
        return max(
            abs(there.log_volume - here.log_volume) / tol.VOLUME_CHANGE,
            float(np.linalg.norm(there.tangent - here.tangent)) / (2 * tol.LONGEST_STEP),
            (float(np.linalg.norm(there.point - guess)) / (tol.CORRECTION_SHARE * step)) ** 0.5,
            (4 * contraction / tol.CONTRACTION) ** 0.5,
        )

    def _leap(self, crossing: Crossing) -> None:
        self._append(crossing.point, crossing.tangent)
        if not self.closed:
            self.singular.append(len(self.points) - 1)
            self._append(crossing.beyond.point, crossing.beyond.tangent)
        self.station, self.falls = crossing.beyond, []
        self.step = float(np.linalg.norm(crossing.beyond.point - crossing.point)) / 16

    def _append(self, point: Floats, tangent: Floats) -> None:
        start, last = self.points[0], self.points[-1]
        to_start = self.closure.difference(start, last)
        if len(self.points) > 2 and np.linalg.norm(to_start) < 1.05 * np.linalg.norm(point - last):
            pair = np.array([last, point]), np.array([self.tangents[-1], tangent])
            share = passes_through(self.closure, *pair, start)
            if share is not None and share > 0 and tangent @ self.tangents[0] > 0:
                self.closed, point, tangent = True, last + to_start, self.tangents[0]
        self.points.append(point)
        self.tangents.append(tangent)
