"""Joints and struts of a joint graph: from centres, axes and references to frames."""

from __future__ import annotations

import math

import numpy as np

from homotopy.arrays import Floats
from homotopy.errors import InputError
from systems.files.fields import Entry, joint_type
from systems.mechanism import Joint, JointType, Strut
from systems.tolerances import DRAWN_RIGHT_ANGLE, PARALLEL

JOINT_KEYS = ("name", "type", "links", "at", "axis", "reference", "limits")
STRUT_KEYS = ("name", "links", "at", "length")
_X, _Y, _Z = np.eye(3)


def read_joint(entry: Entry) -> Joint:
    kind = joint_type(entry.required("type"))
    name, links = entry.text("name"), entry.links()
    centres = entry.vectors("at", "length")
    first, second = (_Z, _Z) if kind == "S" and "axis" not in entry else entry.vectors("axis", "direction")
    axes = unit(first, "axis"), unit(second, "axis")
    if "reference" in entry:
        references = entry.vectors("reference", "direction")
    else:
        references = _default_references(kind, axes, as_drawn=not entry.is_pair("at"))
    frames = frame(centres[0], axes[0], references[0]), frame(centres[1], axes[1], references[1])
    return Joint(name, kind, links, frames, entry.limits(kind))


def read_strut(entry: Entry) -> Strut:
    name, links, ends = entry.text("name"), entry.links(), entry.vectors("at", "length")
    entry.required("length")
    length = entry.number("length", "length")
    if length <= 0:
        raise InputError(f"length must be positive, not {length:g}")
    return Strut(name, links, ends, length)


def unit(direction: Floats, what: str) -> Floats:
    length = math.hypot(*direction)
    if length == 0:
        raise InputError(f"{what} is [0, 0, 0], which is no direction")
    return direction / length


def default_reference(axis: Floats) -> Floats:
    """The link's x axis, or its y axis where the joint's unit axis lies along x."""
    return _X if math.hypot(axis[1], axis[2]) > PARALLEL else _Y


def frame(centre: Floats, axis: Floats, reference: Floats) -> Floats:
    """The frame at `centre` with z along the unit `axis`, and x along the part of `reference` normal to it."""
    normal = _cross(axis, unit(reference, "reference"))
    sine = math.hypot(*normal)
    if sine <= PARALLEL:
        raise InputError("reference lies along axis, so it marks no zero angle")
    # A reference close to the axis leaves rounding in `normal`; taking y from x and z removes it.
    x_axis = unit(_cross(normal, axis), "reference")
    result = np.eye(4)
    result[:3] = np.array([x_axis, _cross(axis, x_axis), axis, centre]).T + 0.0
    return result


def _default_references(kind: JointType, axes: tuple[Floats, Floats], *, as_drawn: bool) -> tuple[Floats, Floats]:
    if kind == "U":
        cosine, sine = float(axes[0] @ axes[1]), math.hypot(*_cross(*axes))
        if as_drawn and abs(cosine) > DRAWN_RIGHT_ANGLE:
            apart = math.degrees(math.atan2(sine, cosine))
            raise InputError(
                f"the pins of a U joint cross at 90°, but these are drawn {apart:.6g}° apart; "
                "give axis = [pin of the first link, pin of the second]"
            )
        if sine > PARALLEL:
            # The cross takes z to x and x to -z, so these put the joint as drawn at (0, 0).
            return axes[1], -axes[0]
    return default_reference(axes[0]), default_reference(axes[1])


def _cross(first: Floats, second: Floats) -> Floats:
    """As `numpy.cross`, which takes twenty times as long on one pair and would dominate `Mechanism.vary`."""
    (a, b, c), (x, y, z) = first.tolist(), second.tolist()
    return np.array([b * z - c * y, c * x - a * z, a * y - b * x])
