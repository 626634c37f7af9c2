"""scripts/general_7r.py: Mammadov's equations, his example and his stepping."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from pytest import approx

SCRIPT = Path(__file__).parents[2] / "scripts" / "general_7r.py"


def test_tables_and_figures(tmp_path):
    command = [sys.executable, "-X", "utf8", "-W", "error", SCRIPT, "--figures", tmp_path]
    output = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    assert "INCOMPLETE" not in output
    assert re.findall(r"(\d+) solutions, (\d+) real", output) == [("16", "0")] * 2 + [("16", "4")] * 2
    assert [float(gap) for gap in re.findall(r"Largest difference: (\S+)", output)] == approx([0, 0], abs=1e-8)
    assert "at any input: 0 (complete)" in output

    misfits = np.array(re.findall(r"^ +\d+" + r" +(\d+\.\d\d)" * 4 + "$", output, re.MULTILINE), float)
    assert misfits.shape == (6, 4)
    assert misfits.min(axis=0) == approx([9.53, 14.54, 27.03, 12.58])

    # Where Newton's method lands once it has lost its track hangs on rounding, so only the way there is fixed.
    newton = [line.split()[1:] for line in output.splitlines() if line.startswith("  Newton ")]
    assert [marks[:9] for marks in newton] == [[track] * 9 for track in "1234"]
    assert int(re.search(r"(\d+) hops", output)[1]) > 0
    assert re.search(r"leaves track (3 at j1 = 195|4 at j1 = 225), although the track goes on", output)
    assert "0 of 10 tracks leave their track" in output
    limits = re.search(r"limits j1 = (.*)", output)[1].split()
    assert [*map(float, limits)] == approx([128.502, 169.342, 172.789, 184.107, 222.979, 245.065])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["general-7r-curves.png", "general-7r-hopping.png"]
