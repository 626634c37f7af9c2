"""A branch of higher dimension: the real part of one irreducible component."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from homotopy.sets.variety import WitnessSet
from modes.solving.real import Closure
from modes.tolerances import CORRECTION_SHARE, LONGEST_STEP, RUN_OFF, STILL
from systems.mechanism import Floats

_STROKES, _STROKE_LENGTH = 4, 60
_CLIMBERS, _CLIMB_STEPS = 6, 60


@dataclass(eq=False)
class Sheet:
    """`samples` are smooth points, in the coordinates of `closure`."""

    component: WitnessSet
    closure: Closure
    samples: Floats

    @property
    def coordinates(self) -> Floats:
        return self.samples[:, : self.closure.count]

    def slide(self, points: Floats, wishes: Floats, steps: Any) -> tuple[Floats, Floats, Any]:
        """Step each point along the sheet, as nearly as it wishes. Gives the points, directions, and which moved."""
        closure, dimension = self.closure, self.component.dimension
        _, directions = closure.null_spaces(points)
        tangents = directions[:, -dimension:]
        headings = np.einsum("kij,ki->kj", tangents, np.einsum("kij,kj->ki", tangents, wishes))
        sizes = np.linalg.norm(headings, axis=1, keepdims=True)
        headings = np.where(sizes > STILL, headings / np.maximum(sizes, STILL), 0)
        guesses = points + steps[:, None] * headings
        reached = closure.project(guesses)
        nullities, directions = closure.null_spaces(reached)
        # Where sheets cross, a step that lands on another one shows as a sharp turn of the tangent space.
        overlap = np.abs(np.linalg.det(tangents @ directions[:, -dimension:].transpose(0, 2, 1)))
        stayed = (np.linalg.norm(reached - guesses, axis=1) < 4 * CORRECTION_SHARE * steps) & (overlap > 0.95)
        moved = closure.closes(reached) & (nullities == dimension) & stayed & (sizes[:, 0] > STILL)
        return np.where(moved[:, None], reached, points), headings, moved

    def strokes(self, rng: np.random.Generator) -> list[Floats]:
        """Sample motions, each as straight as the sheet allows."""
        points = self.samples[np.arange(_STROKES) % len(self.samples)]
        headings, steps = rng.normal(size=points.shape), np.full(_STROKES, LONGEST_STEP)
        paths = [[point] for point in points]
        for _ in range(_STROKE_LENGTH):
            points, headings, moved = self.slide(points, headings, steps)
            steps = np.where(moved, np.minimum(1.5 * steps, LONGEST_STEP), steps / 3)
            for k in np.flatnonzero(moved):
                paths[k].append(points[k])
        return [np.array(path) for path in paths]

    def extremes(self, columns: list[int]) -> Floats:
        """From several samples, the least and greatest of each of these coordinates that the mechanism can move to.

        The shape is (columns, samples, 2). Angles run on, and stop after a whole turn.
        """
        starts = self.samples[:_CLIMBERS]
        wishes = np.zeros((len(columns), len(starts), 2, starts.shape[1]))
        wishes[np.arange(len(columns)), :, :, columns] = (-1, 1)
        points = np.broadcast_to(starts[:, None], wishes.shape).reshape(-1, starts.shape[1]).copy()
        shape, wishes = wishes.shape[:3], wishes.reshape(points.shape)
        first, angular = (points * wishes).sum(axis=1), np.abs(wishes) @ self.closure.angular > 0
        steps, active = np.full(len(points), 2 * LONGEST_STEP), np.arange(len(points))
        for _ in range(_CLIMB_STEPS):
            reached, _, moved = self.slide(points[active], wishes[active], steps[active])
            gained = moved & (((reached - points[active]) * wishes[active]).sum(axis=1) > 0)
            points[active[gained]] = reached[gained]
            steps[active] *= np.where(gained, 1.5, 0.3)
            gain = (points * wishes).sum(axis=1) - first
            active = np.flatnonzero((steps > np.sqrt(STILL) / 10) & (gain < np.where(angular, 2 * np.pi, RUN_OFF)))
            if not len(active):
                break
        return (points * np.abs(wishes)).sum(axis=1).reshape(shape)
