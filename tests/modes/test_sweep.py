"""Sweeps, against closed forms and plain forward kinematics."""

import csv
import json

import numpy as np
import pytest

import modes
import systems
from homotopy import InputError
from modes.cli import main
from modes.sweeps import sweep, write_sweep

TURN = np.linspace(0, 360, 73)


def rod_reach(degrees):
    """How far the catalog's slider is from the crank pin, along the stroke."""
    return np.sqrt(9 - (np.sin(np.radians(degrees)) - 0.5) ** 2)


def test_slider_crank_positions_ratios_and_path():
    result = sweep(systems.load("slider-crank"), "crank", TURN)
    assert result.complete and sorted(result.branches) == [1, 2]
    cosine, sine, reach = np.cos(np.radians(TURN)), np.sin(np.radians(TURN)), rod_reach(TURN)
    for stroke, ratio, path in zip(
        result.joint("stroke"), result.ratio("stroke"), result.path("midpoint"), strict=True
    ):
        side = np.sign(stroke[0])
        assert stroke == pytest.approx(cosine + side * reach, abs=1e-11)
        assert ratio == pytest.approx(np.radians(-sine - side * (sine - 0.5) * cosine / reach), abs=1e-10)
        assert path[:, :2] == pytest.approx(np.column_stack([cosine + stroke, sine + 0.5]) / 2, abs=1e-11)


def test_tracks_end_at_dead_centres_with_infinite_ratios():
    inner, outer = np.sqrt(2**2 - 0.25), np.sqrt(4**2 - 0.25)
    values = [inner - 1e-9, inner, inner + 1e-9, 3, outer, 5]
    result = sweep(systems.load("slider-crank"), "stroke", values)
    assert result.complete and [track.steps.tolist() for track in result.tracks] == [[1, 2, 3, 4]] * 2
    assert sorted(limit.span[0] for limit in result.limits) == pytest.approx([inner, outer], abs=1e-11)
    for track in result.tracks:
        assert track.at_limit.tolist() == [True, False, False, True]
        assert np.isinf(track.ratios["crank"][:, 0]).tolist() == [True, False, False, True]
    # Just past the limit the two assemblies are close, and still one on each side.
    assert np.prod(np.sign(result.ratio("crank")[:, 2])) == -1


def test_a_parallelogram_stays_one_through_its_transitions():
    mechanism, values = systems.load("parallelogram"), np.sort([*TURN, 1e-7, 180 - 1e-5, 180 + 1e-9])
    result = sweep(mechanism, "j1", values)
    turning = [np.ptp(track.poses["link2"][:, :2, 0], axis=0).max() for track in result.tracks]
    assert result.complete and [len(track) for track in result.tracks] == [len(values)] * 2
    assert min(turning) < 1e-8 and max(turning) > 1
    parallel = result.tracks[np.argmin(turning)]
    assert parallel.ratios["j2"] == pytest.approx(-1, abs=1e-5)
    assert parallel.values[parallel.at_transition].tolist() == [0, 180, 360]
    assert [parallel.branch] == [
        b for m in modes.analyze(mechanism).modes if m.motion == "translation" for b in m.branches
    ]


@pytest.mark.parametrize("name", ["change-point", "near-change-point", "dead-centre", "rccc"])
def test_steps_hold_the_assemblies_and_close(name):
    mechanism, values = systems.load(name), np.linspace(400.3, -35.2, 200)
    result = sweep(mechanism, "j1", values, seed=1)
    assert result.complete
    for step in range(0, 200, 23):
        expected = [a.joints["j4"] for a in modes.assemble(mechanism, {"j1": values[step]}).assemblies]
        found = result.joint("j4")[:, step].reshape(len(result.tracks), -1)[:, 0]
        cosines = np.cos(np.radians(found[np.isfinite(found)]))
        assert sorted(cosines) == pytest.approx(sorted(np.cos(np.radians(np.ravel(j)[0])) for j in expected), abs=1e-8)
    for track in result.tracks:
        assert (np.diff(track.steps) == 1).all()
        for row in range(0, len(track), 17):
            poses = systems.link_poses(mechanism, {joint: rows[row] for joint, rows in track.joints.items()})
            assert systems.closure_gap(mechanism, poses) < 1e-10


def test_what_lies_between_steps_is_reported():
    (family,) = sweep(systems.load("rhombus"), "j1", [170, 185]).families
    assert family.dimension == 1 and family.span == pytest.approx((180, 180))
    assert not sweep(systems.load("rhombus"), "j1", [10, 170]).families
    rigid = sweep(systems.load("stretched"), "j1", [170, 185])
    assert not rigid.tracks and rigid.rigid[0].span == pytest.approx((180, 180), abs=1e-4)


def test_other_inputs_are_held_or_else_leave_a_family():
    mechanism = systems.load("five-bar")
    result = sweep(mechanism, "left", TURN, at={"right": 90})
    assert result.complete and len(result.tracks) == 2
    assert np.linalg.norm(result.path("pen") - (0.75, 1, 0), axis=2) == pytest.approx(2, abs=1e-11)
    free = sweep(mechanism, "left", TURN)
    assert not free.tracks and [family.dimension for family in free.families] == [1]


def test_a_strut_can_be_swept():
    hinge = systems.Joint.between("hinge", "R", ["ground", "boom"], at=[0, 0, 0], axis=[0, 0, 1])
    ram = systems.Strut.between("ram", ["ground", "boom"], at=[[3, 0, 0], [4, 0, 0]], length=5)
    boom = systems.Mechanism(name="boom", base="ground", output="boom", inputs=["ram"], joints=[hinge], struts=[ram])
    lengths = np.linspace(1.5, 6.5, 11)
    result = sweep(boom, "ram", lengths)
    assert result.complete and len(result.tracks) == 2
    assert np.cos(np.radians(result.joint("hinge"))) == pytest.approx(np.tile((25 - lengths**2) / 24, (2, 1)), abs=1e-9)


def test_files_agree_and_start_no_formula(tmp_path):
    result = sweep(systems.load("dead-centre"), "j1", TURN, points={"=cmd()": ("link2", [0, 1, 0])})
    for suffix in ("csv", "json", "npz"):
        write_sweep(result, tmp_path / f"out.{suffix}")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    record, arrays = json.loads((tmp_path / "out.json").read_text()), np.load(tmp_path / "out.npz")
    first = record["tracks"][0]
    path = [float(row["'=cmd().y"]) for row in rows if row["track"] == "1"]
    assert path == [y for _, y, _ in first["points"]["=cmd()"]] == arrays["path.=cmd()"][0, first["steps"], 1].tolist()
    assert (rows[0]["kind"], rows[0]["d(j3)/d(j1)"], first["ratios"]["j3"][0]) == ("limit", "inf", None)


def test_command(capsys):
    assert main(["sweep", "slider-crank", "--over", "crank=90:0:40", "--point", "slider:0,0,0", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["values"] == [90, 50, 10]
    assert max(track["points"]["slider:0,0,0"][0][0] for track in record["tracks"]) == pytest.approx(rod_reach(90))
    assert main(["sweep", "rhombus", "--over", "j1=0:360", "--steps", "7"]) == 0
    assert "Self-motion with 1 degree of freedom at j1 = 180" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("four-bar --over j9=0:1", "no joint or strut is named 'j9'"),
        ("four-bar --over j1=0", "NAME=FROM:TO"),
        ("four-bar --over j1=0:1:0", "neither zero"),
        ("four-bar --over j1=0:1:1e-9", "over 1,000,000 steps"),
        ("four-bar --over j1=0:9:1 --steps 4", "not both"),
        ("four-bar --over j1=0:9 --at j1=3", "cannot be held too"),
        ("four-bar --over j1=0:9 --point tracr", "did you mean 'tracer'"),
        ("four-bar --over j1=0:9 --point link2:1,2", "three coordinates"),
        ("four-bar --over j1=0:9 --output out.txt", "must end in"),
        ("four-bar --over j1=0:9 --output no/such/out.csv", "directory does not exist"),
        ("five-bar --over left=0:9", "--at right=VALUE"),
        ("rccc --over j2=0:9", "2 freedoms"),
        ("dietmaier --over leg1=-1:1", "must be positive"),
    ],
)
def test_bad_commands(arguments, cause, capsys):
    assert main(["sweep", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("values", [[], [0, 2, 1], [0, np.nan], "ten", [[0, 1]]])
def test_bad_values(values):
    with pytest.raises(InputError, match="the values of j1"):
        sweep(systems.load("four-bar"), "j1", values)
