"""Forward kinematics against SciPy's rotations, textbook matrices and plane geometry."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from homotopy.errors import InputError
from systems.files import load
from systems.geometry.displacements import cos_sin
from systems.kinematics import (
    closure_gap,
    closure_gaps,
    inverse,
    joint_motion,
    joint_value,
    link_poses,
    rotation_vector,
    stacked_joint_value,
    turn,
)
from systems.mechanism import Joint, Mechanism

VALUES = {"R": -170.0, "P": 2.5, "C": [100.0, -0.7], "U": [130.0, -95.0], "S": [40.0, -120.0, 75.0]}


def random_pose(random):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_quat(random.normal(size=4)).as_matrix(), random.normal(size=3)
    return pose


def one_joint(kind, random, base="a"):
    joint = Joint("j", kind, ("a", "b"), (random_pose(random), random_pose(random)))
    return Mechanism(name=kind, base=base, output="b", inputs=(), joints=(joint,))


def six_parameter_matrix(a, b, c, alpha, beta, gamma):
    """Equation (2) of Baigunchekov, Izmambetov and Baigunchekov on the RCCC manipulator, with the translation last."""
    (ca, cb, cg), (sa, sb, sg) = np.cos(np.radians([alpha, beta, gamma])), np.sin(np.radians([alpha, beta, gamma]))
    return np.array(
        [
            [cg * cb - sg * ca * sb, -cg * sb - sg * ca * cb, sg * sa, a * cg + b * sg * sa],
            [sg * cb + cg * ca * sb, cg * ca * cb - sg * sb, -cg * sa, a * sg - b * cg * sa],
            [sa * sb, sa * cb, ca, c + b * ca],
            [0, 0, 0, 1],
        ]
    )


def test_cos_sin():
    for degrees in np.arange(-720, 720, 7.5):
        assert cos_sin(degrees) == pytest.approx((np.cos(np.radians(degrees)), np.sin(np.radians(degrees))), abs=2e-15)
    assert [cos_sin(degrees) for degrees in (90, -180, 630)] == [(0, 1), (-1, 0), (0, -1)]


@pytest.mark.parametrize("angle", [0, 1e-9, 50, 179.9999999])
def test_rotation_vectors(angle):
    vector = angle * np.array([2, -3, 6]) / 7
    np.testing.assert_allclose(turn(vector)[:3, :3], Rotation.from_rotvec(vector, degrees=True).as_matrix(), atol=1e-15)
    np.testing.assert_allclose(rotation_vector(turn(vector)), vector, rtol=1e-12)


def test_a_link_of_a_loop_is_at_the_product_of_the_rows_before_it():
    mechanism = load("rrprrpr")
    values = dict(zip((joint.name for joint in mechanism.joints), [10, -50, 0.4, 170, 33, -1.2, 80], strict=True))
    poses, product = link_poses(mechanism, values), np.eye(4)
    for number, row in enumerate(mechanism.to_dict()["loop"][:-1], start=1):
        value = values[f"j{number}"]
        product = product @ six_parameter_matrix(
            row["a"], 0, row.get("d", value), row["alpha"], 0, row.get("theta", value)
        )
        np.testing.assert_allclose(poses[f"link{number}"], product, atol=1e-14)
    assert mechanism.base == "link7"


def test_six_parameter_rows():
    rows = [
        {"type": "R", "a": 1, "b": 2, "c": 3, "alpha": 20, "beta": 35},
        {"type": "P", "a": 4, "b": 5, "alpha": 50, "beta": -65, "gamma": 80},
        {"type": "C", "a": 1},
    ]
    expected = six_parameter_matrix(1, 2, 3, 20, 35, 17) @ six_parameter_matrix(4, 5, 0.3, 50, -65, 80)
    np.testing.assert_allclose(
        link_poses(Mechanism.from_loop(rows), {"j1": 17, "j2": 0.3})["link2"], expected, atol=1e-14
    )


@pytest.mark.parametrize("base", ["a", "b"])
@pytest.mark.parametrize("kind", VALUES)
def test_a_joint_gives_back_its_value(kind, base):
    random = np.random.default_rng(2)
    mechanism, anywhere = one_joint(kind, random, base), random_pose(random)
    poses = {link: anywhere @ pose for link, pose in link_poses(mechanism, {"j": VALUES[kind]}).items()}
    assert joint_value(mechanism.joints[0], poses["a"], poses["b"]) == pytest.approx(VALUES[kind])
    assert closure_gap(mechanism, poses) < 1e-14


def test_half_a_turn_is_plus_180():
    joint = Joint.between("j", "R", ["a", "b"], at=[0, 0, 0], axis=[0, 0, 1])
    assert joint_value(joint, np.eye(4), joint_motion(joint, -180)) == 180


@pytest.mark.parametrize(
    ("kind", "forbidden"), [("R", "xyzXY"), ("P", "xyXYZ"), ("C", "xyXY"), ("U", "xyzY"), ("S", "xyz")]
)
def test_the_gap_is_the_size_of_each_forbidden_motion(kind, forbidden):
    mechanism = one_joint(kind, np.random.default_rng(3))
    (joint,) = mechanism.joints
    for index, letter in enumerate("xyzXYZ"):  # Slides, then turns.
        step = 1e-3 * np.eye(6)[index]
        motion = turn(np.degrees(step[3:]))
        motion[:3, 3] = step[:3] * mechanism.length_scale
        motion = motion @ joint_motion(joint, 0 * np.array(VALUES[kind]))
        poses = {"a": np.eye(4), "b": joint.frames[0] @ motion @ np.linalg.inv(joint.frames[1])}
        assert closure_gap(mechanism, poses) == pytest.approx(1e-3 * (letter in forbidden), abs=1e-12)


def test_the_slider_crank_closes_where_plane_geometry_says():
    mechanism, crank = load("slider-crank"), np.radians(70)
    slope = np.arcsin((0.5 - np.sin(crank)) / 3)
    joints = {"crank": 70, "pin": np.degrees(slope) - 70, "stroke": np.cos(crank) + 3 * np.cos(slope)}
    assert closure_gap(mechanism, link_poses(mechanism, joints)) < 1e-15
    joints["stroke"] += 0.1
    assert closure_gap(mechanism, link_poses(mechanism, joints)) == pytest.approx(0.1 / mechanism.length_scale)


def test_struts_need_poses_and_take_lengths():
    mechanism, pose = load("dietmaier"), random_pose(np.random.default_rng(4))
    with pytest.raises(InputError, match=r"'platform'.*poses="):
        link_poses(mechanism, {})
    poses = link_poses(mechanism, {}, poses={"platform": pose})
    lengths = {leg.name: np.linalg.norm((pose @ [*leg.at[1], 1])[:3] - leg.at[0]) for leg in mechanism.struts}
    assert closure_gap(mechanism, poses, lengths) < 1e-15
    assert closure_gap(mechanism, poses) > 0.1
    assert closure_gap(mechanism, poses | {"platform": np.full((4, 4), np.nan)}) == np.inf


@pytest.mark.parametrize(
    ("joints", "message"), [({"J1": 0}, "did you mean 'j1'"), ({"j1": 0, "j2": 5}, "angle, slide")]
)
def test_bad_joint_values(joints, message):
    with pytest.raises(InputError, match=message):
        link_poses(load("rccc"), joints)


@pytest.mark.parametrize("count", [0, 3, 2500])
@pytest.mark.parametrize("kind", VALUES)
def test_stacks_give_each_configuration_its_own_value_and_gap(kind, count):
    random = np.random.default_rng(5)
    chain = [Joint(f"j{k}", kind, (f"l{k}", f"l{k + 1}"), (random_pose(random), random_pose(random))) for k in range(3)]
    mechanism = Mechanism(name=kind, base="l0", output="l3", inputs=(), joints=chain)
    scales, shifts = np.resize([1, -0.5, 0.2], count), random.uniform(0, 1, count)
    motions = np.reshape([joint_motion(chain[2], scale * np.array(VALUES[kind])) for scale in scales], (-1, 4, 4))
    motions[:, 0, 3] += shifts  # No joint allows a slide along x.
    one = link_poses(mechanism, {joint.name: VALUES[kind] for joint in chain})
    poses = {link: np.broadcast_to(pose, (count, 4, 4)) for link, pose in one.items()}
    poses["l3"] = poses["l2"] @ chain[2].frames[0] @ motions @ np.linalg.inv(chain[2].frames[1])
    np.testing.assert_allclose(stacked_joint_value(chain[2], poses["l2"], poses["l3"]), np.outer(scales, VALUES[kind]))
    np.testing.assert_allclose(closure_gaps(mechanism, poses), shifts / mechanism.length_scale, atol=1e-14)


def test_stacked_struts_take_one_length_or_one_for_each_configuration():
    mechanism, random = load("dietmaier"), np.random.default_rng(6)
    platform = np.array([random_pose(random) for _ in range(3)])
    lengths = {s.name: np.linalg.norm((platform @ [*s.at[1], 1])[:, :3] - s.at[0], axis=1) for s in mechanism.struts}
    name = mechanism.struts[0].name
    expected = np.abs(lengths[name] - 2) / mechanism.length_scale
    platform[1, 3, 3], expected[1] = np.nan, np.inf
    poses = {mechanism.base: np.tile(np.eye(4), (3, 1, 1)), "platform": platform}
    np.testing.assert_allclose(closure_gaps(mechanism, poses, lengths | {name: 2}), expected)


def test_complex_displacements_are_inverted_without_conjugation():
    twists = np.random.default_rng(7).normal(size=(5, 4, 4, 2)) @ [0.5, 0.5j]
    twists[:, :3, :3], twists[:, 3] = twists[:, :3, :3] - twists[:, :3, :3].mT, 0
    np.testing.assert_allclose(inverse(expm(twists)), expm(-twists), atol=1e-13)
