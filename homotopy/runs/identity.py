"""What tells one problem from another in a checkpoint. It is part of the format, and must never change in version 1.

Polynomials are known by their values, so the way in which a release writes or compiles them does not matter.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from homotopy.algebra.expression import Constant, Expression, evaluate, walk
from homotopy.algebra.system import System
from homotopy.arrays import Complexes
from homotopy.paths.chart import Chart
from homotopy.starts.choice import StartSystem
from homotopy.tolerances import COINCIDENCE

_PRIME = 2**255 - 19
_IMAGINARY_UNIT = pow(2, (_PRIME - 1) // 4, _PRIME)
_SAMPLED_STARTS = 8


def system_digest(system: System) -> str:
    """Exact: it changes with any digit of any coefficient."""
    point = {name: _Residue(int.from_bytes(hashlib.sha256(name.encode()).digest())) for name in system.variables}
    values = [residue.value for residue in evaluate(system.equations, point, _Residue.of)]
    rounding = max((node.radius for node in walk(system.equations) if isinstance(node, Constant)), default=0.0)
    parts = [values, system.variables, system.groups, system.homogeneous, system.nonzero, f"{rounding:.1e}"]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def homotopy_sample(chart: Chart, targets: Sequence[Expression], start: StartSystem, phases: Complexes) -> Complexes:
    """Numbers that pin down the homotopy from `phases` times `start` to the affine `targets`, and its paths' order."""
    point = dict(zip(chart.unknowns, np.exp(1j * np.arange(1, len(chart.unknowns) + 1) ** 2).tolist(), strict=True))
    steps = range(_SAMPLED_STARTS if start.count else 0)
    paths = np.array([k * (start.count - 1) // (_SAMPLED_STARTS - 1) for k in steps], np.int64)
    values = evaluate([*targets, *start.equations()], point)
    return np.concatenate([values, phases, chart.patch, start.solutions(paths).ravel()], dtype=complex)


def same_homotopy(one: Complexes, other: Complexes) -> bool:
    """Random constants pass through exp, whose last digit varies between processors. Others differ in the first."""
    with np.errstate(all="ignore"):  # a very high degree can overflow at the sample's point
        return one.shape == other.shape and np.allclose(one, other, COINCIDENCE, COINCIDENCE, equal_nan=True)


class _Residue:
    def __init__(self, value: int) -> None:
        self.value = value % _PRIME

    @classmethod
    def of(cls, constant: Constant) -> _Residue:
        def whole(part: Fraction) -> int:
            return part.numerator * _inverse(part.denominator)

        return cls(whole(constant.real) + _IMAGINARY_UNIT * whole(constant.imag))

    def __add__(self, other: _Residue) -> _Residue:
        return _Residue(self.value + other.value)

    def __mul__(self, other: _Residue) -> _Residue:
        return _Residue(self.value * other.value)

    def __pow__(self, exponent: int) -> _Residue:
        return _Residue(pow(_inverse(self.value), -exponent, _PRIME))


def _inverse(number: int) -> int:
    return pow(number, -1, _PRIME) if number % _PRIME else 0
