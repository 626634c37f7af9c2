"""Bringing a system of any shape to an affine, square one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from operator import sub

import numpy as np

from homotopy.algebra.calculus import degrees
from homotopy.algebra.expansion import Terms, TooManyTermsError, expand
from homotopy.algebra.expression import (
    ZERO,
    Constant,
    Expression,
    Product,
    Reciprocal,
    Sum,
    Symbol,
    dot,
    evaluate,
    exactly,
    walk,
)
from homotopy.algebra.system import System
from homotopy.deadline import check_time
from homotopy.errors import InputError
from homotopy.randomness import generic
from homotopy.tolerances import COINCIDENCE, ERROR_MARGIN


def simplified(system: System, rng: np.random.Generator) -> System:
    """The system without denominators, zero equations, or leading terms that cancel. Long sums of terms are nested."""
    equations = []
    point = dict(zip(system.variables, generic(rng, len(system.variables)).tolist(), strict=True))
    for equation in system.equations:
        check_time()
        nodes = walk([equation])
        divides = any(isinstance(node, Reciprocal) for node in nodes)
        if divides or _is_long_expansion(nodes, len(point)) or _leading_terms_cancel(equation, point):
            try:
                equation = _from_terms(expand([equation], system.variables)[0], system.variables)
            except TooManyTermsError:
                if divides:
                    raise
        if not (isinstance(equation, Constant) and not equation.value):
            equations.append(equation)
    return system.replace(equations=equations)


def on_patches(system: System, rng: np.random.Generator) -> System:
    """The affine system that has one point for each point of the homogeneous groups' projective spaces."""
    patches = []
    for group in system.homogeneous:
        positions = [system.variables.index(name) for name in group]
        for number, terms in enumerate(expand(system.equations, system.variables + system.parameters), 1):
            if len({sum(exponents[k] for k in positions) for exponents in terms}) > 1:
                raise InputError(f"equation {number} is not homogeneous in the group {', '.join(group)}")
        patches.append(random_form(group, rng) - 1)
    return system.replace(
        equations=[*system.equations, *patches], groups=system.groups + system.homogeneous, homogeneous=()
    )


def random_form(names: Sequence[str], rng: np.random.Generator) -> Expression:
    return dot(map(exactly, generic(rng, len(names))), map(Symbol, names))


def squared(system: System, rng: np.random.Generator, count: int | None = None) -> list[Expression]:
    """`count` random combinations of the equations (one for each variable, by default), of the least degrees.

    Their solutions include the system's, and those that were isolated still are.
    """
    count = len(system.variables) if count is None else count
    if len(system.equations) <= count:
        return list(system.equations)
    degree = degrees(system.equations, [system.variables])
    ranked = [system.equations[k] for k in sorted(range(len(degree)), key=lambda k: -degree[k][0])]
    spare = ranked[count:]
    return [equation + dot(map(exactly, generic(rng, len(spare))), spare) for equation in ranked[:count]]


def _is_long_expansion(nodes: Sequence[Expression], variables: int) -> bool:
    """Whether these nodes are a plain sum of terms, which has no structure to lose, and a long one."""
    sums = sum(isinstance(node, Sum) for node in nodes)
    factors = (operand for node in nodes if isinstance(node, Product) for operand in node.operands)
    return sums > 2 * variables and not any(isinstance(factor, Sum) for factor in factors)


class _Leading:
    """A polynomial's degree as written, its terms of that degree at a point, and how sensitive they are to rounding."""

    def __init__(self, degree: int, value: complex, size: float) -> None:
        self.degree, self.value, self.size = degree, value, size

    def __add__(self, other: _Leading) -> _Leading:
        if self.degree != other.degree:
            return self if self.degree > other.degree else other
        return _Leading(self.degree, self.value + other.value, self.size + other.size)

    def __mul__(self, other: _Leading) -> _Leading:
        size = self.size * abs(other.value) + abs(self.value) * other.size
        return _Leading(self.degree + other.degree, self.value * other.value, size)


def _leading_terms_cancel(equation: Expression, point: dict[str, complex]) -> bool:
    """Whether they seem to. Only an exact expansion decides."""
    values = {name: _Leading(1, value, abs(value)) for name, value in point.items()}
    (leading,) = evaluate([equation], values, lambda constant: _Leading(0, constant.value, abs(constant.value)))
    return bool(abs(leading.value) <= COINCIDENCE * leading.size)


def _from_terms(terms: Terms, names: Sequence[str]) -> Expression:
    """The polynomial with these terms, times the monomial that clears its negative powers."""
    terms = {exponents: c for exponents, c in terms.items() if abs(c.value) > ERROR_MARGIN * c.radius}
    lowest = [min([0, *(exponents[k] for exponents in terms)]) for k in range(len(names))]
    cleared = {tuple(map(sub, exponents, lowest)): c for exponents, c in terms.items()}
    return nested(cleared, list(map(Symbol, names)))


def nested(terms: Terms, symbols: Sequence[Symbol]) -> Expression:
    """Horner's scheme in the commonest variable. It takes about half the work of the terms one by one."""
    if len(terms) == 1:
        ((exponents, coefficient),) = terms.items()
        return math.prod((x**e for x, e in zip(symbols, exponents, strict=True) if e), start=coefficient)
    total: Expression = ZERO
    while len(terms) > 1:
        check_time()
        counts = [len(column) - column.count(0) for column in zip(*terms, strict=True)]
        k = counts.index(max(counts))
        by_power: dict[int, Terms] = defaultdict(dict)
        for exponents, coefficient in terms.items():
            by_power[exponents[k]][(*exponents[:k], 0, *exponents[k + 1 :])] = coefficient
        terms = by_power.pop(0, {})
        part: Expression = ZERO
        for power, lower in pairwise([*sorted(by_power, reverse=True), 0]):
            part = (part + nested(by_power[power], symbols)) * symbols[k] ** (power - lower)
        total += part
    return total + nested(terms, symbols) if terms else total
