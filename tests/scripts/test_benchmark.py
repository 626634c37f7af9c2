"""scripts/benchmark.py and scripts/reliability.py: their problems, their judgement, and runs that fail."""

import importlib
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import homotopy

SCRIPTS = Path(__file__).parents[2] / "scripts"
posix = pytest.mark.skipif(os.name != "posix", reason="the benchmark needs process groups")


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return importlib.import_module


@pytest.fixture
def problems(script):
    return script("_problems")


@pytest.fixture
def roots(script):
    return script("_roots")


def written(folder, text):
    (folder / "system.txt").write_text(text)
    return folder / "system.txt"


def cells(output, *first):
    rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in output.splitlines())
    return next(row[len(first) :] for row in rows if tuple(row[: len(first)]) == first)


@pytest.mark.parametrize(
    ("maker", "arguments", "known"),
    [("katsura", [5], 32), ("cyclic", [5], 70), ("stewart_study", [], 40), ("sixr_axes", [], 16)],
)
def test_problems_have_their_known_roots(problems, roots, maker, arguments, known):
    problem = getattr(problems, maker)(*arguments)
    assert roots.count_roots(problem, homotopy.solve(problem.system()).points) == problem.roots == known


def test_a_file_is_expanded_exactly(problems, tmp_path):
    problem = problems.from_file(written(tmp_path, "(S + 1/3)^2 - 2*i; gamma*S - 1e-3;"))
    assert problem.polynomials() == ["1*x0^2+2/3*x0+1/9-2*i", "1*x0*x1-0.001"]


def test_false_repeated_and_infinite_roots_do_not_count(problems, roots, tmp_path):
    problem = problems.from_file(written(tmp_path, "x^2 - y^2 - 3; x^2 + x*y - 6;"))
    true = [[2, 1], [-2, -1]]
    assert roots.count_roots(problem, true) == 2
    assert roots.count_roots(problem, []) == 0
    # At the last, on the way to infinity, the relative residual is 1e-12.
    for other in ([2 + 1e-9, 1], [2.0001, 1], [0, 0], [np.nan, 1], [np.inf, 1], [1e6, -1e6]):
        assert roots.count_roots(problem, [*true, other]) == 2


def test_false_and_repeated_joint_angles_do_not_count(problems, roots):
    angles = np.arange(6.0)
    poses = problems.chain_poses(problems.ARM, angles)
    assert roots.count_arm_solutions(poses, [[angles, angles + 2 * np.pi, angles + 1e-3]]) == 1
    assert roots.count_arm_solutions(poses, [[]]) == 0


@posix
def test_the_mechanisms_are_the_same_for_solver_and_judge(script, problems, roots):
    ours = script("_ours")
    assert roots.count_loop_solutions(ours.assemble_loop()(0)[1]) == 16
    angles = ours.reach_poses(3)(0)[1]
    assert roots.count_arm_solutions(problems.arm_poses(3), angles) == sum(map(len, angles)) >= 6


@posix
def test_a_missing_peer_is_named_and_skipped(script, monkeypatch, tmp_path, capsys):
    benchmark = script("benchmark")
    monkeypatch.setattr(benchmark, "POLYNOMIAL_PEERS", [p for p in benchmark.POLYNOMIAL_PEERS if p.name == "PHCpack"])
    monkeypatch.setenv("PATH", str(tmp_path))
    assert benchmark.main(["--system", str(written(tmp_path, "x^2 - 2; y^3 - x;")), "--cap", "600"]) == 0
    output = capsys.readouterr().out
    assert "Not installed, and skipped: PHCpack" in output
    assert "| PHCpack" not in output
    assert cells(output, "system.txt", "Linkmodes")[1] == "6"


@posix
def test_a_run_over_the_cap_is_reported(script, problems):
    run = script("benchmark").Benchmark(cap=0.05, with_peers=False)
    run.polynomials(problems.katsura(18), goal=2)
    assert cells(run.report(), "katsura18", "Linkmodes") == ["over 50.0 ms", "", ""]
    assert "yes" not in run.report()


@posix
def test_the_cap_ends_the_children_too(script, monkeypatch, tmp_path):
    (tmp_path / "sleeper.py").write_text(
        "import subprocess\n"
        "def job(note):\n"
        "    child = subprocess.Popen(['sleep', '600'])\n"
        "    note.write_text(str(child.pid))\n"
        "    return lambda repeat: child.wait()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert script("_timing").measure(script("sleeper").job, tmp_path / "pid", cap=0.05).over_cap
    del sys.modules["sleeper"]

    def is_running():
        stat = Path("/proc", (tmp_path / "pid").read_text(), "stat")
        state = subprocess.run(["cat", stat], capture_output=True, text=True).stdout.split()[2:3]
        return state not in ([], ["Z"])

    for _ in range(100):  # a signal takes a moment
        if not is_running():
            break
        time.sleep(0.1)
    assert not is_running()


def test_reliability_passes_the_solver(script, capsys):
    assert script("reliability").main(["--seeds", "2", "--only", "stewart-study"]) == 0
    assert cells(capsys.readouterr().out, "stewart-study") == ["40", "2", "0", "0", "0", "none"]


@pytest.mark.parametrize(
    ("spoil", "lost", "false"),
    [
        (lambda points: points[1:], "1", "0"),
        (lambda points: np.vstack([points, points[0] + 0.01]), "0", "1"),
        (lambda points: np.vstack([points[1:], points[1]]), "1", "1"),
    ],
)
def test_reliability_fails_a_solver_that_claims_to_be_complete(script, capsys, spoil, lost, false):
    def solve(system, seed):
        points = homotopy.solve(system, seed=seed).points
        return SimpleNamespace(points=spoil(points) if seed == 1 else points, complete=True)

    assert script("reliability").main(["--seeds", "2", "--only", "stewart-study"], solve) == 1
    assert cells(capsys.readouterr().out, "stewart-study") == ["40", "2", lost, false, "0", "1"]


def test_reliability_passes_the_solver_on_planted_curves(script, capsys):
    arguments = ["--only", "planted", "--planted", "8", "--max-degree", "6"]
    assert script("reliability").main(arguments, homotopy.solve) == 0
    assert cells(capsys.readouterr().out, "planted, of degree up to 6")[3:] == ["0", "0", "0", "none"]


@pytest.mark.parametrize("seed", [5021, 5123])
def test_a_path_that_stalls_near_infinity_is_no_point_of_a_planted_curve(script, seed):
    wrong, complete, _ = script("reliability").judge_planted(seed, 12, homotopy.solve)
    assert complete and not wrong


@pytest.mark.parametrize("spoil", ["root on the curve", "no curve"])
def test_reliability_fails_a_solver_that_mistakes_a_planted_curve(script, capsys, spoil):
    def solve(system, **options):
        result = homotopy.solve(system, **options)
        extra = result.nonisolated[:1] if spoil == "root on the curve" else ()
        return replace(result, solutions=result.solutions + extra, nonisolated=result.nonisolated * len(extra))

    assert script("reliability").main(["--only", "planted", "--planted", "3", "--max-degree", "6"], solve) == 1
    _, with_curve, _, wrong, *_ = cells(capsys.readouterr().out, "planted, of degree up to 6")
    assert wrong == with_curve != "0"


def test_reliability_needs_the_known_count_proved(script, problems):
    reliability = script("reliability")
    with pytest.raises(reliability.NoReferenceError, match="4 roots were proved, but it has 5"):
        reliability.reference_roots(replace(problems.katsura(2), roots=5))


@posix
def test_a_manipulator_is_timed_without_cached_topologies(script, monkeypatch, tmp_path):
    question = next(case for case in script("_manipulators").CASES if case.name == "tripteron").questions()[0]
    monkeypatch.chdir(tmp_path)
    _, answer = script("_ours").command_without_topologies(question.line, 600)(0)
    assert question.found(answer) == question.expected == "1 pose"
    folders = {path.name.partition("-")[0]: path.is_symlink() for path in (tmp_path / "cache0").iterdir()}
    assert folders == {"kernels": True, "start": False}


@pytest.mark.parametrize(("patterns", "status", "met"), [(["3T"], 0, "no"), (["3T", "3R"], 1, "no: expected 1 of 3T")])
def test_a_manipulator_with_other_counts_fails_the_benchmark(script, monkeypatch, capsys, patterns, status, met):
    benchmark = script("benchmark")
    found = [{"freedom": 0, "pattern": "fixed"}, *({"freedom": 3, "pattern": each} for each in patterns)]
    answer = {"assemblies": [{"pose": np.eye(4)}] * 8, "modes": found}
    timings = iter(benchmark.Timing([seconds], [answer]) for seconds in (4.0, 21.0))
    monkeypatch.setattr(benchmark, "measure", lambda *_, **__: next(timings))
    assert benchmark.main(["--only", "tripteron"]) == status
    output = capsys.readouterr().out
    assert cells(output, "tripteron")[1:] == ["4.00 s", "1 pose", "under 5 s", "yes"]
    assert cells(output, "tripteron", "`modes`")[-1] == met
