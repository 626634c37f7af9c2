"""Checking a sweep against the assemblies at a few of its steps, which other paths find."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from homotopy.arrays import Floats
from modes.branches.description import Piece
from modes.configurations import in_coordinates_of
from modes.results import Track
from modes.self_motions import attainable
from modes.solving.routes import find_roots
from modes.space.configuration_space import ConfigurationSpace
from modes.space.joint_limits import JointLimits
from modes.tolerances import NEAR_SINGULAR_POINT, NEARLY_REAL, ON_CURVE, STILL
from systems.toolkit import Model

_RANDOM_STEPS = 3


def check_steps(
    space: ConfigurationSpace,
    name: str,
    values: Floats,
    tracks: Sequence[Track],
    untracked: Sequence[Piece],
    doubtful: list[int],
    limits: JointLimits | None = None,
) -> None:
    """At the `doubtful` steps and a few random ones, the tracks must hold the assemblies, and nothing else.

    `space` is the whole one, also where the tracks keep within `limits`.
    """
    model, closure = space.model, space.closure
    steps = sorted({*doubtful, *space.rng.integers(len(values), size=_RANDOM_STEPS).tolist()})
    models = [Model(model.mechanism, {**model.held, name: float(values[step])}) for step in steps]
    for step, held, roots in zip(steps, models, find_roots(models, space.seed, real_only=True), strict=True):
        where = f"{name} = {values[step]:.10g}"
        if not roots.complete:
            space.doubt(f"The tracks could not be checked at {where}. " + " ".join(roots.notes))
            continue
        coordinates = held.skeleton.to_coordinates(roots.isolated)
        unreality = np.abs(coordinates.imag).max(axis=1, initial=0)
        near = unreality < NEARLY_REAL
        assemblies = in_coordinates_of(model, held, coordinates[near].real)
        rows = [_row(model, track, step - track.steps[0]) for track in tracks if step in track.steps]
        tracked = np.reshape(rows, (-1, closure.count))
        distances = closure.distance(assemblies[:, None], tracked)
        reach = np.where(
            roots.multiplicities[near] > 1, NEAR_SINGULAR_POINT, 10 * ON_CURVE * closure.extents(assemblies) ** 2
        )
        same = distances < reach[:, None]
        missing = assemblies[~same.any(axis=1) & (unreality[near] < STILL) & attainable(model, assemblies)]
        if limits:
            missing = _within(limits, missing, name, values[step])
        for piece in untracked:
            missing = missing[~piece.contains(missing)]
        if len(missing):
            space.doubt(f"An assembly at {where} is on no track.")
        # A track's point is no isolated solution where another component passes through it.
        if (closure.nullities(tracked[~same.any(axis=0)]) == 1).any() and not len(roots.nonisolated):
            space.doubt(f"A track is not among the assemblies at {where}.")


def _within(limits: JointLimits, assemblies: Floats, name: str, value: float) -> Floats:
    """Those that a track must hold, lifted."""
    if limits.counts_turns(name):
        low, high = limits.given[name]
        assemblies = assemblies[: None if low <= value <= high else 0]
    lifted = limits.lifted(assemblies)
    return lifted[limits.clearances(lifted).min(axis=1) >= 0]


def _row(model: Model, track: Track, row: int) -> Floats:
    joints = {name: rows[row].tolist() for name, rows in track.joints.items()}
    return model.coordinates(joints, {link: stack[row] for link, stack in track.poses.items()})
