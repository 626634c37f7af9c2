"""scripts/sarrus_7r.py, against the paper's Tables 2 and 3 and its factor M3."""

import re
import subprocess
import sys
from pathlib import Path

from pytest import approx

SCRIPT = Path(__file__).parents[2] / "scripts" / "sarrus_7r.py"


def test_tables_and_figures(tmp_path):
    command = [sys.executable, "-X", "utf8", "-W", "error", SCRIPT, "--figures", tmp_path]
    output = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    lines = [" ".join(line.split()) for line in output.splitlines()]

    def number(label):
        return float(re.search(label + r" (\S+)", output)[1])

    assert "INCOMPLETE" not in output
    assert "12 isolated solutions, 8 real" in output
    assert "Solution 1 -173.940 20.726 9.565 -3.504 -155.426 -45.598" in lines
    # The paper prints three decimals, and cuts off some of them without rounding.
    assert number("published angles:") == approx(0, abs=1e-3)
    assert number("default formulation:") == approx(0, abs=1e-8)
    assert "dimension 1: j2 = 0.000, j3 = 180.000, j5 = -45.000, j6 = 180.000" in output
    assert "Only j1 and j4 move, with j1 + j4 = 0.000" in lines

    assert {"translation dimension 1: A and B", "planar dimension 1: C", "planar dimension 1: D"} <= set(lines)
    assert {"TA 0.000 0.000 180.000 A, B, C", "TB 180.000 0.000 0.000 A, B, D"} <= set(lines)
    unlisted = [abs(float(line.split()[1])) for line in lines if line.startswith("unlisted")]
    assert sorted(unlisted) == approx([57.854] * 2 + [90] * 4 + [122.146] * 2)

    assert {f"{name} degree 1 over the input, bidegree (2, 1)" for name in "AB"} <= set(lines)
    assert "C and D degree 10 over the input, bidegree (4, 10)" in lines
    # M3 is printed to ten digits.
    assert number("equation of C, within") == approx(0, abs=1e-8)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["sarrus-7r-angles.png", "sarrus-7r-input-output.png"]
