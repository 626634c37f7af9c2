"""Exact answers at a root whose coordinates are simple fractions, as those of very singular points mostly are.

The arithmetic is modulo a prime. A rank can only fall there, and does so by a chance of one in a billion.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from homotopy.algebra.expression import Constant, evaluate, walk
from homotopy.algebra.residues import Residues
from homotopy.algebra.system import System
from homotopy.arrays import Complexes
from homotopy.clusters import scales
from homotopy.singular.multiplicity import Matrix, dual_sizes

# Under 2^31, so that a product fits in 64 bits, and far from any number that people type.
_PRIME = 2_013_729_901
_RESIDUES = Residues(_PRIME)
_DENOMINATORS = (10, 10**3, 10**5, 10**7)
# A sum of up to 2,048 products of a residue and a piece of so many bits is exact in a double.
_PIECE_BITS = 11


class RationalRoot:
    """A point of Gaussian fractions at which every equation vanishes."""

    def __init__(self, system: System, coordinates: list[Constant]) -> None:
        self.system, self.point = system, np.array([coordinate.value for coordinate in coordinates])
        self._residues = [_RESIDUES.of(coordinate).value for coordinate in coordinates]

    @classmethod
    def near(cls, system: System, point: Complexes, error: float) -> RationalRoot | None:
        """The simplest such root within this error of `point`, if there is one."""
        coordinates = []
        for value, reach in zip(point.tolist(), error * scales(point), strict=True):
            real, imag = _simplest(value.real, reach), _simplest(value.imag, reach)
            if real is None or imag is None:
                return None
            coordinates.append(Constant(real, imag))
        root = cls(system, coordinates)
        return root if root._solves(root._residues) and _is_sound(system) else None

    def lies_on_axis_line(self) -> bool:
        """Whether some variable is free to take any value."""
        residues, anything = self._residues, _PRIME * 5 // 13 + 123_456_789
        return any(self._solves([*residues[:k], anything, *residues[k + 1 :]]) for k in range(len(residues)))

    def multiplicity(self, most: int) -> int:
        """Its multiplicity, or a number past `most` as soon as it is known to be larger."""
        for size in dual_sizes(self.system, self._residues, np.ones(len(self.point), np.int64), _Modular()):
            if size > most:
                break
        return size

    def _solves(self, residues: list[int]) -> bool:
        point = dict(zip(self.system.variables, map(_RESIDUES.whole, residues), strict=True))
        return not any(residue.value for residue in evaluate(self.system.equations, point, _RESIDUES.of))


def _simplest(number: float, reach: float) -> Fraction | None:
    fractions = (Fraction(number).limit_denominator(largest) for largest in _DENOMINATORS)
    return next((fraction for fraction in fractions if abs(fraction - number) <= reach), None)


def _is_sound(system: System) -> bool:
    """Whether the prime divides no coefficient, above or below."""
    constants = (node for node in walk(system.equations) if isinstance(node, Constant))
    return all(math.prod(part.as_integer_ratio()) % _PRIME for c in constants for part in (c.real, c.imag) if part)


class _Modular:
    def number(self, constant: Constant) -> int:
        return _RESIDUES.of(constant).value

    def reduced(self, entries: Any) -> Any:
        return entries % _PRIME

    def product(self, left: Matrix, right: Matrix) -> Matrix:
        total, floats = 0, left.astype(float)
        for shift in (2 * _PIECE_BITS, _PIECE_BITS, 0):
            piece = (right >> shift) % 2**_PIECE_BITS
            total = ((total << _PIECE_BITS) + (floats @ piece.astype(float)).astype(np.int64)) % _PRIME
        return np.asarray(total)

    def inverse(self, matrix: Matrix) -> Matrix:
        return np.array([*map(int, _flint(matrix).inv().entries())]).reshape(matrix.shape)

    def new_rows(self, vanishing: Matrix, commuting: Matrix, known: Matrix) -> Matrix:
        width = known.shape[1]
        # A row can be orthogonal to itself here. With irregular weights, the known rows are not.
        weights = np.array([pow(3, k * k, _PRIME) for k in range(width)])
        conditions = np.concatenate([vanishing, known * weights % _PRIME, commuting])
        basis, nullity = _flint(conditions[conditions.any(axis=1)]).nullspace()
        return np.array([int(basis[i, j]) for j in range(nullity) for i in range(width)], np.int64).reshape(-1, width)


def _flint(matrix: Matrix) -> Any:
    from flint import nmod_mat

    made = nmod_mat(len(matrix), matrix.shape[1], _PRIME)
    rows, columns = np.nonzero(matrix)
    for row, column, entry in zip(rows.tolist(), columns.tolist(), matrix[rows, columns].tolist(), strict=True):
        made[row, column] = entry
    return made
