"""One system for the configurations of all the mechanisms of a scan: its value t is one more unknown."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from homotopy import Expression, System
from homotopy.arrays import Complexes, Mask
from homotopy.toolkit import Reciprocal, Symbol, generic, substitute, symbol_names, walk
from modes.design.dependence import Dependence
from systems.toolkit import Motion, Topology, equations_of, topology

T = Symbol("t")


class Shape(NamedTuple):
    """All that the generic family depends on."""

    topology: Topology
    terms: tuple[tuple[int, int], ...]
    angular: bool


@dataclass(frozen=True, eq=False)
class Joined:
    """The closure equations with t as the last variable, and the coefficients of its powers as the last parameters."""

    system: System
    angular: Mask
    closing: tuple[str, ...]
    draw: Callable[[np.random.Generator], Complexes]


def parameters_of(dependence: Dependence) -> Complexes:
    """The values of the joined system's parameters."""
    return np.concatenate([dependence.constants, [dependence.terms[key] for key in sorted(dependence.terms)]])


def shape_of(dependence: Dependence) -> Shape:
    return Shape(topology(dependence.skeleton), tuple(sorted(dependence.terms)), dependence.variable.angular)


@lru_cache(maxsize=8)
def joined_system(shape: Shape) -> Joined:
    equations = equations_of(shape.topology)
    names = equations.system.parameters
    coefficients = [Symbol(f"k{index}_{power}") for index, power in shape.terms]
    polynomials: dict[str, Expression] = {name: Symbol(name) for name in names}
    for (index, power), coefficient in zip(shape.terms, coefficients, strict=True):
        polynomials[names[index]] += coefficient * (T**power if power > 0 else 1 / T**-power)
    closure, helpers = _without_division(substitute(equations.system.equations, polynomials))
    angular = [motion is Motion.TURN for motion, width in shape.topology.nodes for _ in range(width)]
    system = System(
        closure,
        [*equations.system.variables, *helpers, T],
        parameters=[*names, *coefficients],
        nonzero=[*equations.system.nonzero, *helpers, *[T] * shape.angular],
    )
    return Joined(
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
        if isinstance(node, Reciprocal) and operands[0] is not T and T.name in symbol_names(operands):
            helper = Symbol(f"h{len(helpers)}")
            helpers[helper], operands = operands[0] - helper, [helper]
        made[node] = type(node)(*operands) if operands else node
    return [*(made[equation] for equation in equations), *helpers.values()], list(helpers)
