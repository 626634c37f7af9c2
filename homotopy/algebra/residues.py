"""Gaussian fractions modulo a prime, in which expressions can be evaluated exactly and quickly."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from homotopy.algebra.expression import Constant


@dataclass(frozen=True, slots=True)
class Residue:
    value: int
    prime: int

    def __add__(self, other: Residue) -> Residue:
        return Residue((self.value + other.value) % self.prime, self.prime)

    def __mul__(self, other: Residue) -> Residue:
        return Residue(self.value * other.value % self.prime, self.prime)

    def __pow__(self, exponent: int) -> Residue:
        """Zero stands in for its own inverse."""
        return Residue(pow(self.value, exponent, self.prime) if self.value else 0, self.prime)


class Residues:
    """The prime must leave 5 when divided by 8. A power of two is then a square root of -1."""

    def __init__(self, prime: int) -> None:
        self.prime, self._imaginary_unit = prime, pow(2, (prime - 1) // 4, prime)

    def whole(self, number: int) -> Residue:
        return Residue(number % self.prime, self.prime)

    def of(self, constant: Constant) -> Residue:
        return self.whole(self._fraction(constant.real) + self._imaginary_unit * self._fraction(constant.imag))

    def _fraction(self, fraction: Fraction) -> int:
        return fraction.numerator * (self.whole(fraction.denominator) ** -1).value
