import csv
import json
from dataclasses import replace
from functools import cache, reduce

import numpy as np
import pytest

import modes
import systems
from homotopy.errors import InputError
from modes.cli import main
from modes.planning.planner import plan
from modes.presentation.plans import write_plan
from modes.storage import load_result, save_result


@cache
def analysis(name):
    return modes.analyze(systems.load(name), threads=1)


def hinge(name, links, at):
    return {"name": name, "type": "R", "links": links.split(), "at": [[*p, 0] for p in at], "axis": [0, 0, 1]}


def four_bar_with_flag(ground):
    """A four-bar 1, 3, 2 whose coupler carries a free flag: every circuit becomes a piece of one surface."""
    joints = [
        hinge("a", "base crank", [(0, 0), (0, 0)]),
        hinge("b", "crank coupler", [(1, 0), (0, 0)]),
        hinge("c", "coupler rocker", [(3, 0), (0, 0)]),
        hinge("d", "rocker base", [(2, 0), (ground, 0)]),
        hinge("spin", "coupler flag", [(0, 0), (0, 0)]),
    ]
    mechanism = systems.Mechanism.from_dict({"joints": joints, "output": "flag"})
    ends = modes.assemble(mechanism, {"a": 80, "spin": 0}, threads=1).assemblies
    return modes.analyze(mechanism, threads=1), *ends


def assert_moves(result, step=2.0):
    """The steps are small, and each sample closes: for a loop, by a product of matrices written out here."""
    assert result.outcome == "path" and result.complete
    assert max(np.abs(np.diff(rows, axis=0)).max() for rows in result.joints.values()) <= step + 1e-9
    assert [s.first for s in result.steps] + [len(result.arc) - 1] == [0] + [s.last for s in result.steps]
    for k in range(len(result.arc)):
        poses = systems.link_poses(result.mechanism, {name: rows[k] for name, rows in result.joints.items()})
        assert systems.closure_gap(result.mechanism, poses) < 1e-10
        assert np.allclose(poses[result.mechanism.output], result.poses[result.mechanism.output][k])
    if "loop" in result.mechanism.to_dict():
        sizes = {name: dimension.value for name, dimension in result.mechanism.dimensions.items()}
        rows = []
        for name, theta in result.joints.items():
            a, alpha, d = (sizes.get(f"{name}.{key}", 0) for key in ("a", "alpha", "d"))
            rows += [screw(theta[:, 0], d, 0, 1, 2), screw(np.full(len(theta), alpha), a, 1, 2, 0)]
        assert np.abs(reduce(np.matmul, rows) - np.eye(4)).max() < 1e-10 * result.mechanism.length_scale


def screw(degrees, slide, i, j, axis):
    matrices = np.tile(np.eye(4), (len(degrees), 1, 1))
    matrices[:, i, i] = matrices[:, j, j] = np.cos(np.radians(degrees))
    matrices[:, j, i] = np.sin(np.radians(degrees))
    matrices[:, i, j], matrices[:, axis, 3] = -matrices[:, j, i], slide
    return matrices


def assert_controls_fit_one_way(result, whole):
    """The path obeys the controls, and of the curves through the transition only the one that it takes does."""

    def obeys(step, joints, origin, sample):
        changes = [joints[c.joint][sample, 0] - joints[c.joint][origin, 0] for c in step.controls]
        return [np.sign(round(change, 8)) for change in changes] == [c.direction for c in step.controls]

    for step in result.steps[1:]:
        assert obeys(step, result.joints, step.first, step.first + 3)
        ways = [
            passage.branch
            for passage in whole.transitions[step.transition - 1].passages
            for side in (1, -1)
            if passage.sample is not None
            and obeys(step, whole.branches[passage.branch - 1].joints, passage.sample, passage.sample + side)
        ]
        assert ways == [step.branch] * (whole.branches[step.branch - 1].dimension == 1)


def test_sarrus_from_one_planar_mode_to_the_other():
    whole = analysis("sarrus-7r")
    first, second = (mode for mode in whole.modes if mode.motion == "planar")
    result = plan(whole, first, second, threads=1)
    assert_moves(result)
    assert_controls_fit_one_way(result, whole)
    assert (result.steps[0].mode, result.steps[-1].mode, len(result.transitions)) == (first.id, second.id, 2)


def test_two_bennetts_are_crossed_on_their_surface():
    whole = analysis("two-bennetts-7r")
    first, second = (min(t.branches, key=lambda b: whole.branches[b - 1].dimension) for t in whole.transitions)
    result = plan(whole, f"branch:{first}", f"branch:{second}", threads=1)
    assert_moves(result)
    assert_controls_fit_one_way(result, whole)
    assert [whole.branches[step.branch - 1].dimension for step in result.steps] == [1, 2, 1]


def test_a_flat_surface_is_crossed_in_a_straight_line():
    # Folded flat, the Sarrus linkage has j4 = -j1 and j5 = -j7.
    result = plan(analysis("sarrus-7r"), "j1=10,j3=180,j7=30", {"j1": -20, "j3": 180, "j7": 70}, threads=1)
    assert_moves(result)
    assert result.length == pytest.approx(np.sqrt(2) * np.radians(50))


def test_the_rhombus_takes_the_shortest_way():
    result = plan(analysis("rhombus"), "j1=150,j2=30", "j1=180,j2=-40", step=0.5)
    assert_moves(result, 0.5)
    assert_controls_fit_one_way(result, analysis("rhombus"))
    # Four joints move as a parallelogram, and two when it is folded.
    assert result.length == pytest.approx(np.radians(2 * 30 + np.sqrt(2) * 40))
    assert result.steps[1].advice.startswith("brake j1 and drive j")
    assert np.allclose([result.joints["j1"][0], result.joints["j2"][-1]], [[150], [-40]])


def test_a_curve_that_crosses_itself_is_left_at_the_crossing():
    whole = analysis("change-point")
    one, other = modes.assemble(whole.mechanism, {"j1": 170}).assemblies
    result = plan(whole, one, other)
    assert_moves(result)
    assert_controls_fit_one_way(result, whole)
    assert result.transitions == (1,) and np.ptp(result.joints["j1"]) == pytest.approx(10)


def test_branches_that_touch_are_told_apart_at_second_order():
    # The two bars fold just as the slider turns back, so their knee opens either way with the square of the crank.
    joints = [
        hinge("crank", "base arm", [(0, 0), (0, 0)]),
        hinge("pin", "arm rod", [(1, 0), (0, 0)]),
        hinge("wrist", "rod slider", [(3, 0), (0, 0)]),
        {"name": "stroke", "type": "P", "links": ["base", "slider"], "at": [0, 0, 0], "axis": [1, 0, 0]},
        hinge("hip", "slider thigh", [(0, 0), (0, 0)]),
        hinge("knee", "thigh shin", [(2, 0), (0, 0)]),
        hinge("foot", "shin base", [(1, 0), (4, 1)]),
    ]
    whole = modes.analyze(systems.Mechanism.from_dict({"joints": joints}), threads=1)
    ends = [each for each in modes.assemble(whole.mechanism, {"crank": 20}).assemblies if each.joints["stroke"] > 0]
    result = plan(whole, *ends)
    assert_moves(result)
    assert_controls_fit_one_way(result, whole)
    assert result.steps[1].second_order and "second order" in result.steps[1].advice


def test_disassembly_is_claimed_only_from_a_complete_analysis():
    whole = analysis("crank-rocker")
    result = plan(whole, "mode:1", "mode:2")
    assert (result.outcome, result.complete, result.steps) == ("disassembly", True, ())
    result = plan(replace(whole, complete=False), "mode:1", "mode:2")
    assert (result.outcome, result.complete) == ("undecided", False)


def test_pieces_of_a_surface_that_nearly_meet_are_not_joined():
    result = plan(*four_bar_with_flag(3.999), threads=1)
    assert (result.outcome, result.complete) == ("undecided", False)


def test_a_surface_that_crosses_itself_is_left_by_more_than_its_idle_joint():
    result = plan(*four_bar_with_flag(4), threads=1)
    assert_moves(result)
    assert len({control.joint for control in result.steps[1].controls} - {"spin"}) >= 2


def test_an_end_that_is_reached_already_needs_no_motion():
    result = plan(analysis("rhombus"), "j1=179.99,j2=40", "mode:2")
    assert result.steps == () and result.joints["j2"] == pytest.approx(40)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("j1=30", r"several configurations have j1 = 30; add a joint to choose one: j2 = 150 .* j2 = 180"),
        ("j1=180,j3=180", "several configurations"),
        ("j1=30,j2=7", "no configuration that closes with j1 = 30, j2 = 7; the nearest"),
        ("mode:4", "no mode 4"),
        ("2", "expected mode:N"),
        ("j1=1,j1=2", "twice"),
        ("J1=1", "did you mean 'j1'"),
        ({"j1": np.nan}, "finite"),
        ({"j1": [1, 2]}, "a finite number"),
    ],
)
def test_bad_ends_are_refused(start, cause):
    with pytest.raises(InputError, match="^start: .*" + cause):
        plan(analysis("rhombus"), start, "mode:1")


def test_names_start_no_formula_in_a_table(tmp_path):
    result = plan(analysis("rhombus"), "mode:1", "mode:2")
    write_plan(replace(result, joints={"=1+1": result.joints["j1"]}), tmp_path / "p.csv")
    assert (tmp_path / "p.csv").read_text().splitlines()[0] == "sample,arc,branch,mode,transition,'=1+1"


def test_the_command_plans_on_a_saved_result(tmp_path, capsys):
    save_result(analysis("rhombus"), source := tmp_path / "r.json")
    command = ["plan", str(source), "--from", "j1=150,j2=30", "--to", "mode:2"]
    assert main([*command, "--json", "--output", str(tmp_path / "p.csv")]) == 0
    record = json.loads(capsys.readouterr().out)
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    assert [float(row["j2"]) for row in rows] == record["joints"]["j2"]
    assert [int(row["transition"]) for row in rows if row["transition"]] == record["transitions"] != []
    assert main([*command, "--output", str(tmp_path / "p.json")]) == 0
    assert "Drive j1 from 150 to 180" in capsys.readouterr().out
    assert load_result(tmp_path / "p.json").length == record["length"]
    for more in (["--output", str(source)], ["--output", "p.txt"], ["--set", "a=1"], ["--step", "nan"]):
        assert main([*command, *more]) == 2


def test_the_command_answers_that_it_takes_disassembly(capsys):
    assert main(["plan", "crank-rocker", "--from", "mode:1", "--to", "mode:2", "--threads", "1"]) == 0
    assert "it takes disassembly" in capsys.readouterr().out
