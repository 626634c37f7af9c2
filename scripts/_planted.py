"""Systems with planted roots, and mostly a curve through one of the most multiple of them.

The equations are g^k·a(u) and g^k·b(v), and in some a third, c(w). The roots are the grid of those of a, b and c, less
the points on the curve g = 0. The unknowns are then changed and the equations mixed, which keeps every multiplicity.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly_ctx
from numpy.typing import NDArray

# Irreducible factors, by their coefficients from the highest power down. Those of degree two have irrational roots.
_FACTORS = ((1, 0), (1, -1), (1, 2), (2, -1), (3, 2), (1, -3), (1, 0, -2), (1, 0, 1), (1, -1, -1))
# Planted points are small algebraic numbers, so a value of g is zero or far above this.
_ON_CURVE = 1e-9
_SAME_ROOT, _NEAR_CURVE = 1e-7, 1e-5
_NAMES = ("x", "y", "z")


class Factor(NamedTuple):
    coefficients: tuple[int, ...]
    power: int

    def at(self, value: Any) -> Any:
        """Without its power."""
        return sum(coefficient * value**k for k, coefficient in enumerate(reversed(self.coefficients)))


@dataclass(frozen=True)
class Planted:
    """The first factors of a and b are the most multiple, and g is a sum of their powers."""

    factors: list[list[Factor]]
    curve_powers: tuple[int, int, int]
    """Those of the two factors in g, and k. With k = 0 there is no curve."""
    change: NDArray[np.int64]
    """The matrix that takes the unknowns to u, v and w."""
    mixing: tuple[int, int, int]
    """The first equation gains a multiple of the second, times a power of y; the second then one of the first."""

    @classmethod
    def draw(cls, seed: int, max_degree: int) -> Planted:
        rng = np.random.default_rng(seed)
        while (planted := cls._draw(rng)).degree > max_degree:
            pass
        return planted

    @classmethod
    def _draw(cls, rng: np.random.Generator) -> Planted:
        count, factors = int(rng.choice([2, 2, 3])), []
        for place in range(count):
            picks = rng.choice(len(_FACTORS), rng.integers(1, 4) if place < 2 else 1, replace=False)
            highest = 4 if len(_FACTORS[picks[0]]) > 2 else 6
            powers = [rng.integers(2, highest + 1), *rng.choice([1, 1, 2], len(picks) - 1)] if place < 2 else [1]
            factors.append([Factor(_FACTORS[pick], int(power)) for pick, power in zip(picks, powers, strict=True)])
        lower, upper = (np.tril(rng.integers(-1, 2, (count, count)), -1) + np.eye(count, dtype=int) for _ in range(2))
        curve_powers = (int(rng.choice([1, 1, 2])), int(rng.choice([1, 1, 3])), int(rng.choice([0, 1, 1, 1, 1, 2])))
        mixing = (int(rng.integers(-2, 3)), int(rng.integers(2)), int(rng.integers(-2, 3)))
        return cls(factors, curve_powers, lower @ upper.T, mixing)

    def curve(self, u: Any, v: Any) -> Any:
        return self.factors[0][0].at(u) ** self.curve_powers[0] + 2 * self.factors[1][0].at(v) ** self.curve_powers[1]

    @property
    def degree(self) -> int:
        return int(max(polynomial.total_degree() for polynomial in self._polynomials()))

    @property
    def multiplicity_on_curve(self) -> int:
        """That of the root of a and b which the curve passes through, or zero with no curve."""
        return self.factors[0][0].power * self.factors[1][0].power * bool(self.curve_powers[2])

    def system(self) -> Any:
        """Expanded, so that nothing shows the factors."""
        import homotopy

        return homotopy.as_system([*map(str, self._polynomials())], _NAMES[: len(self.factors)])

    def _polynomials(self) -> list[Any]:
        unknowns = fmpq_mpoly_ctx.get(_NAMES[: len(self.factors)], "lex").gens()
        forms = [sum(fmpq(entry) * x for entry, x in zip(row, unknowns, strict=True)) for row in self.change.tolist()]
        first, second, *rest = (
            math.prod(factor.at(form) ** factor.power for factor in row)
            for form, row in zip(forms, self.factors, strict=True)
        )
        first += self.mixing[0] * unknowns[1] ** self.mixing[1] * second
        common = self.curve(*forms[:2]) ** self.curve_powers[2]
        return [common * first, common * (second + self.mixing[2] * first), *rest]

    def roots(self) -> list[tuple[NDArray[Any], int]]:
        """The isolated ones, with their multiplicities."""
        levels = [[(root, f.power) for f in row for root in np.roots(f.coefficients)] for row in self.factors]
        return [
            (np.linalg.solve(self.change, [root for root, _ in pick]), math.prod(power for _, power in pick))
            for pick in itertools.product(*levels)
            if not self.curve_powers[2] or abs(self.curve(pick[0][0], pick[1][0])) > _ON_CURVE
        ]

    def faults(self, result: Any) -> tuple[int, int]:
        """The numbers of roots or curves that are missing, and of those that are false."""
        left, false = self.roots(), 0
        for solution in result.solutions:
            fitting = [
                k
                for k, (point, multiplicity) in enumerate(left)
                if np.abs(solution.point - point).max() < _SAME_ROOT and multiplicity == solution.multiplicity
            ]
            false += not fitting
            left = [root for k, root in enumerate(left) if k not in fitting]
        false += not all(self._is_on_curve(end.point) for end in result.nonisolated)
        return len(left) + bool(self.curve_powers[2] and not result.nonisolated), false

    def _is_on_curve(self, point: NDArray[Any]) -> bool:
        u, v = self.change[:2] @ point
        size = abs(self.factors[0][0].at(u)) ** self.curve_powers[0] + 1
        return bool(self.curve_powers[2] and abs(self.curve(u, v)) < _NEAR_CURVE * size)
