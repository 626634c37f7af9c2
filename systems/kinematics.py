"""Plain forward kinematics on 4×4 matrices, independent of any polynomial. Angles are in degrees."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from homotopy.arrays import Floats
from homotopy.errors import InputError
from systems.mechanism import CROSS, Joint, Mechanism, suggest

JointValue = float | list[float]

_VALUE_FORMS = {
    "R": (1, "an angle"),
    "P": (1, "a length"),
    "C": (2, "[angle, slide]"),
    "U": (2, "[angle, angle]"),
    "S": (3, "a rotation vector [x, y, z]"),
}


def cos_sin(degrees: float) -> tuple[float, float]:
    """The cosine and the sine, exact at multiples of 90°, so that parallel axes are exactly parallel."""
    within_turn = math.fmod(degrees, 360)
    quarters = round(within_turn / 90)
    rest = within_turn - 90 * quarters
    cosine, sine = math.cos(math.radians(rest)), math.sin(math.radians(rest))
    if abs(rest) == 30:
        sine = math.copysign(0.5, rest)
    elif abs(rest) == 45:
        sine = math.copysign(cosine, rest)
    for _ in range(quarters % 4):
        cosine, sine = 0.0 - sine, cosine
    return cosine, sine


def screw_z(angle: float, slide: float = 0.0) -> Floats:
    """Rz(angle) · Tz(slide)."""
    cosine, sine = cos_sin(angle)
    return np.array([[cosine, -sine, 0, 0], [sine, cosine, 0, 0], [0, 0, 1, slide], [0, 0, 0, 1]])


def screw_x(angle: float, slide: float = 0.0) -> Floats:
    """Rx(angle) · Tx(slide)."""
    cosine, sine = cos_sin(angle)
    return np.array([[1, 0, 0, slide], [0, cosine, -sine, 0], [0, sine, cosine, 0], [0, 0, 0, 1]])


def inverse(pose: Floats) -> Floats:
    """The inverse of a rigid displacement."""
    result = np.eye(4)
    result[:3, :3] = pose[:3, :3].T
    result[:3, 3] -= pose[:3, :3].T @ pose[:3, 3]
    return result


def place(pose: Floats, point: Floats) -> Floats:
    """Where a point of a link is when the link has this pose."""
    return pose[:3, :3] @ point + pose[:3, 3]


def turn(rotation_vector: ArrayLike) -> Floats:
    """The rotation about a vector through the origin, by its length in degrees."""
    vector = np.asarray(rotation_vector, dtype=float)
    pose = np.eye(4)
    if angle := math.hypot(*vector):
        x, y, z = vector / angle
        cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        cosine, sine = cos_sin(angle)
        pose[:3, :3] += sine * cross + (1 - cosine) * cross @ cross
    return pose


def rotation_vector(pose: Floats) -> Floats:
    """The inverse of `turn`, at most 180 long. (SciPy's takes a third of a second to import.)"""
    rotation = pose[:3, :3]
    skew = rotation - rotation.T
    # This is 4 q qᵀ for the unit quaternion q. Its largest row gives q accurately at any angle.
    outer = np.empty((4, 4))
    outer[0, 0] = 1 + np.trace(rotation)
    outer[0, 1:] = outer[1:, 0] = skew[2, 1], skew[0, 2], skew[1, 0]
    outer[1:, 1:] = rotation + rotation.T + (1 - np.trace(rotation)) * np.eye(3)
    quaternion = outer[np.argmax(np.diag(outer))]
    if quaternion[0] < 0:
        quaternion = -quaternion
    sine = math.hypot(*quaternion[1:])
    return quaternion[1:] * (2 * math.degrees(math.atan2(sine, quaternion[0])) / sine if sine else 0.0)


def joint_motion(joint: Joint, value: ArrayLike) -> Floats:
    """The displacement between the joint's two frames.

    The value is an angle for R, a length for P, [angle, slide] for C, two angles for U and a rotation vector for S.
    """
    count, form = _VALUE_FORMS[joint.type]
    try:
        numbers = np.asarray(value, dtype=float).ravel().tolist()
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise InputError(f"joint {joint.name}: its value is {form}, not {value!r}")
    if joint.type == "P":
        return screw_z(0, numbers[0])
    if joint.type == "U":
        return screw_z(numbers[0]) @ CROSS @ screw_z(numbers[1])
    return turn(numbers) if joint.type == "S" else screw_z(*numbers)


def joint_value(joint: Joint, first_pose: Floats, second_pose: Floats) -> JointValue:
    """The joint's value when its links have these poses, with angles in (-180, 180]."""
    return _nearest_value(joint, _motion_between(joint, first_pose, second_pose))


def joint_values(mechanism: Mechanism, poses: Mapping[str, Floats]) -> dict[str, JointValue]:
    """The value of every joint when the links have these poses."""
    return {joint.name: joint_value(joint, poses[joint.links[0]], poses[joint.links[1]]) for joint in mechanism.joints}


def link_poses(
    mechanism: Mechanism, joints: Mapping[str, ArrayLike], *, poses: Mapping[str, Floats] | None = None
) -> dict[str, Floats]:
    """Every link's pose in the base's frame, along a spanning tree of the joints that have a value.

    Earlier joints enter the tree first, so a DH loop is cut at its last joint. Links that only struts hold are
    reached from the `poses` given. The lengths of struts may stand among the joint values, and have no effect.
    """
    _check_known(joints, [part.name for part in mechanism.parts], "joint")
    _check_known(poses or {}, list(mechanism.links), "link")
    found = {mechanism.base: np.eye(4)} | {link: np.array(pose, dtype=float) for link, pose in (poses or {}).items()}
    unused = [joint for joint in mechanism.joints if joint.name in joints]
    while joint := next((each for each in unused if (each.links[0] in found) != (each.links[1] in found)), None):
        unused.remove(joint)
        first, second = joint.links
        step = joint.frames[0] @ joint_motion(joint, joints[joint.name]) @ inverse(joint.frames[1])
        if first in found:
            found[second] = found[first] @ step
        else:
            found[first] = found[second] @ inverse(step)
    if missing := [link for link in mechanism.links if link not in found]:
        raise InputError(f"no joint with a value leads to link {missing[0]!r}; give more values, or its pose in poses=")
    return {link: found[link] for link in mechanism.links}


def point_positions(mechanism: Mechanism, poses: Mapping[str, Floats]) -> dict[str, Floats]:
    """Where the mechanism's named points are, in the base's frame."""
    return {name: place(poses[link], point) for name, (link, point) in mechanism.points.items()}


def strut_lengths(mechanism: Mechanism, poses: Mapping[str, Floats]) -> dict[str, float]:
    """The distance between the ends of each strut when the links have these poses."""
    return {
        strut.name: math.dist(place(poses[strut.links[0]], strut.at[0]), place(poses[strut.links[1]], strut.at[1]))
        for strut in mechanism.struts
    }


def closure_gap(mechanism: Mechanism, poses: Mapping[str, Floats], lengths: Mapping[str, float] | None = None) -> float:
    """The largest misfit of any joint or strut: radians, or lengths over the mechanism's `length_scale`.

    `lengths` replaces the lengths of extensible legs. Values of joints may stand among them, and have no effect.
    """
    lengths = lengths or {}
    _check_known(lengths, [part.name for part in mechanism.parts], "strut")
    if not all(np.isfinite(poses[link]).all() for link in mechanism.links):
        return math.inf
    spans = strut_lengths(mechanism, poses)
    distances = [abs(spans[strut.name] - lengths.get(strut.name, strut.length)) for strut in mechanism.struts]
    angles = []
    for joint in mechanism.joints:
        actual = _motion_between(joint, poses[joint.links[0]], poses[joint.links[1]])
        allowed = joint_motion(joint, _nearest_value(joint, actual))
        distances.append(math.dist(actual[:3, 3], allowed[:3, 3]))
        # The chord between the matrices also shows a pose that is not rigid, which a rotation angle would not.
        chord = float(np.linalg.norm(actual[:3, :3] - allowed[:3, :3]))
        angles.append(2 * math.asin(min(1.0, chord / math.sqrt(8))))
    return max([max(distances) / mechanism.length_scale, *angles])


def _check_known(given: Mapping[str, object], known: list[str], noun: str) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"no {noun} is named {name!r}; {suggest(name, known)}")


def _motion_between(joint: Joint, first_pose: Floats, second_pose: Floats) -> Floats:
    return inverse(first_pose @ joint.frames[0]) @ second_pose @ joint.frames[1]


def _nearest_value(joint: Joint, motion: Floats) -> JointValue:
    if joint.type == "S":
        return rotation_vector(motion).tolist()
    if joint.type == "U":
        return [_angle(motion[1, 2], motion[0, 2]), _angle(motion[2, 1], -motion[2, 0])]
    angle, slide = _angle(motion[1, 0] - motion[0, 1], motion[0, 0] + motion[1, 1]), float(motion[2, 3])
    if joint.type == "C":
        return [angle, slide]
    return angle if joint.type == "R" else slide


def _angle(sine: float, cosine: float) -> float:
    angle = math.degrees(math.atan2(sine, cosine))
    return 180.0 if angle == -180 else angle + 0.0
