"""The real points of a sheet at which its equations lose rank: where it may meet another sheet, or itself."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from homotopy.algebra.calculus import gradient
from homotopy.algebra.expression import Symbol, dot
from homotopy.algebra.shaping import random_form
from homotopy.evaluator import Evaluator
from modes.branches.sheet import Sheet
from modes.solving.pieces import Space
from modes.solving.real import Closure
from modes.tolerances import LOOK_AROUND, NEAR_SINGULAR_POINT
from systems.mechanism import Floats

_STARTS = 96


class SingularSet:
    """The points at which some combination of the equations has no gradient. The weights are helper variables."""

    def __init__(self, space: Space, sheet: Sheet) -> None:
        self.space, self.sheet = space, sheet
        system = sheet.component.complete_intersection()
        weights = [Symbol(f"<w{k}>") for k in range(len(system.equations))]
        exact = space.variety.deflator.system(sheet.component.coranks).equations
        dependent = gradient(dot(weights, system.equations), system.variables)
        scale = random_form(list(map(str, weights)), space.rng) - 1
        singular = system.replace(equations=[*exact, *dependent, scale], variables=[*system.variables, *weights])
        self.closure = Closure(Evaluator(singular), space.model.angular)

    def sample(self, hints: Floats, taken: list[Floats], most: int) -> Iterator[tuple[Floats, int]]:
        """Each isolated point, and at `most` so many generic points of the larger sets, with their dimensions.

        They come from least squares, from the `hints` and from many random starts. Points near those `taken` are
        left out.
        """
        plain, rng = self.space.closure, self.space.rng
        near = self.sheet.coordinates[np.arange(_STARTS // 2) % len(self.sheet.samples)]
        starts = [hints, near + rng.normal(size=near.shape) / 2, plain.random_starts(_STARTS // 2, rng)]
        found = self._from(np.concatenate(starts))
        nullities, seen, samples = plain.nullities(found[:, : plain.count]), list(taken), 0
        for nullity in np.unique(nullities):
            for point in found[nullities == nullity]:
                if samples < most and all(plain.distance(point[: plain.count], p) > NEAR_SINGULAR_POINT for p in seen):
                    seen.append(point[: plain.count])
                    dimension = self.closure.dimension_at(point, LOOK_AROUND[1], rng)
                    samples += dimension > 0
                    yield point[: plain.count], dimension
            # What is more degenerate than the points of a curve or surface is taken for special points of it.
            if samples:
                return

    def _from(self, starts: Floats) -> Floats:
        count, helpers = self.closure.count, 2 * self.closure.helpers
        if not helpers:
            return starts[:0]
        starts = np.concatenate([starts, self.space.rng.normal(size=(len(starts), helpers)) / 4], axis=1)
        values, jacobians = self.closure.residuals(starts)
        starts[:, count:] -= (np.linalg.pinv(jacobians[:, :, count:]) @ values[:, :, None])[:, :, 0]
        found = self.closure.closed_near(starts)
        return found[self.space.closure.nullities(found[:, :count]) > self.sheet.component.dimension]
