"""From an analysis, which may come from a file, back to the curves and components that it describes."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from homotopy import IncompleteError, InputError
from homotopy.arrays import Floats
from homotopy.toolkit import WitnessSet
from modes.configurations import wrap
from modes.results import Analysis, Branch, Configuration, angle_flags
from modes.space.configuration_space import ConfigurationSpace
from modes.space.curve import Curve, hermite
from modes.space.newton import unit
from modes.tolerances import CONVERGED
from systems.toolkit import Model

_TRIALS = 16


class Atlas:
    """The branches of an analysis in the coordinates of its model. Branches are named by their ids."""

    def __init__(self, analysis: Analysis, seed: int) -> None:
        if not isinstance(analysis, Analysis):
            raise InputError(f"expected the result of analyze, not a {type(analysis).__name__}")
        self.analysis, self.mechanism = analysis, analysis.mechanism
        self.model, self.flags = Model(self.mechanism, {}), angle_flags(self.mechanism)
        self.space = ConfigurationSpace(self.model, seed)
        self._samples: dict[int, Floats] = {}
        self._curves: dict[int, Curve] = {}
        self._components: dict[int, WitnessSet] = {}

    def dimension(self, branch: int) -> int:
        return self.analysis.branches[branch - 1].dimension

    def point(self, configuration: Configuration) -> Floats:
        return self.model.coordinates(configuration.joints, configuration.poses)

    def samples(self, branch: int) -> Floats:
        if branch not in self._samples:
            found = self.analysis.branches[branch - 1]
            rows = [self._point(found, k) for k in range(len(found))]
            self._samples[branch] = np.array(rows)
        return self._samples[branch]

    def unit(self, name: str) -> Floats:
        """One radian, or one typical length, in the units of each value of a joint."""
        flags = self.flags[name]
        return np.where(np.array(flags) | (len(flags) == 3), 180 / np.pi, self.model.skeleton.scale)

    def change(self, name: str, values: ArrayLike, others: ArrayLike) -> Floats:
        """The shortest way from `others` to these `values` of a joint, in radians and typical lengths."""
        change = np.subtract(values, others)
        return np.where(self.flags[name], wrap(change), change) / self.unit(name)

    def curve(self, branch: int) -> Curve:
        if branch not in self._curves:
            closed = self.analysis.branches[branch - 1].closed
            self._curves[branch] = Curve(self.space.closure, (), self.samples(branch), self._tangents(branch), closed)
        return self._curves[branch]

    def along(self, branch: int, places: Iterable[float]) -> Floats:
        """The points of a curve at these places, which count samples and shares of the way to the next."""
        curve, guesses = self.curve(branch), []
        for place in places:
            k = min(int(place), len(curve.points) - 2)
            ends, share = curve.points[k : k + 2], place - k
            straight = ends[0] + share * (ends[1] - ends[0])
            guesses.append(hermite(ends, curve.tangents[k : k + 2], share)[0] if curve.is_smooth(k) else straight)
        return self.space.closure.project(np.reshape(guesses, (-1, curve.points.shape[1])))

    def component(self, branch: int) -> WitnessSet:
        """The irreducible component of a branch. Branches on the same one get the same object."""
        if branch not in self._components:
            samples, dimension, closure = self.samples(branch), self.dimension(branch), self.space.closure
            samples = samples[:: max(len(samples) // _TRIALS, 1)]
            for sample in samples[np.argsort(-closure.weakest(samples, dimension))]:
                point = self.space.variety.deflator.deflate(closure.to_points(sample), dimension=dimension)
                if point is not None and point.smooth and point.dimension == dimension:
                    self._components[branch] = self.space.variety.component_at(point)
                    break
            else:
                raise IncompleteError(f"could not find the irreducible component of branch {branch}")
        return self._components[branch]

    def _point(self, branch: Branch, k: int) -> Floats:
        joints = {name: rows[k].tolist() for name, rows in branch.joints.items()}
        return self.model.coordinates(joints, {link: stack[k] for link, stack in branch.poses.items()})

    def _tangents(self, branch: int) -> Floats:
        points = self.samples(branch)
        chords = np.diff(points, axis=0)
        lengths = np.maximum(np.linalg.norm(chords, axis=1, keepdims=True), CONVERGED)
        # Weighted so, the chords on both sides of a sample give the slope of the parabola through the three.
        weighted = np.pad(chords / lengths**2, ((1, 1), (0, 0)))
        if self.analysis.branches[branch - 1].closed:
            weighted[0], weighted[-1] = weighted[-2], weighted[1]
        nullities, directions = self.space.closure.null_spaces(points)
        directions *= (np.arange(points.shape[1])[::-1] < np.maximum(nullities, 1)[:, None])[:, :, None]
        tangents = np.einsum(
            "kij,ki->kj", directions, np.einsum("kij,kj->ki", directions, weighted[1:] + weighted[:-1])
        )
        return unit(tangents)


def arc_lengths(points: Floats) -> Floats:
    """The distance along a polyline to each of its points."""
    return np.concatenate([[0.0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
