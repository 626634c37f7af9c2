"""A branch of higher dimension: the real part of one irreducible component."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from homotopy.arrays import Floats
from homotopy.sets.variety import WitnessSet
from modes.space.closure import Closure
from modes.tolerances import (
    CLIMBED,
    CORRECTION_SHARE,
    DIFFERENCE_STEP,
    LONGEST_STEP,
    RUN_OFF,
    SHEET_RUN_OFF,
    STILL,
    STILL_CLIMBING,
)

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

    def extremes(self, measure: Callable[[Floats], Floats], angular: Any) -> Floats:
        """From several samples, the least and the greatest that the mechanism can move each measured quantity to.

        `measure` gives a row of quantities for each row of coordinates. The result has the shape (quantities,
        samples, 2). Angles run on, and stop after a whole turn. A length that runs off is infinite.
        """
        starts, count = self.samples[:_CLIMBERS], self.closure.count
        shape = (len(angular), len(starts), 2)
        quantity, start, side = np.indices(shape).reshape(3, -1)
        points, signs = starts[start], 2.0 * side - 1

        def heights(rows: Floats, climbers: Any) -> Floats:
            return measure(rows[:, :count])[np.arange(len(rows)), quantity[climbers]] * signs[climbers]

        def uphill(climbers: Any) -> Floats:
            nudges = DIFFERENCE_STEP * np.eye(count, points.shape[1])
            around = points[climbers, None, None] + np.stack([nudges, -nudges])
            values = heights(around.reshape(-1, points.shape[1]), np.repeat(climbers, 2 * count)).reshape(-1, 2, count)
            return (values[:, 0] - values[:, 1]) @ nudges / (2 * DIFFERENCE_STEP**2)

        steps, active = np.full(len(points), 2 * LONGEST_STEP), np.arange(len(points))
        best, steep = heights(points, active), np.zeros(len(points), bool)
        goal = np.where(angular[quantity], best + 2 * np.pi, RUN_OFF)
        for _ in range(_CLIMB_STEPS):
            reached, headings, moved = self.slide(points[active], wishes := uphill(active), steps[active])
            height = heights(reached, active)
            gained = moved & (height > best[active])
            points[active[gained]], best[active[gained]] = reached[gained], height[gained]
            steps[active] *= np.where(gained, 1.5, 0.3)
            steep[active] = (headings * wishes).sum(axis=1) > STILL_CLIMBING
            active = np.flatnonzero((steps > CLIMBED) & (best < goal))
            if not len(active):
                break
        best[steep & ~angular[quantity] & (best > SHEET_RUN_OFF)] = np.inf
        return (best * signs).reshape(shape)
