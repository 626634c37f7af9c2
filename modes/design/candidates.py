"""Solving for the values at which a mechanism may change.

With the value t as one more unknown, the configurations of all the mechanisms form one space. They change where t is
critical on that space or the space is singular: the limits of a generic height's critical points as it turns into t.
A mechanism without freedom also changes where that space has a piece with constant t, which a slice finds.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from homotopy import IncompleteError, StartSolutions, System, monodromy
from homotopy.arrays import Complexes, Errors
from homotopy.toolkit import ERROR_MARGIN, Slices, Symbol, critical_system, dot, gauss_newton, generator, generic
from modes import tolerances as tol
from modes.design.dependence import Dependence, Shape, Variable, Variation
from modes.design.joined import T, joined_system
from modes.design.local_search import singular_values_near
from modes.solving.routes import find_roots
from systems.toolkit import GEOMETRY_UNCERTAINTY, Height, equations_of

_ATTEMPTS = 3
# Past so many unknowns and multipliers, turns in space, or solutions, a generic family takes many minutes.
_LARGEST_SYSTEM, _MOST_SPATIAL_TURNS, _MOST_SOLUTIONS = 18, 6, 3000


class Candidate(NamedTuple):
    value: float
    error: float
    nullity: int | None
    """The number of independent velocities of the real configuration that was found there, if one was."""


def find_candidates(variation: Variation) -> tuple[list[Candidate], list[str]]:
    """Every value in the range at which the mechanism can change, in rising order, and doubts about that."""
    search = _Search(variation)
    natural = variation.dependence(0)
    if not natural.shape.terms:
        return [], []
    overconstrained = natural.own < len(natural.skeleton.angular)
    if overconstrained or not natural.freedom:
        search.take_slice(natural)
    if natural.freedom:
        search.take_critical_values(natural)
    else:
        # A mechanism that assembles or moves at a value of no distinction does so at all values.
        (roots,) = find_roots([variation.models[2]], variation.seed)
        search.doubts += roots.notes
        if len(roots.isolated) or not overconstrained:
            search.take_critical_values(natural)
        if len(roots.nonisolated):
            search.take_critical_values(variation.dependence(1))
    return _merged(search.found, tol.CONVERGED * natural.variable.size), list(dict.fromkeys(search.doubts))


class _Search:
    def __init__(self, variation: Variation) -> None:
        self.variation, self.rng = variation, generator(variation.seed)
        self.found: list[Candidate] = []
        self.doubts: list[str] = []

    def take_critical_values(self, dependence: Dependence) -> None:
        try:
            start, height = _generic_critical_points(dependence.shape, self.variation.seed)
        except IncompleteError as error:
            self.doubts.append(f"Special values may be missing, and were sought by least squares alone: {error}.")
            self._take_local(dependence)
        else:
            self._reach(dependence, start, height.coordinate(-1))

    def take_slice(self, dependence: Dependence) -> None:
        shape, angular, own = dependence.shape, dependence.skeleton.angular, dependence.own
        cuts = generic(self.rng, dependence.freedom + 1, len(angular) + 1)
        if own < len(angular):  # a slice through all that leaves the virtual joints at rest, lone points too
            cuts[0, :own] = 0
            cuts[0, -1] = cuts[0, :-1] @ angular
        try:
            self._reach(dependence, _generic_slice(shape, len(cuts), self.variation.seed), cuts.ravel())
        except IncompleteError as error:
            self.doubts.append(f"Values at which the mechanism assembles or moves may be missing: {error}.")

    def _take_local(self, dependence: Dependence) -> None:
        low, high = self.variation.low, self.variation.high
        for t in singular_values_near(dependence, low, high, self.rng):
            self._add(dependence.variable, t, tol.SHORT_DECIMAL, dependence.freedom + 1)

    def _add(self, variable: Variable, t: complex, error: float, nullity: int | None) -> None:
        margin = tol.CONVERGED * variable.size
        values = variable.values(t, self.variation.low - margin, self.variation.high + margin)
        self.found += [Candidate(float(value), float(error * variable.size), nullity) for value in values]

    def _reach(self, dependence: Dependence, start: StartSolutions, extra: Complexes) -> None:
        target = np.concatenate([dependence.coefficients, extra])
        reach = np.abs(dependence.variable.at(np.array([self.variation.low, self.variation.high]))).max()
        horizon = tol.CRITICAL_HORIZON * max(1.0, reach / 10)
        for attempt in range(_ATTEMPTS):
            if source := start.elsewhere(self.rng) if attempt else start:
                (points,), (errors,), (failed,) = start.family.ends(
                    source.points, source.parameters, target[None], horizon
                )
                self._take(dependence, start, target, points, errors)
                if not failed.any():
                    return
        self.doubts.append("Special values may be missing: some paths to them could not be followed.")

    def _take(
        self, dependence: Dependence, start: StartSolutions, target: Complexes, points: Complexes, errors: Errors
    ) -> None:
        variable, angular, own = dependence.variable, dependence.skeleton.angular, dependence.own
        column, evaluator = start.family.system.variables.index(T.name), start.family.evaluator
        moved = np.abs(points[:, own : len(angular)] - angular[own:]).max(axis=1, initial=0)
        near = np.maximum(moved, variable.unreality(points[:, column])) < tol.NEARLY_REAL + ERROR_MARGIN * errors
        near &= np.isfinite(points).all(axis=1)
        points, errors = points[near], errors[near]
        # At a critical point t is stationary, so it gets all of its digits even where the other unknowns do not.
        sharp = gauss_newton(lambda x, _: evaluator(x, target), points, iterations=12, cut=tol.SHARP_RANK_GAP)
        better = np.abs(sharp - points).max(axis=1, initial=0) < tol.NEAR_SINGULAR_POINT
        better &= evaluator.vanishes(sharp, target)
        points = np.where(better[:, None], sharp, points)
        closure = len(equations_of(dependence.shape.topology).system.equations)
        for point, error, jacobian in zip(points, errors, evaluator(points, target)[1], strict=True):
            slack = ERROR_MARGIN * error + tol.CONVERGED
            if max([variable.unreality(point[column]), *np.abs(point[: len(angular)] - angular)[own:]]) > slack:
                continue
            unreal = np.where(angular[:own], np.abs(point[:own]) - 1, point[:own].imag)
            nullity = own - int(np.linalg.matrix_rank(jacobian[:closure, :own], tol=tol.SINGULAR_NOISE))
            real = np.abs(unreal).max() < tol.NEARLY_REAL
            self._add(variable, point[column], error, nullity if real else None)


def _merged(found: list[Candidate], resolution: float) -> list[Candidate]:
    """One candidate for each value: the most accurate one, with the greatest nullity of all."""
    merged: list[Candidate] = []
    for candidate in sorted(found, key=lambda candidate: candidate.error):
        for k, known in enumerate(merged):
            if abs(known.value - candidate.value) <= resolution + ERROR_MARGIN * candidate.error:
                nullities = [each.nullity for each in (known, candidate) if each.nullity is not None]
                merged[k] = known._replace(nullity=max(nullities, default=None))
                break
        else:
            merged.append(candidate)
    noise = resolution * tol.SHORT_DECIMAL / tol.CONVERGED
    return sorted(each._replace(value=_shortened(each.value, noise + ERROR_MARGIN * each.error)) for each in merged)


def _shortened(value: float, error: float) -> float:
    """The value as a short decimal, if one is within its error and could hardly be so by chance."""
    decimals = int(np.floor(-np.log10(error))) - 4
    return round(value, decimals) + 0.0 if abs(round(value, decimals) - value) <= error else value


@lru_cache(maxsize=8)
def _generic_critical_points(shape: Shape, seed: int) -> tuple[StartSolutions, Height]:
    if shape.topology.space == "spatial" and equations_of(shape.topology).angular.sum() > _MOST_SPATIAL_TURNS:
        raise IncompleteError("a spatial mechanism of this size has too many of them, counting complex ones")
    joined = joined_system(shape)
    height = Height(joined.variables, np.isin(joined.variables, joined.nonzero))
    system = critical_system(joined, height.slopes)
    return _solved(shape, system, seed, varied=height.parameters, slices=height.slices), height


@lru_cache(maxsize=8)
def _generic_slice(shape: Shape, count: int, seed: int) -> StartSolutions:
    joined, names = joined_system(shape), equations_of(shape.topology).system.variables
    rows = [[Symbol(f"s{i}_{j}") for j in range(len(names) + 1)] for i in range(count)]
    system = joined.replace(
        equations=[*joined.equations, *(dot(row[:-1], map(Symbol, names)) - row[-1] for row in rows)],
        parameters=[*joined.parameters, *(symbol for row in rows for symbol in row)],
    )
    offsets = [row[-1].name for row in rows]
    return _solved(shape, system, seed, varied=offsets, slices=[(offsets, names)])


def _solved(shape: Shape, system: System, seed: int, *, varied: list[str], slices: Slices) -> StartSolutions:
    """It raises an error if the search is incomplete, so that no cache keeps that."""
    if len(system.variables) > _LARGEST_SYSTEM:
        raise IncompleteError(f"their equations have {len(system.variables)} unknowns, which are too many to solve")
    equations, extra = equations_of(shape.topology), len(system.parameters) - len(joined_system(shape).parameters)
    start = monodromy(
        system,
        varied=[*equations.closing, *varied],
        slices=slices,
        draw=lambda rng: np.concatenate([equations.draw(rng), generic(rng, len(shape.terms)) / 2, generic(rng, extra)]),
        uncertainty=GEOMETRY_UNCERTAINTY,
        max_solutions=_MOST_SOLUTIONS,
        seed=seed,
        cache=True,
    )
    if not start.complete:
        raise IncompleteError(f"their generic family has {len(start.points)} solutions, and the trace test wants more")
    return start
