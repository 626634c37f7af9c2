"""What kind of motion a set of poses is."""

from __future__ import annotations

import numpy as np

from homotopy.arrays import Floats
from modes.results import OutputMotion
from modes.tolerances import SINGULAR, STILL
from systems.toolkit import inverse, rescaled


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
    centre = np.linalg.lstsq(levers.reshape(-1, 3), -shifts.ravel(), rcond=SINGULAR)[0]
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
