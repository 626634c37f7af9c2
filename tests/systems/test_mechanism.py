"""The model: validation, constructors, dimensions and descriptions."""

import json
import pickle
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from homotopy.errors import InputError
from systems import catalog
from systems.files import load
from systems.kinematics import closure_gap, joint_value, link_poses
from systems.mechanism import Dimension, Joint, Mechanism, Strut

Z = [0, 0, 1]


def drawn_four_bar(**changes):
    links = ["base", "crank", "coupler", "rocker", "base"]
    corners = [[0, 0, 0], [0, 1, 0], [3, 2, 0], [3, 0, 0]]
    joints = [Joint.between(f"j{i + 1}", "R", links[i : i + 2], at=at, axis=Z) for i, at in enumerate(corners)]
    fields = {"name": "drawn", "base": "base", "output": "coupler", "inputs": ["j1"], "joints": joints}
    return Mechanism(**fields | changes)


def assert_same(first, second):
    assert (first.name, first.base, first.output, first.inputs) == (
        second.name,
        second.base,
        second.output,
        second.inputs,
    )
    for one, other in zip(first.joints, second.joints, strict=True):
        assert (one.name, one.type, one.links, one.limits) == (other.name, other.type, other.links, other.limits)
        np.testing.assert_allclose(one.frames, other.frames, atol=1e-15, rtol=1e-15)
    for one, other in zip(first.struts, second.struts, strict=True):
        assert (one.name, one.links, one.length) == (other.name, other.links, other.length)
        np.testing.assert_array_equal(one.at, other.at)
    np.testing.assert_equal(first.points, second.points)


def test_a_mechanism_typed_as_drawn_is_assembled_at_zero():
    mechanism = drawn_four_bar()
    assert mechanism.links == ("base", "crank", "coupler", "rocker")
    assert closure_gap(mechanism, dict.fromkeys(mechanism.links, np.eye(4))) == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"output": "cuopler"}, "output: no link is named 'cuopler'; did you mean 'coupler'"),
        ({"base": "Base"}, "did you mean 'base'"),
        ({"inputs": ["J1"]}, "did you mean 'j1'"),
        ({"inputs": ["j1", "j1"]}, "listed 2 times"),
        ({"joints": []}, "no joints and no struts"),
        ({"points": {"p": ("rockre", np.zeros(3))}}, "point p: .* did you mean 'rocker'"),
        ({"points": {"p": ("rocker", np.full(3, np.nan))}}, "three finite numbers"),
        ({"struts": [Strut.between("j2", ["base", "coupler"], at=Z, length=1)]}, "2 joints or struts are named 'j2'"),
        ({"struts": [Strut.between("s", ["far", "away"], at=Z, length=1)]}, "connects 'far', 'away' to the base"),
        ({"struts": [Strut.between("s", ["base", "base"], at=Z, length=1)]}, "two different links"),
        ({"struts": [Strut("s", ("base", "coupler"), (np.zeros(3), np.ones(3)), np.inf)]}, "positive number"),
        ({"joints": [Joint.between("j1", "S", ["base", "coupler"], at=Z)]}, "S joint, which cannot be driven"),
        ({"joints": [Joint("j1", "R", ("base", "coupler"), (np.eye(4), np.diag([1.0, 1, -1, 1])))]}, "rigid"),
        ({"joints": [Joint("j1", "R", ("base", "coupler"), (np.eye(4), np.full((4, 4), np.nan)))]}, "finite"),
    ],
)
def test_faults_of_the_model_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        drawn_four_bar(**changes)


def test_default_references_are_taken_in_each_link():
    joint = Joint.between("j", "R", ["a", "b"], at=Z, axis=[[-2, 0, 0], [1, 0, 1]])
    np.testing.assert_array_equal(joint.frames[0][:3, 0], [0, 1, 0])
    np.testing.assert_allclose(joint.frames[1][:3, 0], np.array([1, 0, -1]) / np.sqrt(2))


def test_a_universal_joint_as_drawn_is_at_zero():
    random = np.random.default_rng(0)
    for _ in range(10):
        pins = np.linalg.qr(random.normal(size=(3, 3)))[0][:2]
        joint = Joint.between("u", "U", ["a", "b"], at=random.normal(size=3), axis=pins)
        mechanism = Mechanism(name="u", base="a", output="b", inputs=(), joints=(joint,))
        np.testing.assert_allclose(link_poses(mechanism, {"u": [0, 0]})["b"], np.eye(4), atol=1e-14)
        assert joint_value(joint, np.eye(4), np.eye(4)) == pytest.approx([0, 0], abs=1e-12)


def test_pins_must_be_drawn_at_a_right_angle_but_are_free_in_frames_of_their_own():
    with pytest.raises(InputError, match=r"joint u: .* drawn 45° apart"):
        Joint.between("u", "U", ["a", "b"], at=Z, axis=[Z, [0, 1, 1]])
    joint = Joint.between("u", "U", ["a", "b"], at=[Z, Z], axis=Z)
    mechanism = Mechanism(name="u", base="a", output="b", inputs=(), joints=(joint,))
    assert link_poses(mechanism, {"u": [20, 50]})["b"][2, 2] == pytest.approx(0)


def test_rows_may_be_tuples_of_any_numbers():
    rows = [("R", np.int64(1)), ("R", Fraction(3), 0), ("R", np.float32(2.5), 0, 0, None), {"a": "16/5"}]
    assert_same(Mechanism.from_loop(rows, name="crank rocker"), load("crank-rocker"))


def test_right_angles_are_exact():
    frames = np.array([joint.frames for joint in load("bricard").joints])
    assert set(frames.ravel()) == {-1, 0, 1}


@pytest.mark.parametrize("name", ["sarrus-7r", "dietmaier", "3-rps"])
def test_the_length_scale_follows_the_unit(name):
    mechanism = load(name)
    lengths = {key: 1000 * each.value for key, each in mechanism.dimensions.items() if each.kind == "length"}
    assert mechanism.vary(lengths).length_scale == pytest.approx(1000 * mechanism.length_scale)


def test_the_length_scale_ignores_where_a_drawing_lies():
    mechanism = load("watt")
    shifted = {key: each.value + 1e4 for key, each in mechanism.dimensions.items() if key.endswith("at.x")}
    assert mechanism.vary(shifted).length_scale == pytest.approx(mechanism.length_scale)
    assert load("cardan").length_scale == 1


def test_dimensions_are_named_as_in_the_file():
    assert load("bennett").dimensions["j2.alpha"] == Dimension(150, "angle")
    assert load("four-bar").dimensions["j4.a"] == Dimension(3, "length", "g")
    assert load("3-rps").dimensions["b1.at[1].x"] == Dimension(1, "length")
    assert load("3-rps").dimensions["a1.axis.y"] == Dimension(1, "direction")
    assert load("dietmaier").dimensions["leg2.length"] == Dimension(0.645275, "length")
    assert "j1.theta" not in load("bennett").dimensions


def test_vary_changes_what_is_named_and_what_depends_on_it():
    original = load("goldberg")
    varied = original.vary({"a": 2, "j3.d": "a/8"})
    assert varied.parameters["b"] == pytest.approx(2 * np.sin(np.radians(35)) / np.sin(np.radians(70)))
    assert varied.dimensions["j3.d"].value == 0.25
    assert_same(original, load("goldberg"))
    assert_same(original.vary({}), original)
    with pytest.raises(InputError, match=r"did you mean 'j2.alpha'"):
        original.vary({"j2.alpah": 1})


def test_a_mechanism_made_by_hand_has_dimensions_too():
    varied = drawn_four_bar().vary({"j2.at[0].y": 1.5})
    assert [frame[1, 3] for frame in varied.joints[1].frames] == [1.5, 1]


def test_tilting_an_axis_off_x_does_not_turn_the_joints_zero():
    original = load("3-rpr")
    tilted = original.vary({"leg1.axis.z": 1e-6})
    np.testing.assert_allclose(tilted.joints[1].frames, original.joints[1].frames, atol=2e-6)


@pytest.mark.parametrize("name", catalog.names())
def test_descriptions_survive_json(name):
    mechanism = load(name)
    for each in (mechanism, replace(mechanism, source=None)):
        assert_same(Mechanism.from_dict(json.loads(json.dumps(each.to_dict()))), mechanism)


def test_a_description_follows_replace_and_pickle():
    mechanism = load("four-bar")
    redriven = pickle.loads(pickle.dumps(replace(mechanism, inputs=("j2",)))).vary({"coupler": 4})
    assert redriven.inputs == ("j2",)
    assert redriven.points["tracer"][1][0] == -2
    rebuilt = replace(mechanism, joints=load("rhombus").joints, points={})
    assert rebuilt.parameters == {}
    assert_same(Mechanism.from_dict(rebuilt.to_dict()), rebuilt)


def test_the_model_builds_and_varies_mechanisms_without_any_reader_of_files():
    code = """
import sys
from systems.mechanism import Joint, Mechanism
joint = Joint.between("j", "R", ["a", "b"], at=[1, 0, 0], axis=[0, 0, 1])
varied = Mechanism(name="hinge", base="a", output="b", inputs=[], joints=[joint]).vary({"j.at[0].x": "2*3"})
print(Mechanism.from_dict(varied.to_dict()).dimensions["j.at[0].x"].value, "systems.files" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["6.0", "False"]


def test_the_size_of_a_link_with_many_joints_is_the_largest_distance_between_them():
    centres = np.random.default_rng(1).normal(size=(300, 3))
    joints = [Joint.between(f"j{k}", "S", ["hub", f"arm{k}"], at=centre) for k, centre in enumerate(centres)]
    star = Mechanism(name="star", base="hub", output="arm0", inputs=[], joints=joints)
    assert star.length_scale == pytest.approx(np.linalg.norm(centres[:, None] - centres, axis=2).max())


def test_a_regular_polygon_of_3000_joints_closes():
    polygon = Mechanism.from_loop([("R", 1)] * 3000)
    poses = link_poses(polygon, {joint.name: 360 / 3000 for joint in polygon.joints})
    assert closure_gap(polygon, poses) < 1e-9
    assert np.linalg.norm(poses[polygon.output][:3, 3]) == pytest.approx(1 / np.sin(np.pi / 3000))
