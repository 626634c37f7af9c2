"""One block in, one system out."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from homotopy.arrays import Complexes, Points
from systems.formulations.circuits import CircuitForm, closure_misfits
from systems.formulations.folding import FoldedForm, constraint_misfits
from systems.structure.ordering import Ordering, Stage

BlockForm: TypeAlias = CircuitForm | FoldedForm


def form_of(ordering: Ordering, stage: Stage, seed: int) -> BlockForm:
    """The seed places any virtual joints."""
    if stage.circuits:
        return CircuitForm(ordering.graph, stage, np.random.default_rng(seed))
    return FoldedForm(ordering.skeleton, stage, seed, max((each.freedom for each in stage.slack), default=0))


def spare_misfits(ordering: Ordering, stage: Stage, points: Points) -> Complexes:
    """(points, any): zero where the loops and constraints that the stage leaves over hold."""
    return np.hstack(
        [
            closure_misfits(ordering.graph, stage.spare_circuits, points),
            constraint_misfits(ordering.skeleton, stage.spare_constraints, points),
        ]
    )
