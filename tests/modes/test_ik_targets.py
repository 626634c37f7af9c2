"""Redundant arms, held joints, and targets that are less than a pose."""

import itertools

import numpy as np
import pytest
from arms import SEVEN, UR5, arm_of, degrees_from, is_on, random_arm, random_joints, samples_of, tip, values_of

import modes
import systems
from homotopy import InputError
from modes.arms import inverse_kinematics, inverse_kinematics_many

PLANTED = [20, 50, -30, -70, 40, 60, 10]


@pytest.mark.parametrize("seed", range(4))
def test_each_real_curve_of_a_seven_joint_arm_is_one_family(seed):
    rng = np.random.default_rng(seed)
    arm = random_arm("RRRRRRR", rng) if seed % 2 else arm_of(SEVEN)
    (planted,) = random_joints(arm, 1, rng)
    target = tip(arm, planted)
    result = inverse_kinematics(arm, target, seed=seed)
    assert result.complete and not result.assemblies and (seed % 2 or len(result.families) == 8)
    assert any(is_on(family, planted) for family in result.families)
    for one, other in itertools.permutations(result.families, 2):
        assert not all(is_on(other, row) for row in samples_of(one))
    for family in result.families:
        samples = samples_of(family)
        assert family.closed and degrees_from(samples[0], samples[-1]) < 1e-9
        assert all(tip(arm, row) == pytest.approx(target, abs=1e-9) for row in samples[::10])
    # A held joint cuts the curves in points, which another way finds.
    for row in values_of(inverse_kinematics(arm, target, at={"j1": planted[0] + 3})):
        assert any(is_on(family, row) for family in result.families)


def test_the_ranges_of_a_curve_are_those_of_the_closed_form():
    arm = arm_of(SEVEN)
    target = tip(arm, PLANTED)
    wrist = target[:3, 3] - 0.126 * target[:3, 2] - (0, 0, 0.34)
    # The upper arm sweeps a cone of half the elbow's angle about the line to the wrist.
    tilt = np.degrees(np.arccos(wrist[2] / np.linalg.norm(wrist)))
    for family in inverse_kinematics(arm, target).families:
        assert "j4" not in family.moving and np.abs(family.ranges["j4"][0]) == pytest.approx([70, 70])
        assert np.sort(np.abs(family.ranges["j2"][0])) == pytest.approx([abs(tilt - 35), tilt + 35])


def test_stretches_are_the_samples_within_the_limits():
    arm = arm_of(SEVEN, limits=[-120, 120])
    result = inverse_kinematics(arm, tip(arm, PLANTED))
    assert result.complete and sum(is_on(s, PLANTED) for f in result.families for s in f.stretches) == 1
    for family in result.families:
        wrapped = (samples_of(family) + 180) % 360 - 180
        assert all(any(is_on(s, row) for s in family.stretches) for row in wrapped[(np.abs(wrapped) < 120).all(axis=1)])
        for stretch in family.stretches:
            assert np.abs(samples_of(stretch)).max() <= 120
            assert np.abs(samples_of(stretch)[[0, -1]]).max(axis=1) == pytest.approx([120, 120])


def test_curves_are_saved(tmp_path):
    arm = arm_of(SEVEN, limits=[-120, 120])
    result = inverse_kinematics(arm, tip(arm, PLANTED))
    modes.save_result(result, tmp_path / "saved.json")
    for saved, family in zip(modes.load_result(tmp_path / "saved.json").families, result.families, strict=True):
        assert (samples_of(saved) == samples_of(family)).all() and saved.ranges == family.ranges
        assert [samples_of(s).tolist() for s in saved.stretches] == [samples_of(s).tolist() for s in family.stretches]


@pytest.mark.parametrize(("ground", "circuits"), [(1, 2), (5, 1)])
def test_a_four_bar_with_nothing_held_has_the_circuits_of_grashofs_rule(ground, circuits):
    result = modes.assemble(systems.Mechanism.from_loop([("R", a, 0, 0) for a in (3, 4, 3.5, ground)]))
    assert result.complete and len(result.families) == circuits


@pytest.mark.parametrize("held", [0, 2, 6])
def test_a_batch_with_a_joint_held(held):
    rng, arm = np.random.default_rng(held), arm_of(SEVEN)
    planted = random_joints(arm, 20, rng)
    planted[:, held], at = 25, {f"j{held + 1}": 25}
    targets = [tip(arm, values) for values in planted]
    batch = inverse_kinematics_many(arm, targets, at=at)
    assert batch.complete and batch.at == at and (batch.joints[:, held] == 25).all()
    assert all(degrees_from(batch.joints[batch.rows(k)], values) < 1e-7 for k, values in enumerate(planted))
    assert values_of(inverse_kinematics(arm, targets[0], at=at)) == pytest.approx(values_of(batch[0]))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("types", "with_axis"), [("RRR", False), ("RPR", False), ("RRRRR", True), ("RRPRR", True)])
def test_a_position_with_or_without_an_axis(types, with_axis, seed):
    rng = np.random.default_rng(seed)
    arm = random_arm(types, rng)
    (planted,) = random_joints(arm, 1, rng)
    target, columns = tip(arm, planted), slice(3 - with_axis, 4)
    result = inverse_kinematics(arm, position=target[:3, 3], axis=7 * target[:3, 2] if with_axis else None)
    assert result.complete and result.aim == ("axis" if with_axis else "position")
    assert result.isolated == (16 if with_axis else 4) and degrees_from(values_of(result), planted) < 1e-7
    for row in values_of(result):
        assert tip(arm, row)[:3, columns] == pytest.approx(target[:3, columns], abs=1e-9)


@pytest.mark.parametrize(("joints", "dimension"), [(4, 1), (5, 2)])
def test_a_position_leaves_further_joints_free(joints, dimension):
    rng = np.random.default_rng(1)
    arm = random_arm("R" * joints, rng)
    position = tip(arm, random_joints(arm, 1, rng)[0])[:3, 3]
    result = inverse_kinematics(arm, position=position)
    assert result.complete and {family.dimension for family in result.families} == {dimension}
    assert all(tip(arm, family.joints.values())[:3, 3] == pytest.approx(position) for family in result.families)


def test_a_symmetric_tool_spins_on_the_last_joint():
    result = inverse_kinematics(arm_of(UR5), position=[0.3, 0.2, 0.3], axis=[0, 0, -1])
    assert result.complete and [family.moving for family in result.families] == [("j6",)] * 8


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({}, "either a pose"),
        ({"pose": np.eye(4), "position": [0, 0, 0]}, "either a pose"),
        ({"pose": np.eye(4), "axis": [0, 0, 1]}, "either a pose"),
        ({"position": [0, 1]}, "three finite numbers"),
        ({"position": [0, 0, 1], "axis": [0, 0, 0]}, "must not be zero"),
        ({"pose": np.eye(4), "at": {"j9": 1}}, "no joint"),
        ({"pose": np.eye(4), "at": {f"j{k}": 0 for k in range(1, 7)}}, "nothing to solve for"),
    ],
)
def test_bad_targets(target, message):
    with pytest.raises(InputError, match=message):
        inverse_kinematics(arm_of(UR5), **target)


def test_the_command_takes_a_position_an_axis_and_held_joints(command_folder, answer, run):
    found = answer("ik arm.csv --position 0.3,0.2,0.3 --axis=0,0,-1 --at j6=15")
    assert (found["aim"], found["at"], len(found["assemblies"])) == ("axis", {"j6": 15}, 8)
    assert "Along it, j6 takes every angle." in run("ik arm.csv --position 0.3,0.2,0.3 --axis=0,0,-1").out
    assert "--axis goes with --position" in run("ik arm.csv --pose=0.3,0.2,0.3,0,1,0,0 --axis 0,0,1", 2).err
