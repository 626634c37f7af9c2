"""Names for arrays, by what they hold. A type checker sees only the entries' type; the shapes are for the reader."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.int64]
Flag: TypeAlias = NDArray[np.bool_]
"""(1,): a switch that a running kernel can see change."""

Mask: TypeAlias = NDArray[np.bool_]
"""(items,): which of them are meant."""
Indices: TypeAlias = Integers
"""(chosen,): places in another array."""
Labels: TypeAlias = Integers
"""(items,): the same number for items of one group."""
Errors: TypeAlias = Floats
"""(points,): each point's estimated error, absolute in coordinates of order one and relative in larger ones."""

Point: TypeAlias = Complexes
"""(variables,)"""
Points: TypeAlias = Complexes
"""(points, variables)"""
Times: TypeAlias = Floats | Complexes | complex
"""(paths,), or one for all: values of the homotopy's t."""
Jacobians: TypeAlias = Complexes
"""(points, equations, variables)"""

LaneRows: TypeAlias = Floats
"""The kernels' memory: (rows, 8) reals, (rows, 2, 8) complex doubles, or (rows, 2, 2, 8) complex double-doubles."""
Registers: TypeAlias = NDArray[np.int32]
"""Places in a tape's rows of memory."""
