"""The dual space in arbitrary precision, at a point that is known to as many digits."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from homotopy.algebra.balls import as_ball
from homotopy.algebra.expression import Constant
from homotopy.evaluator import Evaluator
from homotopy.singular.multiplicity import Matrix, dual_sizes
from homotopy.tolerances import RESOLUTION

if TYPE_CHECKING:
    from flint import acb, acb_mat


class _NoGapError(Exception):
    """A singular value is neither clearly zero nor clearly not."""


def precise_multiplicity(evaluator: Evaluator, point: list[acb], accuracy: float, most: int) -> int | None:
    """The multiplicity, or a number past `most` as soon as it is known to be larger. None if a rank is in doubt."""
    from flint import ctx

    rounded = np.array([*map(complex, point)])
    field = _Balls(evaluator.equation_sizes(rounded)[0].tolist(), accuracy)
    with ctx.workprec(math.ceil(-3 * math.log2(accuracy))):
        try:
            for size in dual_sizes(
                evaluator.system, point, (evaluator.grain * evaluator.scales(rounded)).astype(object), field
            ):
                if size > most:
                    break
        except _NoGapError:
            return None
    return size


class _Balls:
    """Singular values under the square root of the point's `accuracy` count as zero."""

    def __init__(self, equation_sizes: list[float], accuracy: float) -> None:
        self.equation_sizes, self.accuracy = np.array(equation_sizes, object), accuracy

    def number(self, constant: Constant) -> acb:
        return as_ball(constant)

    def reduced(self, entries: Any) -> Any:
        return entries

    def product(self, left: Matrix, right: Matrix) -> Matrix:
        return _array(_flint(left) * _flint(right))

    def inverse(self, matrix: Matrix) -> Matrix:
        return _array(_flint(matrix).inv())

    def new_rows(self, vanishing: Matrix, commuting: Matrix, known: Matrix) -> Matrix:
        """flint has no singular values. But with a small μ, μ/(AᴴA + μ) projects onto the null space of A."""
        width = known.shape[1]
        rows = [vanishing / self.equation_sizes[:, None], _array(_flint(known).conjugate()), commuting]
        conditions, shift = _flint(np.concatenate(rows)), _flint(self.accuracy * np.eye(width))
        projector = ((conditions.conjugate().transpose() * conditions).mid() + shift).solve(shift, algorithm="approx")
        trace = float(projector.trace().real)
        if not abs(trace - round(trace)) < RESOLUTION:
            raise _NoGapError
        if not (nullity := round(trace)):
            return known[:0]
        # Its leading eigenvectors in double precision are nearly orthonormal, and it makes them accurate.
        rough = np.linalg.eigh(_array(projector).astype(complex))[1][:, -nullity:]
        return _array(projector * (projector * _flint(rough))).T


def _flint(matrix: Matrix) -> acb_mat:
    from flint import acb_mat

    return acb_mat(len(matrix), matrix.shape[1], matrix.ravel().tolist()).mid()


def _array(matrix: acb_mat) -> Matrix:
    return np.array(matrix.mid().entries(), object).reshape(matrix.nrows(), matrix.ncols())
