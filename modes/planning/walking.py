"""Real paths on a branch of higher dimension."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from homotopy.arrays import Floats
from modes import tolerances as tol
from modes.branches.atlas import Atlas
from modes.space.sheet import Sheet

_PROBES = 64
_HALVINGS = 3
_MOST_STRIDES = 300
# The first stride knows nothing of how near a singular point is, so it is short.
_FIRST_STRIDE = 2e-3
# A walk is stuck once the sheet offers under this share of the direction to its target.
_STUCK = 0.05


class Walker:
    """Walks on the smooth part of one sheet. No walk crosses a singular point, so none can skip a transition."""

    def __init__(self, atlas: Atlas, branch: int) -> None:
        self.atlas, self.branch, self.dimension = atlas, branch, atlas.dimension(branch)
        self.space, self.closure = atlas.space, atlas.space.closure

    @cached_property
    def sheet(self) -> Sheet:
        return Sheet(self.atlas.component(self.branch), self.closure, self.atlas.samples(self.branch))

    def walk(self, starts: Floats, targets: Floats) -> tuple[list[Floats], list[bool]]:
        """From each start as straight towards its target as the sheet allows: the trails, and which arrived."""
        points, trails = starts.copy(), [[start] for start in starts]
        targets = starts + self.closure.difference(targets, starts)
        strides, volumes = np.full(len(points), _FIRST_STRIDE), self._log_volumes(points)
        active = np.flatnonzero(np.linalg.norm(targets - points, axis=1) > tol.ARRIVED)
        for _ in range(_MOST_STRIDES):
            if not len(active):
                break
            wishes = targets[active] - points[active]
            left = np.linalg.norm(wishes, axis=1)
            taken = np.minimum(strides[active], left)
            reached, headings, moved = self.sheet.slide(points[active], wishes, taken)
            # As on curves: the Jacobian's volume vanishes at singular points, and nearly so in a narrow neck between
            # two parts of the sheet. Strides that change it little can leap over neither.
            new_volumes = self._log_volumes(reached)
            change = np.abs(new_volumes - volumes[active]) / tol.VOLUME_CHANGE
            now_left = np.linalg.norm(targets[active] - reached, axis=1)
            moved &= (change < 2) & (now_left < left)
            for k, point in zip(active[moved], reached[moved], strict=True):
                trails[k].append(point)
            points[active[moved]], volumes[active[moved]] = reached[moved], new_volumes[moved]
            longer = np.minimum(strides[active] / np.maximum(change, 0.5), tol.LONGEST_STEP)
            strides[active] = np.where(moved, longer, taken / 3)
            going = (strides[active] > tol.SHORTEST_STRIDE) & ((headings * wishes).sum(axis=1) > _STUCK * left)
            active = active[going & ~(moved & (now_left < tol.ARRIVED))]
        return list(map(np.array, trails)), (np.linalg.norm(targets - points, axis=1) <= tol.ARRIVED).tolist()

    def doors(self, centre: Floats, on_set: bool) -> list[Floats]:
        """Short trails from a singular point out to smooth points of this sheet, in directions far apart."""
        moves = self.space.rng.normal(size=(_PROBES, len(centre)))
        outer = self.closure.project(centre + tol.WAY_OUT * moves / np.linalg.norm(moves, axis=1, keepdims=True))
        outer = outer[self.closure.distance(outer, centre) > tol.WAY_OUT / 4]
        if not len(outer := self._smooth_on_sheet(outer)):
            return []
        if on_set:  # the way out of a set of singular points is across it, not along it
            volumes = self._log_volumes(outer)
            outer = outer[volumes >= np.median(volumes)]
        # The sheet may only pass near by. Halving the distance again and again shows that it leads to the point.
        rings, leads = [outer], np.ones(len(outer), bool)
        for _ in range(_HALVINGS):
            halfway = (rings[0] + centre) / 2
            rings.insert(0, self.closure.project(halfway))
            strayed = np.linalg.norm(rings[0] - halfway, axis=1) / np.linalg.norm(halfway - centre, axis=1)
            leads &= self.closure.closes(rings[0]) & (strayed < 0.5)
        trails = np.stack([np.broadcast_to(centre, outer.shape), *rings], axis=1)[leads]
        headings = trails[:, -1] - centre
        headings /= np.linalg.norm(headings, axis=1, keepdims=True)
        chosen = [0] if len(trails) else []
        while 0 < len(chosen) < min(2 * self.dimension + 2, len(trails)):
            chosen.append(int(np.argmin((headings @ headings[chosen].T).max(axis=1))))
        return list(trails[chosen])

    def scatter(self, count: int) -> Floats:
        """Up to so many smooth points from all over the sheet."""
        samples, rng = self.sheet.samples, self.space.rng
        shaken = samples[rng.integers(len(samples), size=count)] + rng.normal(size=(count, samples.shape[1]))
        starts = rng.permutation(np.concatenate([shaken, self.closure.random_starts(count, rng)]))
        return self._smooth_on_sheet(self.closure.project(starts))[:count]

    def tangents(self, points: Floats) -> Floats:
        """At each smooth point, rows that span the sheet's velocities."""
        return self.closure.null_spaces(points)[1][:, -self.dimension :]

    def _smooth_on_sheet(self, points: Floats) -> Floats:
        points = points[self.closure.closes(points) & (self.closure.nullities(points) == self.dimension)]
        return points[self.space.on(self.sheet.component, points)]

    def _log_volumes(self, points: Floats) -> Floats:
        strengths = np.linalg.svd(self.closure.residuals(points)[1], compute_uv=False)
        return np.log(strengths[:, : points.shape[1] - self.dimension] + tol.CLOSED).sum(axis=1)
