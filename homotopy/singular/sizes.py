"""The natural size of each equation near a point, against which its derivatives count as large or small."""

from typing import Any

import numpy as np

from homotopy.clusters import scales
from homotopy.evaluator import Evaluator
from homotopy.results import Complexes

# Near enough to speak of this point, and far enough that a gradient which vanishes here has come back.
_REACH = 0.25


def equation_sizes(evaluator: Evaluator, point: Complexes, parameters: Any) -> Any:
    """The largest weighted derivative of each equation at a few points around `point`."""
    size = scales(point)
    phases = np.exp(1j * np.arange(1, 4)[:, None] * np.arange(1, len(point) + 1) ** 2)
    reach = np.where([name in evaluator.system.nonzero for name in evaluator.system.variables], np.abs(point), size)
    _, jacobians = evaluator(point + _REACH * reach * phases, parameters)
    sizes = (np.abs(jacobians) * size).max(axis=(0, 2), initial=0)
    return np.where(sizes > 0, sizes, 1.0)
