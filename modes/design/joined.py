"""One system for the configurations of all the mechanisms of a scan: its value t is one more unknown."""

from __future__ import annotations

from functools import lru_cache

from homotopy import Expression, System
from homotopy.toolkit import Reciprocal, Symbol, substitute, symbol_names, walk
from modes.design.dependence import Shape
from systems.toolkit import equations_of

T = Symbol("t")


@lru_cache(maxsize=8)
def joined_system(shape: Shape) -> System:
    """The closure equations with t as the last variable, and the coefficients of its powers as the last parameters."""
    equations = equations_of(shape.topology)
    names = equations.system.parameters
    coefficients = [Symbol(f"k{index}_{power}") for index, power in shape.terms]
    polynomials: dict[str, Expression] = {name: Symbol(name) for name in names}
    for (index, power), coefficient in zip(shape.terms, coefficients, strict=True):
        polynomials[names[index]] += coefficient * (T**power if power > 0 else 1 / T**-power)
    closure, helpers = _without_division(substitute(equations.system.equations, polynomials))
    return System(
        closure,
        [*equations.system.variables, *helpers, T],
        parameters=[*names, *coefficients],
        nonzero=[*equations.system.nonzero, *helpers, *[T] * shape.angular],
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
