"""Names for arrays, by what they hold. A type checker sees only the entries' type; the shapes are for the reader."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.int64]

Mask: TypeAlias = NDArray[np.bool_]
"""(items,): which of them are meant."""
Indices: TypeAlias = Integers
"""(chosen,): places in another array."""
Errors: TypeAlias = Floats
"""(points,): each point's estimated error, absolute in coordinates of order one and relative in larger ones."""

Point: TypeAlias = Complexes
"""(variables,)"""
Points: TypeAlias = Complexes
"""(points, variables)"""
Jacobians: TypeAlias = Complexes
"""(points, equations, variables)"""
