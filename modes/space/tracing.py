"""Tracing a real curve by arc length, straight through every crossing, until it closes or runs off."""

from __future__ import annotations

import numpy as np

from homotopy import IncompleteError
from homotopy.arrays import Floats
from modes import tolerances as tol
from modes.space.configuration_space import ConfigurationSpace
from modes.space.crossing import cross
from modes.space.curve import Curve, CurvePoint, hermite, passes_through, settle
from modes.space.newton import lengths
from modes.space.walking import Walkers, along_tangents, contracts_fast, passes_no_singular_point, stays_on_leaf, walk

_MOST_STEPS = 60_000
_RULES = (stays_on_leaf(2), passes_no_singular_point, contracts_fast)


def trace(space: ConfigurationSpace, coranks: tuple[int, ...], seed: Floats, hazards: Floats, reach: float) -> Curve:
    """The curve through the regular point `seed`, in the coordinates of the closure with these coranks.

    `hazards` are singular points that are known already, and `reach` is how far a slider must go to have run off.
    """
    closure = space.deflated(coranks)
    start = settle(closure, seed, np.cos(np.arange(len(seed))))
    if start is None:
        raise IncompleteError("a branch could not be entered")
    ahead = _HalfCurve(space, coranks, hazards, reach).trace(start)
    if ahead.closed:
        return Curve(closure, coranks, np.array(ahead.points), np.array(ahead.tangents), True, ahead.singular)
    back = _HalfCurve(space, coranks, hazards, reach).trace(CurvePoint(start.point, -start.tangent))
    turn = len(back.points) - 1
    return Curve(
        closure,
        coranks,
        np.array(back.points[:0:-1] + ahead.points),
        np.array([-tangent for tangent in back.tangents[:0:-1]] + ahead.tangents),
        False,
        [turn - k for k in reversed(back.singular)] + [turn + k for k in ahead.singular],
    )


class _HalfCurve:
    """The samples from a start in one direction, and the events of the single walker that finds them."""

    def __init__(self, space: ConfigurationSpace, coranks: tuple[int, ...], hazards: Floats, reach: float) -> None:
        self.space, self.coranks, self.closure = space, coranks, space.deflated(coranks)
        self.hazards, self.reach = hazards, reach
        self.points: list[Floats] = []
        self.tangents: list[Floats] = []
        self.singular: list[int] = []
        self.closed, self.extent = False, 0.0
        self.volumes: list[tuple[float, float]] = []
        """At the samples since the last crossing: the logarithm of the Jacobian's volume, and the step to there."""
        self.tried = np.inf
        """From how far the singular point ahead could not be crossed."""

    def trace(self, start: CurvePoint) -> _HalfCurve:
        walkers = Walkers(self.closure.manifold(1), start.point[None], start.tangent[None], tol.LONGEST_STEP)
        walkers.steps = walkers.linearization.strengths.min(axis=1, initial=tol.LONGEST_STEP) / 8
        events = self._record, self._cross, self._shorten
        walk(walkers, events=events, rules=_RULES, predict=self._predict, most_steps=_MOST_STEPS)
        if not self._has_ended():
            raise IncompleteError("a branch could not be followed past a nearly singular point")
        return self

    def _has_ended(self) -> bool:
        return self.closed or self.extent >= self.reach

    def _record(self, walkers: Walkers) -> bool:
        if walkers.moved[0]:
            step = self._append(walkers.points[0], walkers.headings[0])
            self.volumes.append((float(walkers.linearization.log_volumes()[0]), step))
        return self._has_ended() or walkers.steps[0] < tol.CONVERGED

    def _cross(self, walkers: Walkers) -> bool:
        distance = self._distance_to_singular_point()
        if distance == np.inf:
            self.tried = np.inf
        if not distance < min(tol.CROSSING_RADIUS, self.tried / 2):
            return False
        self.tried = distance
        if not (crossing := cross(self.space, self.coranks, CurvePoint(self.points[-1], self.tangents[-1]), distance)):
            return False
        singular, beyond = crossing
        self._append(*singular)
        if self.closed:
            return True
        self.singular.append(len(self.points) - 1)
        walkers.place(beyond.point[None], beyond.tangent[None], float(lengths(beyond.point - singular.point)) / 16)
        walkers.moved[0], self.volumes, self.tried = True, [], np.inf
        return self._record(walkers)

    def _shorten(self, walkers: Walkers) -> bool:
        """Keep the samples close in every angle, and in lengths relative to their size, and stop short of hazards."""
        closure, tangent = self.closure, self.tangents[-1]
        speed = max(lengths(tangent * closure.angular), lengths(tangent[: closure.count]) / max(self.extent, 1.0))
        step = min(walkers.steps[0], tol.LONGEST_STEP / speed)
        if len(self.hazards):
            step = min(step, closure.distance(self.hazards, self.points[-1][: closure.count]).min() / 2)
        walkers.steps[0] = step
        return False

    def _predict(self, walkers: Walkers) -> Floats:
        if len(self.volumes) < 2:
            return along_tangents(walkers)
        return hermite(self.points[-2:], self.tangents[-2:], 1 + walkers.steps[0] / self.volumes[-1][1])[0][None]

    def _distance_to_singular_point(self) -> float:
        """From the last two steps: near a zero of any order, one over the volume's rate of fall is linear."""
        if len(self.volumes) < 3:
            return np.inf
        (first, _), (second, long), (third, short) = self.volumes[-3:]
        earlier, later = (first - second) / long, (second - third) / short
        if not 0 < earlier < later:
            return np.inf
        return max((long + short) / 2 / (later / earlier - 1) - short / 2, short)

    def _append(self, point: Floats, tangent: Floats) -> float:
        """Add a sample, or the first again if the step has passed that. Gives the length of the step."""
        closure, last = self.closure, self.points[-1] if self.points else point
        step = float(lengths(point - last))
        if len(self.points) > 2 and lengths(to_start := closure.difference(self.points[0], last)) < 1.05 * step:
            share = passes_through(closure, [last, point], [self.tangents[-1], tangent], self.points[0])
            if share is not None and share > 0 and tangent @ self.tangents[0] > 0:
                self.closed, point, tangent = True, last + to_start, self.tangents[0]
        self.points.append(point)
        self.tangents.append(tangent)
        self.extent = float(np.abs(point[closure.slides]).max(initial=0))
        return step
