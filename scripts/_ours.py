"""Linkmodes's jobs. Each set-up loads the compiled kernels by one small solve, and each repeat has its own seed."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from _problems import ARM, LOOP, Problem, arm_poses, katsura
from _timing import Run, timed

import homotopy
import modes
import systems

_INCOMPLETE = 3


def solve(problem: Problem, threads: int = 1) -> Run:
    homotopy.solve(katsura(3).system(), threads=threads)

    def run(repeat: int) -> tuple[float, Any]:
        seconds, result = timed(homotopy.solve, problem.system(), seed=repeat, threads=threads)
        return seconds, result.points

    return run


def assemble_loop() -> Run:
    # The topology is cached from another 7R, so that nothing is known of the one that is timed.
    modes.assemble(systems.load("sixteen-real-7r"), {"j1": 10}, threads=1)

    def run(repeat: int) -> tuple[float, Any]:
        held = {"j1": 20 + 70 * repeat}
        seconds, result = timed(modes.assemble, _mechanism("loop", LOOP), held, seed=repeat, threads=1)
        solutions = [held | solution.joints for solution in (*result.assemblies, *result.complex_solutions)]
        return seconds, [[joints[f"j{k + 1}"] * np.pi / 180 for k in range(len(LOOP))] for joints in solutions]

    return run


def reach_poses(count: int) -> Run:
    poses = arm_poses(count)
    modes.inverse_kinematics_many(_mechanism("arm", ARM), poses[:2], threads=1)

    def run(repeat: int) -> tuple[float, Any]:
        seconds, batch = timed(modes.inverse_kinematics_many, _mechanism("arm", ARM), poses, seed=repeat, threads=1)
        return seconds, [np.radians(batch.joints[batch.rows(k)]) for k in range(count)]

    return run


def sweep_loop(steps: int) -> Run:
    modes.sweep(_mechanism("loop", LOOP), "j1", np.linspace(0, 360, 5), threads=1)

    def run(repeat: int) -> tuple[float, Any]:
        values = np.linspace(0, 360, steps + 1)
        seconds, result = timed(modes.sweep, _mechanism("loop", LOOP), "j1", values, seed=repeat, threads=1)
        if not result.complete:
            raise RuntimeError(f"the sweep with seed {repeat} is incomplete")
        return seconds, None

    return run


def command(line: str, first_run: bool = False) -> Run:
    """`linkmodes` as a whole process. A first run has an empty cache; any other follows one that is not timed."""
    program = shutil.which("linkmodes", path=Path(sys.executable).parent) or "linkmodes"
    Path("small.txt").write_text(";\n".join(katsura(3).polynomials()) + ";\n")

    def run(repeat: int) -> tuple[float, Any]:
        cache = {"LINKMODES_CACHE": str(Path(f"cache{repeat}").resolve())} if first_run else {}
        seconds, ended = timed(subprocess.run, [program, *line.split()], env=os.environ | cache, capture_output=True)
        if ended.returncode:
            why = "the answer may be incomplete" if ended.returncode == _INCOMPLETE else ended.stderr.decode()[-200:]
            raise RuntimeError(f"exit status {ended.returncode}: {why}")
        return seconds, None

    if not first_run:
        run(0)
    return run


def _mechanism(kind: str, rows: tuple[tuple[float, float, float], ...]) -> systems.Mechanism:
    return systems.Mechanism.from_dict({kind: [{"type": "R", "a": a, "alpha": alpha, "d": d} for a, alpha, d in rows]})
