"""Inverse kinematics, against planted joint values and plain forward kinematics."""

import json

import numpy as np
import pytest
from arms import UR5, WRIST, arm_of, degrees_from, is_on, random_arm, random_joints, tip, values_of
from scipy.spatial.transform import Rotation

import modes
import systems
from homotopy import InputError
from modes.arms import inverse_kinematics, inverse_kinematics_many, squared_up
from modes.cli import main
from systems.files.poses import read_poses

SCARA = """arm = [
  { type = "R", a = 0.4, d = 0.3 },
  { type = "R", a = 0.3, limits = [0, 150] },
  { type = "P", limits = [0, 0.2] },
  { type = "R" },
]"""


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
    assert [list(near.joints.values()) for near in rounded.approximations] == [
        pytest.approx([10, 20, 30, 40, 50], abs=0.1)
    ]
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
    assert read_poses(tmp_path / "poses.csv").tolist() == [[0.5, -2, 3, 0, 1, 0, 0]]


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


def ur5e(quarter, half=np.pi, offset=0.0):
    """The xyz and rpy of each joint of a UR5e, as its URDF has them. Every axis is z."""
    return [
        ((0, 0, 0.1625), (0, 0, half)),
        ((0, 0, 0), (quarter, 0, 0)),
        ((-0.425, 0, 0), (0, 0, 0)),
        ((-0.3922, 0, 0.1333), (0, 0, 0)),
        ((0, -0.0997, offset), (quarter, 0, 0)),
        ((0, 0.0996, offset), (quarter, half, half)),
    ]


def urdf_of(origins, path):
    joints = (
        f'<link name="l{k}"/><joint name="q{k}" type="continuous"><parent link="l{k - 1}"/><child link="l{k}"/>'
        f'<origin xyz="{" ".join(map(str, xyz))}" rpy="{" ".join(map(str, rpy))}"/><axis xyz="0 0 1"/></joint>'
        for k, (xyz, rpy) in enumerate(origins, 1)
    )
    path.write_text(f'<robot name="ur5e"><link name="l0"/>{"".join(joints)}</robot>')
    return path


def scipy_tip(origins, degrees):
    pose = np.eye(4)
    for (xyz, rpy), angle in zip(origins, degrees, strict=True):
        step, rotation = np.eye(4), Rotation.from_euler("xyz", rpy) * Rotation.from_euler("z", angle, degrees=True)
        step[:3, :3], step[:3, 3] = rotation.as_matrix(), xyz
        pose = pose @ step
    return pose


EXACT, ROS = ur5e(np.pi / 2), ur5e(1.570796327, offset=-2.044881182297852e-11)
ZERO, UPRIGHT = [0] * 6, [0, -90, 0, -90, 0, 0]


@pytest.mark.parametrize("planted", [ZERO, UPRIGHT])
@pytest.mark.parametrize(
    ("origins", "meant", "gap"),
    [(ROS, EXACT, 1e-8), (ur5e(1.5708, 3.1416), EXACT, 1e-4), (ur5e(1.570796, 3.141593), None, 1e-5)],
    ids=["ros", "four decimals", "six decimals at its own pose"],
)
def test_a_rounded_arm_at_a_singular_pose_gets_the_singular_answer(origins, meant, gap, planted, tmp_path):
    arm, target = systems.load_arm(urdf_of(origins, tmp_path / "arm.urdf")), scipy_tip(meant or origins, planted)
    result = inverse_kinematics(arm, target)
    on_family = any(is_on(family, planted) for family in result.families)
    assert result.complete and (on_family or degrees_from(values_of(result), planted) < 1e-3)
    assert "its own digits and the arm's" in result.notes[-1]
    for each in (*result.assemblies, *result.families):
        assert each.residual == pytest.approx(miss_of(each, origins, target, arm), abs=1e-13) and each.residual < gap


def miss_of(configuration, origins, target, arm):
    change = scipy_tip(origins, configuration.joints.values()) - target
    return max(np.linalg.norm(change[:3, :3]) / np.sqrt(2), np.linalg.norm(change[:3, 3]) / arm.length_scale)


def test_a_coarsely_rounded_arm_at_a_singular_pose_comes_near_the_planted_joints(tmp_path):
    origins, planted, gap = ur5e(1.5707, 3.1415), UPRIGHT, 1e-3
    arm, target = systems.load_arm(urdf_of(origins, tmp_path / "arm.urdf")), scipy_tip(EXACT, planted)
    result = inverse_kinematics(arm, target)
    found = [*result.assemblies, *result.approximations]
    nearest = min(found, key=lambda each: np.abs(np.subtract(list(each.joints.values()), planted)).max())
    # At a fold the joints move by the square root of the rounding, times the arm's size over its shortest link.
    assert (
        list(nearest.joints.values()) == pytest.approx(planted, abs=np.degrees(5 * np.sqrt(1e-4)))
        and nearest.residual < gap
    )
    for each in found:
        assert each.residual == pytest.approx(miss_of(each, origins, target, arm), abs=1e-13)
    assert "look rounded" in result.notes[-1]
    modes.save_result(result, tmp_path / "saved.json")
    saved = modes.load_result(tmp_path / "saved.json")
    assert [each.loose for each in saved.approximations] == [each.loose for each in result.approximations]


@pytest.mark.parametrize("origins", [ur5e(1.5707, 3.1415), ur5e(1.57, 3.14)])
def test_the_suggested_tolerance_gives_the_exact_arm(origins, tmp_path, capsys):
    path, target = urdf_of(origins, tmp_path / "arm.urdf"), scipy_tip(EXACT, ZERO)
    pose = ",".join(map(str, [*target[:3, 3], *np.roll(Rotation.from_matrix(target[:3, :3]).as_quat(), 1)]))
    (tmp_path / "poses.csv").write_text(pose)

    def run(*arguments):
        main(["ik", str(path), *arguments, "--json"])
        return json.loads(capsys.readouterr().out)

    typed = run(f"--pose={pose}")
    assert "adjustment" not in typed
    tolerance = typed["notes"][-1].partition("--tolerance ")[2].rstrip(".")
    single = run(f"--pose={pose}", "--tolerance", tolerance)
    batch = run("--poses", str(tmp_path / "poses.csv"), "--tolerance", tolerance)
    for whole, record in ((single, single), (batch, batch["poses"][0])):
        assert (
            whole["complete"] and whole["adjustment"]["adjusted"] and "not the mechanism as typed" in whole["notes"][-1]
        )
        (family,) = record["families"]
        assert family["moving"] == ["q2", "q3", "q4", "q6"]
        assert scipy_tip(EXACT, family["joints"].values()) == pytest.approx(target, abs=1e-10)


def test_squaring_up_moves_only_what_the_tolerance_allows():
    rows = UR5.copy()
    rows[0, :2], rows[3, 1] = (1e-5, 90.0002), 90.2
    assert not squared_up(arm_of(rows), 1e-6).adjusted
    # The offsets of 0.082 to 0.095 are within this tolerance too, but they are no rounded zeros.
    assert {move.name: move.value for move in squared_up(arm_of(rows), 0.1).moves} == {"j1.a": 0, "j1.alpha": 90}
    with pytest.raises(InputError, match="positive number"):
        squared_up(arm_of(rows), 0)


def test_a_batch_lists_approximations(tmp_path, capsys):
    (tmp_path / "poses.csv").write_text("0.701,0,0.4,1,0,0,0\n")
    (tmp_path / "planar.csv").write_text("a,alpha,d\n0.4,0,0.4\n0.3,0,0\n0,0,0\n")
    assert main(["ik", str(tmp_path / "planar.csv"), "--poses", str(tmp_path / "poses.csv")]) == 0
    out = capsys.readouterr().out
    assert "0 (unreachable)" in out and "0 within " in out


@pytest.mark.parametrize(
    "text",
    [
        "```csv\nx,y,z,qw,qx,qy,qz\n1200.5,0,0,1,0,0,0\n```\n",
        "Cell 4, taught 2024-05-01\n\nx,y,z,qw,qx,qy,qz\n1200.5,0,0,1,0,0,0\n",
        "1\u00a0200,5;0;0;1;0;0;0\n",
        "sep=;\nx;y;z;qw;qx;qy;qz\n1.200,5;0;0;1;0;0;0\n",
        '# TODO: more\n"1,200.5",0,0,1,0,0,0\n',
    ],
)
def test_poses_as_spreadsheets_save_them(text, tmp_path):
    (tmp_path / "poses.csv").write_text(text, encoding="utf-8")
    assert read_poses(tmp_path / "poses.csv")[:, :3].tolist() == [[1200.5, 0, 0]]
