"""The multiplicity of a root, as the dimension of its dual space, built up one order at a time.

The dual space holds the differential functionals that vanish on the equations' ideal. It is closed under
"multiply by x_j - root_j", which acts on it as a nilpotent matrix. A new functional is fixed by one new row for each
of those matrices; the rows must keep the matrices commuting and make the equations vanish (Mourrain's integration).
At an isolated root the space stops growing. On a curve or surface it never does.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from homotopy.algebra.expression import evaluate
from homotopy.arrays import Complexes, Floats
from homotopy.deadline import check_time
from homotopy.evaluator import Evaluator
from homotopy.threads import interruptibly


@dataclass(frozen=True)
class _Jet:
    """A polynomial at the matrices, and its new row as a linear function of the variables' new rows."""

    matrix: Complexes
    row: Complexes | None
    """Of shape (variables, size, size), or None for a constant."""

    def __add__(self, other: _Jet) -> _Jet:
        return _Jet(self.matrix + other.matrix, _sum(self.row, other.row))

    def __mul__(self, other: _Jet) -> _Jet:
        check_time()
        left = None if self.row is None else self.row @ other.matrix
        right = None if other.row is None else self.matrix[0, 0] * other.row
        return _Jet(self.matrix @ other.matrix, _sum(left, right))

    def __pow__(self, exponent: int) -> _Jet:
        inverse = np.linalg.inv(self.matrix).astype(complex, copy=False)
        return _Jet(inverse, None if self.row is None else -inverse[0, 0] * self.row @ inverse)


def _sum(a: Complexes | None, b: Complexes | None) -> Complexes | None:
    return b if a is None else a if b is None else a + b


def multiplicity(evaluator: Evaluator, point: Complexes, parameters: Complexes | Floats, gap: float, most: int) -> int:
    """The root's multiplicity, or a number past `most` as soon as it is known to be larger."""
    system, count = evaluator.system, len(point)
    steps, sizes = evaluator.scales(point), evaluator.equation_sizes(point, parameters)[0]
    matrices = np.zeros((count, 1, 1), complex)
    while (size := matrices.shape[1]) <= most:
        check_time()
        identity = np.eye(size, dtype=complex)
        values = {name: _Jet(value * identity, None) for name, value in zip(system.parameters, parameters, strict=True)}
        for j, name in enumerate(system.variables):
            row = np.zeros((count, size, size), complex)
            row[j] = steps[j] * identity
            values[name] = _Jet(point[j] * identity + steps[j] * matrices[j], row)
        jets = evaluate(system.equations, values, lambda c, one=identity: _Jet(c.value * one, None))  # type: ignore[misc]
        vanishing = [jet.row[:, :, 0].ravel() / s for jet, s in zip(jets, sizes, strict=True) if jet.row is not None]
        shape = (len(vanishing) + count**2 * size // 2, count * size)
        new = interruptibly(partial(_new_rows, matrices, vanishing, gap), shape)
        if not len(new):
            break
        matrices = np.pad(matrices, ((0, 0), (0, len(new)), (0, len(new))))
        matrices[:, size:, :size] = new.transpose(1, 0, 2)
    return size


def _new_rows(matrices: Complexes, vanishing: list[Complexes], gap: float) -> Complexes:
    """The rows of the next order's functionals, of shape (functionals, variables, size)."""
    count, size, _ = matrices.shape
    known = matrices.transpose(1, 0, 2).reshape(size, -1)[1:].conj()
    conditions = np.concatenate([np.reshape(vanishing, (-1, count * size)), known, *_commuting(matrices)])
    _, strengths, directions = np.linalg.svd(conditions, full_matrices=len(conditions) < count * size)
    return directions[np.count_nonzero(strengths > gap) :].conj().reshape(-1, count, size)


def _commuting(matrices: Complexes) -> list[Complexes]:
    count, size, _ = matrices.shape
    blocks = []
    for i, j in combinations(range(count), 2):
        block = np.zeros((size, count, size), complex)
        block[:, i], block[:, j] = matrices[j].T, -matrices[i].T
        blocks.append(block.reshape(size, -1)[:-1])
    return blocks
