"""Twists and wrenches in Plücker coordinates.

A twist is (rotation, displacement of the point at the origin), and a wrench (moment about the origin, force), so that
their dot product is work.
"""

from __future__ import annotations

import numpy as np

from homotopy.arrays import Floats
from systems.geometry.displacements import inverse
from systems.model.fields import JointType

# The freedoms of each type of joint: in the frame of which of its links, and which coordinate of a twist there.
FREEDOMS: dict[JointType, tuple[tuple[int, int], ...]] = {
    "R": ((0, 2),),
    "P": ((0, 5),),
    "C": ((0, 2), (0, 5)),
    "U": ((0, 2), (1, 2)),
    "S": ((0, 0), (0, 1), (0, 2)),
}


def twist_transform(frame: Floats) -> Floats:
    """The matrix that takes a twist from a frame's coordinates to those in which the frame is given.

    Its transpose takes a wrench the other way.
    """
    rotation, origin = frame[:3, :3], frame[:3, 3]
    return np.block([[rotation, np.zeros((3, 3))], [np.cross(origin, rotation.T).T, rotation]])


def wrench_transform(frame: Floats) -> Floats:
    """The matrix that takes a wrench from a frame's coordinates to those in which the frame is given."""
    return twist_transform(inverse(frame)).T
