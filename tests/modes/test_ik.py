"""Inverse kinematics, against planted joint values and plain forward kinematics."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import systems
from homotopy import InputError
from modes.arms import inverse_kinematics, inverse_kinematics_many
from modes.arms.poses import read_poses
from modes.cli import main

# Rows of a, alpha and d.
WRIST = np.array([(0.25, -90, 0.7), (0.7, 0, 0), (0, -90, 0), (0, 90, 0.6), (0, -90, 0), (0, 0, 0.15)])
UR5 = np.array([(0, 90, 0.089), (-0.425, 0, 0), (-0.392, 0, 0), (0, 90, 0.109), (0, -90, 0.095), (0, 0, 0.082)])
SCARA = """arm = [
  { type = "R", a = 0.4, d = 0.3 },
  { type = "R", a = 0.3, limits = [0, 150] },
  { type = "P", limits = [0, 0.2] },
  { type = "R" },
]"""


def arm_of(rows, types="RRRRRRR"):
    table = [
        {"type": kind, "a": a, "alpha": alpha, "d": d}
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


@pytest.mark.parametrize("kind", ["RRRRRR", "PRRRRP", "RRPRRR", "RRRRR", "wrist", "calibrated"])
def test_a_batch_finds_planted_joints_and_agrees_with_single_poses(kind):
    rng = np.random.default_rng(3)
    special = {"wrist": WRIST, "calibrated": UR5 + 1e-4 * rng.normal(size=(6, 3)) * (1, 180 / np.pi, 1)}
    arm = arm_of(special[kind]) if kind in special else random_arm(kind, rng)
    planted = random_joints(arm, 30, rng)
    targets = [tip(arm, values) for values in planted]
    batch = inverse_kinematics_many(arm, targets, seed=1)
    assert batch.complete and set(batch.status) == {"reachable"}
    for k, values in enumerate(planted):
        assert np.abs(batch.joints[batch.rows(k)] - values).max(axis=1).min() < 1e-6
    for k, values in zip(batch.pose_index, batch.joints, strict=True):
        assert tip(arm, values) == pytest.approx(targets[k], abs=1e-9)
    for k in (0, -1):
        single = inverse_kinematics(arm, targets[k])
        assert single.isolated == batch.isolated[k] == batch[k].isolated
        assert values_of(single) == pytest.approx(batch.joints[batch.rows(k)], abs=1e-6)
        assert values_of(single) == pytest.approx(values_of(batch[k]), abs=1e-6)


def test_singular_and_unreachable_poses_in_a_batch():
    arm = arm_of(WRIST)
    targets = [tip(arm, values) for values in ([10, -40, 30, 20, 0, 50], [10, -40, -90, 20, 30, 50], [9] * 6, [9] * 6)]
    targets[3][:3, 3] += 3
    batch = inverse_kinematics_many(arm, targets)
    assert batch.complete and batch.status.tolist() == ["infinitely many", "reachable", "reachable", "unreachable"]
    (family,) = batch.families[0]
    assert (family.dimension, family.moving) == (1, ("j4", "j6"))
    assert tip(arm, family.joints.values()) == pytest.approx(targets[0], abs=1e-9)
    assert batch.multiplicity[batch.rows(1)].tolist() == [2, 2]
    assert batch.joints[batch.rows(1), 2] == pytest.approx(-90, abs=1e-5)
    assert (batch[3].isolated, batch[3].assemblies) == (8, ())


def test_other_numbers_of_joints():
    rng = np.random.default_rng(5)
    short, planar = random_arm("RRRRR", rng), arm_of([(1, 0, 0)] * 4)
    rounded = inverse_kinematics(short, np.round(tip(short, [10, 20, 30, 40, 50]), 4))
    assert rounded.status == "unreachable" and "rounded" in rounded.notes[0]
    poses = [[2, 1, 0, 1, 0, 0, 0], [2, 1, 0.1, 1, 0, 0, 0], [5, 1, 0, 1, 0, 0, 0]]
    assert inverse_kinematics_many(planar, poses).status.tolist() == ["infinitely many", "unreachable", "unreachable"]
    assert len(inverse_kinematics_many(short, [])) == 0


def test_a_typed_quaternion_is_normalised():
    quaternion = [0.36, -0.48, 0.57, 0.57]
    result = inverse_kinematics(arm_of(UR5), [0.3, 0.2, 0.3, *quaternion])
    rotation = Rotation.from_quat(np.roll(quaternion, -1)).as_matrix()
    assert tip(result.mechanism, values_of(result)[0])[:3, :3] == pytest.approx(rotation, abs=1e-11)


@pytest.mark.parametrize(
    ("pose", "cause"),
    [
        ([0, 0, 0, 1, 1, 0, 0], "has length 1.414"),
        ([0, 0, np.nan, 1, 0, 0, 0], "finite"),
        ([0, 0, 0, 1, 0, 0], "seven numbers"),
        (np.diag([1, 1, -1, 1]), "not a rotation"),
        ([1e9, 0, 0, 1, 0, 0, 0], "same unit"),
    ],
)
def test_bad_poses(pose, cause):
    with pytest.raises(InputError, match=cause):
        inverse_kinematics(arm_of(UR5), pose)


def test_a_loop_is_no_arm():
    with pytest.raises(InputError, match="is no arm"):
        inverse_kinematics(systems.load("four-bar"), np.eye(4))


@pytest.mark.parametrize(
    "text",
    [
        "0.5,-2,3,0,1,0,0\n",
        "# measured\n0.5 -2 3 0 1 0 0\n\n",
        "\ufefftime;X (m);Y (m);Z (m);qx;qy;qz;qw\r\n12:00;0,5;−2;3;1;0;0;0\r\n",
    ],
)
def test_pose_files(text, tmp_path):
    (tmp_path / "poses.csv").write_text(text, encoding="utf-8", newline="")
    assert read_poses(tmp_path / "poses.csv").tolist() == [
        [[1, 0, 0, 0.5], [0, -1, 0, -2], [0, 0, -1, 3], [0, 0, 0, 1]]
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,z,qw,qx,qy,qz\n", "no poses"),
        ("x,y,z,roll,pitch,yaw\n0,0,0,0,0,0", "must name qw, qx, qy, qz"),
        ("0,0,0,1,0,0,0\n0,0,0,1,0,0", "line 2: 6 cells"),
        ("0,0,0,1,0,0,0\n0,O,0,1,0,0,0", "line 2, column y"),
        ("0,0,0,1,0,0,0\n\n0,0,0,0,0,0,0", "line 3: the quaternion"),
    ],
)
def test_bad_pose_files(text, cause, tmp_path):
    (tmp_path / "poses.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_poses(tmp_path / "poses.csv")


def test_command_flags_limits_alike_for_one_pose_and_many(tmp_path, capsys):
    (tmp_path / "scara.toml").write_text(SCARA)
    (tmp_path / "poses.csv").write_text("0.4,0.3,0.4,1,0,0,0\n0.8,0,0.4,1,0,0,0\n")

    def run(*arguments):
        assert main(["ik", str(tmp_path / "scara.toml"), *arguments]) == 0
        return capsys.readouterr().out

    single = json.loads(run("--pose=0.4,0.3,0.4,1,0,0,0", "--json"))
    near, far = json.loads(run("--poses", str(tmp_path / "poses.csv"), "--json"))["poses"]
    for record in (single, near):
        found = {round(a["joints"]["j2"], 8): a["outside_limits"] for a in record["assemblies"]}
        assert record["status"] == "reachable" and found == {90: [], -90: ["j2"]}
    assert far["status"] == "unreachable"
    assert "Unreachable" in run("--pose=0.8,0,0.4,1,0,0,0")
    assert "0 (outside limits: j2)" in run("--poses", str(tmp_path / "poses.csv"))
