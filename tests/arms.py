"""Arms from rows of a, alpha and d, and their plain forward kinematics."""

import numpy as np

import systems

WRIST = np.array([(0.25, -90, 0.7), (0.7, 0, 0), (0, -90, 0), (0, 90, 0.6), (0, -90, 0), (0, 0, 0.15)])
UR5 = np.array([(0, 90, 0.089), (-0.425, 0, 0), (-0.392, 0, 0), (0, 90, 0.109), (0, -90, 0.095), (0, 0, 0.082)])
# A spherical shoulder and wrist with an elbow between them, as in a KUKA iiwa.
SEVEN = np.array([(0, -90, 0.34), (0, 90, 0), (0, 90, 0.4), (0, -90, 0), (0, -90, 0.4), (0, 90, 0), (0, 0, 0.126)])


def arm_of(rows, types="RRRRRRR", **more):
    table = [
        {"type": kind, "a": a, "alpha": alpha, "d": d, **more}
        for kind, (a, alpha, d) in zip(types, np.asarray(rows, float).tolist(), strict=False)
    ]
    return systems.Mechanism.from_dict({"arm": table})


def random_arm(types, rng):
    return arm_of(rng.uniform(-1, 1, (len(types), 3)) * (1, 180, 1), types)


def random_joints(arm, count, rng):
    return rng.uniform(-1, 1, (count, len(arm.joints))) * [179 if joint.type == "R" else 1 for joint in arm.joints]


def tip(arm, values):
    return systems.link_poses(arm, {joint.name: v for joint, v in zip(arm.joints, values, strict=True)})[arm.output]


def values_of(result):
    return np.array([list(assembly.joints.values()) for assembly in result.assemblies])


def samples_of(curve):
    """Of a family or a stretch, a row for each."""
    return np.hstack(list(curve.samples.values()))


def degrees_from(rows, values):
    """How far the nearest of these rows of angles is, in its furthest joint."""
    change = (np.reshape(rows, (-1, len(values))) - values + 180) % 360 - 180
    return np.abs(change).max(axis=1).min(initial=np.inf)


def is_on(family, values):
    """Samples lie at most 5.2° apart."""
    return degrees_from(samples_of(family), values) < 3
