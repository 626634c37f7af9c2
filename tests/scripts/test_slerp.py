"""scripts/slerp.py, against the numbers of the paper's examples and tables."""

import re
import subprocess
import sys
from math import pi, sqrt
from pathlib import Path

from pytest import approx

SCRIPT = Path(__file__).parents[2] / "scripts" / "slerp.py"


def test_examples_tables_and_figures(tmp_path):
    command = [sys.executable, "-X", "utf8", "-W", "error", SCRIPT, "--figures", tmp_path]
    output = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    def numbers(label):
        line = next(line for line in output.splitlines() if line.strip().startswith(label))
        return approx([float(number) for number in re.findall(r"-?\d+\.\d{6}", line)], abs=1e-6)

    assert output.count("agrees") == 28
    assert "DIFFERS" not in output
    assert numbers("q10") == [0, sqrt(6) / 4, sqrt(2) / 4, sqrt(2) / 2]
    for label in ("after rotation 3", "fast form", "De Moivre form", "modular form"):
        assert numbers(label) == [sqrt(3) / 2, 1 / 2, 0]
    assert numbers("z01 at t = 0.5") == [1 / sqrt(3), 1 / sqrt(3), 2 / sqrt(3)]
    assert numbers("z23 at t = 0.5") == [1.049295, 1.049295, 0.524648]
    assert numbers("curvature, torsion") == [1, 0]
    assert numbers("length") == [pi / 2]
    assert numbers("Distance from the numerical tangent") == [0, sqrt(8 / 3)]
    assert numbers("For ends 60°") == [sqrt(13) / 4]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["slerp-links.png", "slerp-motion.png"]
