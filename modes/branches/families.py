"""Self-motions as users see them: a family for each real curve, and for each component of a higher dimension."""

from __future__ import annotations

import numpy as np

from homotopy import IncompleteError
from homotopy.arrays import Floats
from modes.branches.limits import unchanged
from modes.branches.ranges import joint_ranges
from modes.branches.stretches import Stretches, without_repeats
from modes.configurations import configuration_fields, unwrapped
from modes.results import Family, Stretch
from modes.space.configuration_space import ConfigurationSpace
from modes.space.curve import Curve
from modes.space.joint_limits import JointLimits
from modes.tolerances import LOOK_AROUND


def curve_family(space: ConfigurationSpace, curve: Curve, position: Floats) -> Family:
    """`position` is the configuration that stands for it."""
    model = space.model
    samples = unwrapped(model.mechanism, model.joint_table(curve.coordinates))
    moving = _moving(space, samples)
    return Family(
        **configuration_fields(model, position[None])[0],
        dimension=1,
        moving=moving,
        samples=samples,
        closed=curve.closed,
        ranges=joint_ranges(space, curve, curve.coordinates, samples, samples.keys() - set(moving)),
        stretches=_stretches(space, curve, samples),
    )


def sheet_family(space: ConfigurationSpace, sample: Floats, coranks: tuple[int, ...], dimension: int) -> Family:
    closure = space.deflated(coranks)
    nearby = np.concatenate([sample[None], closure.around(sample, LOOK_AROUND[0], space.rng)[:4]])[:, : closure.count]
    moving = _moving(space, space.model.joint_table(nearby))
    return Family(**configuration_fields(space.model, nearby[:1])[0], dimension=dimension, moving=moving)


def _moving(space: ConfigurationSpace, table: dict[str, Floats]) -> tuple[str, ...]:
    return tuple(name for name, rows in table.items() if not unchanged(space.model, name, rows).all())


def _stretches(space: ConfigurationSpace, curve: Curve, samples: dict[str, Floats]) -> tuple[Stretch, ...]:
    limits = JointLimits(space.model)
    if not limits.names:
        return (Stretch(samples=samples, closed=curve.closed),)
    try:
        parts = without_repeats(list(Stretches(curve, limits).curves()), limits, None)
    except IncompleteError as error:
        space.doubt(f"Stretches within the joint limits are missing: {error}.")
        return ()
    stretches = []
    for part in parts:
        table = unwrapped(space.model.mechanism, space.model.joint_table(part.coordinates))
        limited = {name: values[:, None] for name, values in limits.values(part.coordinates).items()}
        stretches.append(Stretch(samples=table | limited, closed=part.closed))
    return tuple(stretches)
