"""scripts/cardan.py, against the paper's counts and laws and the reactions of an independent frame solver."""

import importlib
import json
import re
import sys
from pathlib import Path

import pytest
from pytest import approx

# By shaft angle and input angle: the force (N) and the moment (N·m) at the bearings 2, 3, 5, 6, A and 8.
IN_LINE = [1148.544, 1039.393, 54.599, 54.599, 109.199, 109.199], [28.9653, 25.7088, 0.8282, 0.8282, 10.9199, 10.9199]
REFERENCE = {
    (0, 0): IN_LINE,
    (0, 70): IN_LINE,
    (30, 0): (
        [1195.085, 1004.258, 140.547, 140.547, 281.094, 281.094],
        [31.8303, 26.4242, 2.3362, 2.3362, 18.1286, 4.9587],
    ),
    (30, 40): (
        [1176.127, 1018.681, 121.303, 104.667, 225.876, 225.876],
        [30.9691, 26.4604, 2.2753, 1.4297, 15.4023, 8.2086],
    ),
    (30, 90): IN_LINE,
}


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs the script in this process, so that the solver's kernels load once."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")

    def run_with(*arguments):
        monkeypatch.setattr(sys, "argv", ["cardan.py", *map(str, arguments)])
        importlib.import_module("cardan").main()
        return capsys.readouterr().out

    return run_with


@pytest.mark.parametrize(("shaft_angle", "input_angle"), REFERENCE)
def test_json_record_matches_the_frame_solver(run, shaft_angle, input_angle):
    record = json.loads(run("--shaft-angle", shaft_angle, "--input-angle", input_angle, "--json"))
    reactions = {
        name: approx({"force": force, "moment": moment}, rel=1e-4)
        for name, force, moment in zip("2356A8", *REFERENCE[shaft_angle, input_angle], strict=True)
    }
    assert record == {"shaft_angle": shaft_angle, "input_angle": input_angle, "reactions": reactions}


def test_tables_and_figures(run, tmp_path):
    output = run("--figures", tmp_path)

    def numbers(pattern):
        return [float(number) for number in re.findall(pattern.replace("#", r"([\d.]+)"), output)]

    assert numbers("of # bars") == [14]
    assert numbers("# equations") == [47, 15]
    assert numbers("# times indeterminate") == [13, 3]
    assert numbers(r"\n  2 +#") == approx([1176.127], rel=1e-6)
    in_line, at_an_angle = numbers("swing by # N")
    assert in_line == 0
    assert at_an_angle > 100
    assert numbers("resultant on a link is # N") == approx([0, 0], abs=1e-5)
    assert numbers("within #° of tan") == approx([0], abs=1e-7)
    assert numbers("needs # to") + numbers("to # N·m at the input") == approx([75**0.5, 100 / 75**0.5], abs=1e-4)
    assert numbers("within # N·m of virtual work") == approx([0], abs=1e-5)
    assert numbers("to # N, the moments") == numbers("δ / L is # N") == [11995.2]
    assert len(list(tmp_path.glob("*.png"))) == 4


def test_a_locked_joint_is_refused(run, capsys):
    with pytest.raises(SystemExit, match="2"):
        run("--shaft-angle", 90)
    assert "where the joint locks" in capsys.readouterr().err
