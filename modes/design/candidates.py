"""Solving for the values at which a mechanism may change.

With the value t as one more unknown, the configurations of all the mechanisms form one space. They change where t is
critical on that space or the space is singular: the limits of a generic height's critical points as it turns into t.
A mechanism without freedom also changes where that space has a piece with constant t, which a slice finds.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from homotopy.algebra.expression import Expression, Reciprocal, Symbol, dot, substitute, symbol_names, walk
from homotopy.algebra.lagrange import critical_system
from homotopy.algebra.system import System
from homotopy.errors import IncompleteError
from homotopy.evaluator import gauss_newton
from homotopy.families.monodromy import monodromy
from homotopy.families.start_solutions import StartSolutions
from homotopy.randomness import generator, generic
from homotopy.results import Complexes
from homotopy.tolerances import ERROR_MARGIN
from modes import tolerances as tol
from modes.design.dependence import Dependence, Variation
from modes.solving.families import MAX_SOLUTIONS, find_roots
from systems.formulations.equations import Topology, equations_of, topology
from systems.formulations.height import Height
from systems.formulations.skeleton import Motion
from systems.tolerances import GEOMETRY_UNCERTAINTY

_ATTEMPTS = 3
# A spatial loop of seven joints has this many unknowns and multipliers. Larger systems have too many solutions.
_LARGEST_SYSTEM = 18
_T = Symbol("t")


class Candidate(NamedTuple):
    value: float
    error: float
    nullity: int | None
    """The number of independent velocities of the real configuration that was found there, if one was."""


class _Shape(NamedTuple):
    """All that the generic family depends on."""

    topology: Topology
    terms: tuple[tuple[int, int], ...]
    angular: bool


@dataclass(frozen=True, eq=False)
class _Joined:
    """The closure equations with t as the last variable, and the coefficients of its powers as the last parameters."""

    system: System
    angular: Any
    closing: tuple[str, ...]
    draw: Callable[[np.random.Generator], Complexes]


def find_candidates(variation: Variation) -> tuple[list[Candidate], list[str]]:
    """Every value in the range at which the mechanism can change, in rising order, and doubts about that."""
    search = _Search(variation)
    natural = variation.dependence(0)
    if not natural.terms:
        return [], []
    overconstrained = natural.own < len(natural.skeleton.angular)
    try:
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
    except IncompleteError as error:
        search.doubts.append(f"Special values may be missing: {error}.")
    return _merged(search.found, tol.SAME_VALUE * natural.variable.size), list(dict.fromkeys(search.doubts))


class _Search:
    def __init__(self, variation: Variation) -> None:
        self.variation, self.rng = variation, generator(variation.seed)
        self.found: list[Candidate] = []
        self.doubts: list[str] = []

    def take_critical_values(self, dependence: Dependence) -> None:
        start, height = _generic_critical_points(_shape(dependence))
        self._reach(dependence, start, np.array([name == f"c{_T}" for name in height.parameters], complex))

    def take_slice(self, dependence: Dependence) -> None:
        shape, angular, own = _shape(dependence), dependence.skeleton.angular, dependence.own
        cuts = generic(self.rng, dependence.freedom + 1, len(angular) + 1)
        if own < len(angular):  # a slice through all that leaves the virtual joints at rest, lone points too
            cuts[0, :own] = 0
            cuts[0, -1] = cuts[0, :-1] @ angular
        self._reach(dependence, _generic_slice(shape, len(cuts)), cuts.ravel())

    def _reach(self, dependence: Dependence, start: StartSolutions, extra: Complexes) -> None:
        terms = [dependence.terms[key] for key in sorted(dependence.terms)]
        target = np.concatenate([dependence.constants, terms, extra])
        reach = np.abs(dependence.variable.at(np.array([self.variation.low, self.variation.high]))).max()
        horizon = tol.CRITICAL_HORIZON * max(1.0, reach / 10)
        if not start.complete:
            self.doubts.append("Special values may be missing: the generic family failed the trace test.")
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
        self, dependence: Dependence, start: StartSolutions, target: Complexes, points: Complexes, errors: Any
    ) -> None:
        variable, angular, own = dependence.variable, dependence.skeleton.angular, dependence.own
        column, evaluator = start.family.system.variables.index(_T.name), start.family.evaluator
        moved = np.abs(points[:, own : len(angular)] - angular[own:]).max(axis=1, initial=0)
        near = np.maximum(moved, variable.unreality(points[:, column])) < tol.NEARLY_REAL + ERROR_MARGIN * errors
        near &= np.isfinite(points).all(axis=1)
        points, errors = points[near], errors[near]
        # At a critical point t is stationary, so it gets all of its digits even where the other unknowns do not.
        sharp = gauss_newton(lambda x, _: evaluator(x, target), points, iterations=12, cut=tol.SINGULAR**2)
        better = np.abs(sharp - points).max(axis=1, initial=0) < tol.NEAR_SINGULAR_POINT
        better &= evaluator.vanishes(sharp, target)
        points = np.where(better[:, None], sharp, points)
        closure = len(equations_of(topology(dependence.skeleton)).system.equations)
        for point, error, jacobian in zip(points, errors, evaluator(points, target)[1], strict=True):
            slack = ERROR_MARGIN * error + tol.SAME_VALUE
            if max([variable.unreality(point[column]), *np.abs(point[: len(angular)] - angular)[own:]]) > slack:
                continue
            unreal = np.where(angular[:own], np.abs(point[:own]) - 1, point[:own].imag)
            nullity = own - int(np.linalg.matrix_rank(jacobian[:closure, :own], tol=tol.SINGULAR**1.5))
            real = np.abs(unreal).max() < tol.NEARLY_REAL
            margin = tol.SAME_VALUE * variable.size
            self.found += [
                Candidate(float(value), float(error * variable.size), nullity if real else None)
                for value in variable.values(point[column], self.variation.low - margin, self.variation.high + margin)
            ]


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
    noise = resolution * tol.SHORT_DECIMAL / tol.SAME_VALUE
    return sorted(each._replace(value=_shortened(each.value, noise + ERROR_MARGIN * each.error)) for each in merged)


def _shortened(value: float, error: float) -> float:
    """The value as a short decimal, if one is within its error and could hardly be so by chance."""
    decimals = int(np.floor(-np.log10(error))) - 4
    return round(value, decimals) + 0.0 if abs(round(value, decimals) - value) <= error else value


def _shape(dependence: Dependence) -> _Shape:
    return _Shape(topology(dependence.skeleton), tuple(sorted(dependence.terms)), dependence.variable.angular)


@lru_cache(maxsize=8)
def _joined(shape: _Shape) -> _Joined:
    equations = equations_of(shape.topology)
    names = equations.system.parameters
    coefficients = [Symbol(f"k{index}_{power}") for index, power in shape.terms]
    polynomials: dict[str, Expression] = {name: Symbol(name) for name in names}
    for (index, power), coefficient in zip(shape.terms, coefficients, strict=True):
        polynomials[names[index]] += coefficient * (_T**power if power > 0 else 1 / _T**-power)
    closure, helpers = _without_division(substitute(equations.system.equations, polynomials))
    angular = [motion is Motion.TURN for motion, width in shape.topology.nodes for _ in range(width)]
    system = System(
        closure,
        [*equations.system.variables, *helpers, _T],
        parameters=[*names, *coefficients],
        nonzero=[*equations.system.nonzero, *helpers, *[_T] * shape.angular],
    )
    return _Joined(
        system,
        np.array([*angular, *[True] * len(helpers), shape.angular]),
        equations.closing,
        lambda rng: np.concatenate([equations.draw(rng), generic(rng, len(coefficients)) / 2]),
    )


def _without_division(equations: list[Expression]) -> tuple[list[Expression], list[Symbol]]:
    """The equations with a new nonzero unknown, and its definition, for each divisor that depends on t."""
    made: dict[Expression, Expression] = {}
    helpers: dict[Symbol, Expression] = {}
    for node in walk(equations):
        operands = [made[operand] for operand in node.operands]
        if isinstance(node, Reciprocal) and operands[0] is not _T and _T.name in symbol_names(operands):
            helper = Symbol(f"h{len(helpers)}")
            helpers[helper], operands = operands[0] - helper, [helper]
        made[node] = type(node)(*operands) if operands else node
    return [*(made[equation] for equation in equations), *helpers.values()], list(helpers)


@lru_cache(maxsize=8)
def _generic_critical_points(shape: _Shape) -> tuple[StartSolutions, Height]:
    joined = _joined(shape)
    height = Height(joined.system.variables, joined.angular)
    system = critical_system(joined.system, height.slopes)
    return _solved(joined, system, varied=height.parameters, slices=height.slices), height


@lru_cache(maxsize=8)
def _generic_slice(shape: _Shape, count: int) -> StartSolutions:
    joined, names = _joined(shape), equations_of(shape.topology).system.variables
    rows = [[Symbol(f"s{i}_{j}") for j in range(len(names) + 1)] for i in range(count)]
    system = joined.system.replace(
        equations=[*joined.system.equations, *(dot(row[:-1], map(Symbol, names)) - row[-1] for row in rows)],
        parameters=[*joined.system.parameters, *(symbol for row in rows for symbol in row)],
    )
    offsets = [row[-1].name for row in rows]
    return _solved(joined, system, varied=offsets, slices=[(offsets, names)])


def _solved(joined: _Joined, system: System, *, varied: list[str], slices: Any) -> StartSolutions:
    if len(system.variables) > _LARGEST_SYSTEM:
        raise IncompleteError(f"their equations have {len(system.variables)} unknowns, which are too many to solve")
    extra = len(system.parameters) - len(joined.system.parameters)
    return monodromy(
        system,
        varied=[*joined.closing, *varied],
        slices=slices,
        draw=lambda rng: np.concatenate([joined.draw(rng), generic(rng, extra)]),
        uncertainty=GEOMETRY_UNCERTAINTY,
        max_solutions=MAX_SOLUTIONS,
        cache=True,
    )
