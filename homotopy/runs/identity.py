"""What tells one problem from another in a checkpoint. It is part of the format, and must never change in version 1.

Polynomials are known by their values, so the way in which a release writes or compiles them does not matter.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence

import numpy as np

from homotopy.algebra.expression import Constant, Expression, evaluate, walk
from homotopy.algebra.residues import Residues
from homotopy.algebra.system import System
from homotopy.arrays import Complexes
from homotopy.paths.chart import Chart
from homotopy.starts.choice import StartSystem
from homotopy.tolerances import COINCIDENCE

_RESIDUES = Residues(2**255 - 19)
_SAMPLED_STARTS = 8


def system_digest(system: System) -> str:
    """Exact: it changes with any digit of any coefficient."""
    digests = {name: hashlib.sha256(name.encode()).digest() for name in system.variables}
    point = {name: _RESIDUES.whole(int.from_bytes(digest)) for name, digest in digests.items()}
    values = [residue.value for residue in evaluate(system.equations, point, _RESIDUES.of)]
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
