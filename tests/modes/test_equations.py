"""The exported systems, solved from their files, against the assemblies that other equations give."""

import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import homotopy
import modes
import systems
from modes.cli import main
from systems.formulations.export import equations

CASES = {
    "four-bar": {"j1": 40},
    "slider-crank": {"crank": 40},
    "cardan": {"j1": 40},
    "rccc": {"j1": 40},
    "3-rpr": {"leg1": 14.98, "leg2": 15.38, "leg3": 12},
    "3-rps": {"leg1": 2.5, "leg2": 2.7, "leg3": 2.9},
    "rrprrpr": {"j7": 40},
}


def unit_of(text):
    return float(re.search(r"in units of ([0-9.e+-]+)", text)[1])


def unknowns_of(joints, names, text):
    """The values that the legend gives to those unknowns that stand for joints."""
    values = {}
    for name in names:
        if match := re.fullmatch(r"(cos|sin|slide)_([a-z]+\d*)(?:_(\d))?", name):
            value = np.ravel(joints[match[2]])[int(match[3] or 0)]
            values[name] = value / unit_of(text) if match[1] == "slide" else getattr(np, match[1])(np.radians(value))
    return values


@pytest.mark.parametrize(("name", "format"), [*((name, "phcpack") for name in CASES), ("rccc", "bertini")])
def test_the_file_has_the_assemblies_and_nothing_else(name, format, tmp_path, capsys):
    path, at = tmp_path / "system", [f"--at={joint}={value}" for joint, value in CASES[name].items()]
    assert main(["equations", name, *at, "--format", format, "--output", str(path)]) == 0
    assert main(["solve", str(path), "--json"]) == 0
    record, expected = json.loads(capsys.readouterr().out), modes.assemble(systems.load(name), CASES[name])
    real = [dict(zip(record["variables"], s["point"], strict=True)) for s in record["solutions"] if s["real"]]
    assert (len(record["solutions"]), len(real)) == (expected.isolated, len(expected.assemblies))
    for assembly in expected.assemblies:
        wanted = unknowns_of(assembly.joints, record["variables"], path.read_text())
        assert min(max(abs(point[n][0] - value) for n, value in wanted.items()) for point in real) < 1e-8


def test_study_parameters_are_those_of_the_platform():
    mechanism = systems.load("dietmaier")
    exported = equations(mechanism)
    solved = homotopy.solve(homotopy.parse_system(exported.text()))
    assert exported.formulation == "study" and len(solved.solutions) == 40
    for solution in solved.solutions:
        values = dict(zip(solved.variables, solution.point.real, strict=True))
        q, g = (np.array([values[f"{letter}{k}_platform"] for k in range(4)]) for letter in "qg")
        pose = np.eye(4)
        pose[:3, :3] = Rotation.from_quat(np.roll(q, -1)).as_matrix()
        pose[:3, 3] = 2 * (q[0] * g[1:] - g[0] * q[1:] + np.cross(q[1:], g[1:])) / (q @ q) * unit_of(exported.text())
        assert systems.closure_gap(mechanism, {"base": np.eye(4), "platform": pose}) < 1e-8


def test_a_loop_in_study_parameters_has_the_same_assemblies():
    mechanism = systems.load("four-bar")
    solved = homotopy.solve(equations(mechanism, {"j1": 40}, formulation="study").system)
    expected = sorted(np.sin(np.radians(a.joints["j3"])) for a in modes.assemble(mechanism, {"j1": 40}).assemblies)
    assert sorted(solved.points[:, solved.variables.index("sin_j3")].real) == pytest.approx(expected, abs=1e-9)


def test_a_7r_is_square_and_its_assemblies_solve_it():
    mechanism = systems.load("sixteen-real-7r")
    held = {mechanism.inputs[0]: 40}
    exported, assemblies = equations(mechanism, held), modes.assemble(mechanism, held).assemblies
    system = exported.system
    points = [list(unknowns_of(assembly.joints, system.variables, "").values()) for assembly in assemblies]
    values, jacobians = homotopy.Evaluator(system)(points)
    assert not exported.mixed and jacobians.shape == (16, 10, 10)
    assert np.abs(values).max() < 1e-10 and (np.linalg.matrix_rank(jacobians) == 10).all()


def test_mixing_is_declared_and_keeps_the_assembly():
    mechanism = systems.load("bennett")
    exported, (assembly,) = equations(mechanism, {"j1": 40}), modes.assemble(mechanism, {"j1": 40}).assemblies
    wanted = list(unknowns_of(assembly.joints, exported.system.variables, "").values())
    assert exported.mixed and "spurious" in exported.text()
    assert np.abs(homotopy.solve(exported.system).points - wanted).max(axis=1).min() < 1e-9


def test_awkward_names_stay_out_of_the_syntax():
    description = systems.load("slider-crank").to_dict() | {"name": "x;\nEND; y + 1;"}
    description["joints"][1]["name"], description["joints"][3]["name"] = "θ 1", "i;"
    exported = equations(systems.Mechanism.from_dict(description), {"crank": 40})
    for format in ("phcpack", "bertini"):
        assert len(homotopy.solve(homotopy.parse_system(exported.text(format))).solutions) == 2


@pytest.mark.skipif(not shutil.which("phc"), reason="PHCpack is not installed")
@pytest.mark.parametrize("name", ["four-bar", "cardan", "rccc"])
def test_phcpack_finds_the_assemblies(name, tmp_path):
    mechanism = systems.load(name)
    text = equations(mechanism, CASES[name]).text()
    (tmp_path / "in").write_text(text)
    subprocess.run(["phc", "-b", "-0", "in", "out"], cwd=tmp_path, check=True, stdin=subprocess.DEVNULL, timeout=60)
    found = re.findall(r"(cos_j3\w*) :\s+(\S+)", (tmp_path / "in").read_text().partition("THE SOLUTIONS")[2])
    expected = [np.ravel(a.joints["j3"])[0] for a in modes.assemble(mechanism, CASES[name]).assemblies]
    assert sorted(float(value) for _, value in found) == pytest.approx(sorted(np.cos(np.radians(expected))), abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("four-bar --formulation axes", "auto, angles or study"),
        ("four-bar --at j1=0 --at j2=0 --at j3=0 --at j4=0", "cannot close"),
        ("3-rps --at b1=0,0,0", "ball joint"),
        ("dietmaier --at leg1=0", "positive"),
        ("four-bar --output no/such/file", "directory does not exist"),
    ],
)
def test_bad_commands(arguments, cause, capsys):
    assert main(["equations", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
