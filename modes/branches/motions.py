"""What kind of motion a set of poses is, and whether two branches give the same set."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from homotopy.arrays import Floats
from modes.results import OutputMotion
from modes.space.closure import least_squares
from modes.space.configuration_space import ConfigurationSpace
from modes.tolerances import DIFFERENCE_STEP, RUN_OFF, SAME_POSE, STILL
from systems.kinematics import inverse
from systems.structure.skeleton import rescaled

_SPREAD, _NEAREST = 5, 4


def classify(poses: Floats, scale: float) -> OutputMotion:
    """The first kind of motion that fits all the poses. `scale` is a typical length."""
    poses = rescaled(poses, 1 / scale)
    # Measure from where the link is, so that an origin far away makes no rounding error large.
    first = poses[np.argmin(np.linalg.norm(poses[:, :3, 3], axis=1))]
    origin = first[:3, 3]
    moves = poses @ inverse(first)
    turns = moves[:, :3, :3] - np.eye(3)
    shifts = moves[:, :3, 3] + turns @ origin
    sizes = np.maximum(np.linalg.norm(shifts, axis=1, keepdims=True), 1)
    shifts, levers = shifts / sizes, turns / sizes[:, :, None]

    def vanishes(values: Floats) -> bool:
        return bool(np.abs(values).max() < STILL)

    if vanishes(turns):
        if vanishes(shifts):
            return OutputMotion(kind="fixed")
        line = _principal_axes(shifts)[0]
        return OutputMotion(kind="translation", direction=line if vanishes(np.cross(shifts, line)) else None)
    axis = _principal_axes(turns.reshape(-1, 3))[2]
    centre = np.linalg.lstsq(levers.reshape(-1, 3), -shifts.ravel(), rcond=np.sqrt(STILL) / 10)[0]
    has_axis, has_centre = vanishes(turns @ axis), vanishes(levers @ centre + shifts)
    centre = (centre + origin) * scale
    if has_axis and has_centre:
        return OutputMotion(kind="rotation", direction=axis, centre=centre - axis * (centre @ axis))
    if has_axis and vanishes(shifts @ axis):
        return OutputMotion(kind="planar", direction=axis)
    return OutputMotion(kind="spherical", centre=centre) if has_centre else OutputMotion(kind="spatial")


def _principal_axes(rows: Floats) -> Floats:
    axes = np.linalg.svd(np.concatenate([rows, np.zeros((3, 3))]), full_matrices=False)[2]
    # Each gets the sign that makes its first sizeable entry positive.
    return axes * np.sign(axes[np.arange(3), np.argmax(np.abs(axes) > 0.1, axis=1)])[:, None] + 0.0


def reaches_all_poses(
    space: ConfigurationSpace, samples: Floats, contains: Callable[[Floats], bool], others: Floats
) -> bool:
    """Whether a branch, of which `samples` are coordinates, has the output poses of the configurations `others`."""
    # Where two branches run off, one was traced further than the other.
    inside = np.abs(others * ~space.model.angular).max(axis=1, initial=0) < RUN_OFF / 2
    others = others[inside] if inside.any() else others
    own, wanted = _output(space, samples), _output(space, others)
    spread = wanted - wanted.mean(axis=0)
    along = spread @ np.linalg.svd(spread, full_matrices=False)[2][:2].T
    # The extremes tell apart two arcs of one circle.
    chosen = {*along.argmin(axis=0), *along.argmax(axis=0), *np.linspace(0, len(wanted) - 1, _SPREAD).astype(int)}
    for pose in wanted[sorted(chosen)]:
        distances = np.linalg.norm(own - pose, axis=1)
        if distances.min() < SAME_POSE:
            continue

        def residuals(coordinates: Floats, _: object, pose: Floats = pose) -> tuple[Floats, Floats]:
            values, jacobians = space.closure.residuals(coordinates)
            count = coordinates.shape[1]
            steps = DIFFERENCE_STEP * np.concatenate([np.zeros((1, count)), np.eye(count), -np.eye(count)])
            poses = _output(space, (coordinates[:, None] + steps).reshape(-1, count)).reshape(len(coordinates), -1, 12)
            slopes = (poses[:, 1 : count + 1] - poses[:, count + 1 :]).transpose(0, 2, 1) / (2 * DIFFERENCE_STEP)
            return np.concatenate([values, poses[:, 0] - pose], axis=1), np.concatenate([jacobians, slopes], axis=1)

        order = np.argsort(distances)
        reached = least_squares(residuals, samples[np.union1d(order[:_NEAREST], order[:: len(order) // _NEAREST + 1])])
        misses = np.abs(residuals(reached, None)[0]).max(axis=1) / max(1.0, np.abs(pose).max())
        if not any(map(contains, space.closure.closed_near(reached[misses < SAME_POSE]))):
            return False
    return True


def _output(space: ConfigurationSpace, coordinates: Floats) -> Floats:
    model = space.model
    return rescaled(model.output_poses(coordinates), 1 / model.skeleton.scale)[:, :3].reshape(-1, 12)
