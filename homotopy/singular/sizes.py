"""The natural size of each equation near a point, against which its derivatives count as large or small."""

import numpy as np
from numpy.typing import ArrayLike

from homotopy.arrays import Complexes, Floats
from homotopy.evaluator import Evaluator
from homotopy.tolerances import ERROR_MARGIN

# Near enough to speak of this point, and far enough that a gradient which vanishes here has come back.
_REACH = 0.25


def equation_sizes(evaluator: Evaluator, point: Complexes, parameters: ArrayLike) -> Floats:
    """The largest weighted derivative of each equation at a few points around `point`."""
    size = evaluator.scales(point)
    phases = np.exp(1j * np.arange(1, 4)[:, None] * np.arange(1, len(point) + 1) ** 2)
    _, jacobians = evaluator(point + _REACH * size * phases, parameters)
    sizes = (np.abs(jacobians) * size).max(axis=(0, 2), initial=0)
    # An equation that is zero but for rounded coefficients must not be scaled up into a constraint.
    return np.where(sizes > ERROR_MARGIN * evaluator.noise(point, parameters)[0], sizes, np.maximum(sizes, 1.0))
