"""Numbers in formulas: literals, functions of constants, and the size past which exact arithmetic is refused."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from fractions import Fraction

from homotopy.algebra.expression import Constant, as_expression
from homotopy.errors import InputError
from homotopy.tolerances import FLOAT_UNCERTAINTY

# Python will not print an integer of over 4,300 digits, and arithmetic on far longer ones does not end.
MAX_DIGITS = 4_000
_MAX_BITS = int(MAX_DIGITS * math.log2(10))

FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    "sqrt": cmath.sqrt,
    "exp": cmath.exp,
    "log": cmath.log,
    "sin": cmath.sin,
    "cos": cmath.cos,
    "tan": cmath.tan,
}
PI = Constant.from_float(math.pi)


def literal(text: str) -> Constant:
    """The number that a decimal literal stands for."""
    if len(text) > MAX_DIGITS:
        raise InputError(f"a number has over {MAX_DIGITS:,} digits")
    exponent = int(text.lower().partition("e")[2] or 0)
    if abs(exponent) > MAX_DIGITS:
        raise InputError("a number is outside the range of floating point (1e-308 to 1e308)")
    number = Constant.from_decimal(text)
    check_size(number)
    return number


def check_size(number: Constant, power: int = 1) -> None:
    """Refuse `number` if writing its `power` exactly would take too many digits."""
    parts = (number.real.numerator, number.real.denominator, number.imag.numerator, number.imag.denominator)
    if (max(part.bit_length() for part in parts) - 1) * abs(power) > _MAX_BITS:
        raise InputError(f"a coefficient would take over {MAX_DIGITS:,} digits to write exactly")


def fractional_power(base: Constant, exponent: Constant) -> Constant:
    """The principal value of `base ** exponent`: exact if it is a plain number, as `4^(1/2)` is, else rounded."""
    power = _rounded(lambda value: value**exponent.value, base)
    ratio = exponent.real
    if not (base.radius or exponent.radius or exponent.imag) and ratio.numerator == 1 and ratio.denominator <= 3:
        candidate = as_expression(power.value)
        back = candidate**ratio.denominator
        if isinstance(candidate, Constant) and isinstance(back, Constant) and not back.radius:
            return candidate if (back.real, back.imag) == (base.real, base.imag) else power
    return power


def apply_function(name: str, argument: Constant) -> Constant:
    """One of the `FUNCTIONS` at a constant."""
    if name == "sqrt":
        return fractional_power(argument, Constant(Fraction(1, 2)))
    return _rounded(FUNCTIONS[name], argument)


def _rounded(function: Callable[[complex], complex], argument: Constant) -> Constant:
    try:
        value = function(argument.value)
        shifted = function(argument.value + argument.radius + FLOAT_UNCERTAINTY * abs(argument.value))
        radius = abs(shifted - value) + FLOAT_UNCERTAINTY * abs(value)
        real, imag = Fraction(value.real), Fraction(value.imag)
    except (ArithmeticError, ValueError):
        raise InputError("a constant has no finite value") from None
    return Constant(real, imag, radius)
