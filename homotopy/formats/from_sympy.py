"""SymPy expressions as input. This module imports SymPy, so it is loaded only when one is given."""

from __future__ import annotations

from fractions import Fraction
from functools import reduce
from operator import add, mul

import sympy

from homotopy.algebra.expression import IMAGINARY_UNIT, Constant, Expression, Symbol
from homotopy.errors import InputError, Limits
from homotopy.formats import constants
from homotopy.tolerances import FLOAT_UNCERTAINTY

_DOUBLE_BITS = 53


def convert(equation: object, limits: Limits) -> Expression:
    """An expression, `Eq` or `Poly` of SymPy as an `Expression` of the same structure."""
    if isinstance(equation, sympy.Eq):
        return convert(equation.lhs, limits) - convert(equation.rhs, limits)
    if isinstance(equation, sympy.Poly):
        if equation.domain.is_FiniteField:
            raise InputError("a polynomial over a finite field is not supported")
        equation = equation.as_expr()
    if equation is sympy.true or equation is sympy.false:
        # Eq(x, x) and Eq(1, 2) have evaluated themselves.
        return Constant(Fraction(equation is sympy.false))
    if not isinstance(equation, sympy.Expr):
        raise InputError(f"SymPy's {type(equation).__name__} is not supported: give an expression, an Eq or a Poly")
    known: dict[sympy.Expr, Expression] = {}
    stack = [equation]
    while stack:
        node = stack.pop()
        operands = node.args if node.is_Add or node.is_Mul else node.args[:1] if _is_whole_power(node) else ()
        if missing := [operand for operand in operands if operand not in known]:
            stack += [node, *missing]
        elif node not in known:
            known[node] = _combine(node, [known[operand] for operand in operands], limits)
    names = [str(symbol) for symbol in known if _is_unknown(symbol)]
    if len(set(names)) < len(names):
        raise InputError(f"two different SymPy symbols are named {max(names, key=names.count)}")
    return known[equation]


def generator_names(equation: object) -> list[str]:
    """The variables of a `Poly`, in its own order. Other objects declare none."""
    return [str(name) for name in equation.gens if _is_unknown(name)] if isinstance(equation, sympy.Poly) else []


def _is_whole_power(node: sympy.Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_Number and node.exp.is_finite and (node.exp % 1).is_zero)


def _is_unknown(node: sympy.Expr) -> bool:
    return isinstance(node, sympy.Symbol | sympy.Indexed)


def _combine(node: sympy.Expr, operands: list[Expression], limits: Limits) -> Expression:
    if not node.is_commutative:
        raise InputError("matrices and symbols that do not commute are not supported")
    if node.is_Add or node.is_Mul:
        return reduce(add if node.is_Add else mul, operands)
    if operands:
        power = int(node.exp)
        if isinstance(operands[0], Constant):
            constants.check_size(operands[0], power)
        else:
            limits.check("max_degree", abs(power), "the degree")
        return operands[0] ** power
    if _is_unknown(node):
        return Symbol(str(node))
    if not node.is_number:
        raise InputError(f"{str(node)[:60]} is not supported: it is not a polynomial")
    return _number(node)


def _number(node: sympy.Expr) -> Constant:
    if node is sympy.I:
        return IMAGINARY_UNIT
    if node.is_Rational:
        return Constant(Fraction(int(node.p), int(node.q)))
    if node.is_Float and node._prec > _DOUBLE_BITS:
        return constants.literal(str(node))
    try:
        value = complex(node)
        real, imag = Fraction(value.real), Fraction(value.imag)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"a coefficient must be a finite number, not {str(node)[:60]}") from None
    return Constant.from_float(value.real) if node.is_Float else Constant(real, imag, FLOAT_UNCERTAINTY * abs(value))
