"""The real functions that equations are written in, as polynomials in z = cos θ + i sin θ.

A polynomial of degree m in z, divided by z^(m/2), is a form of degree m in cos(θ/2) and sin(θ/2). The division adds no
factor, so neither does any of these bases. At an odd degree there is no way round the half-angles without one.
"""

from __future__ import annotations

from functools import reduce

import numpy as np

from homotopy.arrays import Complexes
from modes.results.relations import Basis, Wave, waves

# The coefficients of z⁰ and z¹ in √z·cos(θ/2) and √z·sin(θ/2), and those of z·cos θ, z·sin θ and z·1.
_HALF_COS, _HALF_SIN = (0.5, 0.5), (0.5j, -0.5j)
_COS, _SIN, _ONE = (0.5, 0, 0.5), (0.5j, 0, -0.5j), (0, 1, 0)


def basis_matrix(basis: Basis, degree: int) -> Complexes:
    """A column for each function, with its coefficients in rising powers of z, or of the length."""
    if basis == "length":
        return np.eye(degree + 1, dtype=complex)
    functions = waves(degree) if basis == "sin-cos" else [Wave(degree - k, k) for k in range(degree + 1)]
    columns = []
    for wave in functions:
        factors = [*[_HALF_COS] * wave.half_cos, *[_HALF_SIN] * wave.half_sin, *[_SIN] * wave.sin, *[_COS] * wave.cos]
        spare = (degree - sum(len(factor) - 1 for factor in factors)) // 2
        columns.append(reduce(np.convolve, [*factors, *[_ONE] * spare], np.ones(1, complex)))  # type: ignore[arg-type]
    return np.array(columns).T
