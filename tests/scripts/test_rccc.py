"""scripts/rccc.py, and its closed form as an independent check on the homotopy."""

import importlib
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import modes
import systems

SCRIPT = Path(__file__).parents[2] / "scripts" / "rccc.py"


@pytest.fixture
def rccc(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPT.parent)
    return importlib.import_module("rccc")


def solved(rccc, links, angle):
    result = modes.assemble(rccc.build(tuple(links)), {"j1": angle}, threads=1)
    assert result.complete
    return result


def test_tables_and_figures(tmp_path):
    command = [sys.executable, "-X", "utf8", "-W", "error", SCRIPT, "--figures", tmp_path]
    output = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    lines = [" ".join(line.split()) for line in output.splitlines()]

    assert "INCOMPLETE" not in output
    for label in ("homotopy", "closed form"):
        assert f"{label} 71.1367 54.4205 112.5133 -4.6443 -0.7461 -3.4184 -1.9522 4.7514 0.2741" in lines
        assert f"{label} 160.5484 -94.4205 -138.3246 -1.9330 1.3461 -0.1267 -1.4415 -1.9850 0.2360" in lines
    assert {"as printed by 13.8036 degrees", "corrected by 0.0000 degrees"} <= set(lines)
    assert "50 drawn, 50 complete, 25 assemble" in output
    gaps = re.findall(r"(?:closed form:|differs by|closed form by) (\S+)", output)
    assert [*map(float, gaps)] == approx([0] * 4, abs=1e-10)
    assert {
        "B parallel to C 0 [] does not apply: axis C is parallel to B or D",
        "B parallel to D 0 [] does not apply: axes B and D are parallel",
        "all parallel 0 [2, 2] does not apply: axis C is parallel to B or D",
        "coplanar, closing 0 [1] does not apply: axes B, C and D are parallel to one plane",
        "coplanar, open 0 [] does not apply: axes B, C and D are parallel to one plane",
    } <= set(lines)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["rccc-joints.png", "rccc-path.png"]


def test_a_file_takes_the_six_parameter_transform(rccc, tmp_path):
    path = tmp_path / "six.toml"
    path.write_text(
        """loop = [
          { type = "R", a = 2, b = 0.5, c = 0.7, alpha = 30, beta = 10 },
          { type = "P", a = 4, b = -0.3, alpha = 55, beta = 20, gamma = 35 },
          { type = "C", a = 3, b = 0.4, alpha = 45, beta = -15 },
          { type = "C", a = 5, b = 1, alpha = 60, beta = 25 },
        ]"""
    )
    poses = systems.link_poses(systems.load(path), {"j1": 40, "j2": 1.5, "j3": [-70, 2]})
    first = rccc.transform(a=2, b=0.5, c=0.7, alpha=30, beta=10, gamma=40)
    second = rccc.transform(a=4, b=-0.3, c=1.5, alpha=55, beta=20, gamma=35)
    third = rccc.transform(a=3, b=0.4, c=2, alpha=45, beta=-15, gamma=-70)
    assert poses["link3"] == approx(first @ second @ third)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {0: {"alpha": 0}},
        {3: {"alpha": 180}},
        {0: {"alpha": 0, "a": 0}},
        {1: {"a": 0}},
        {k: {"a": 0} for k in range(4)},
        {k: {"alpha": 90} for k in range(4)},
    ],
    ids=["general", "A along B", "D against A", "A in line with B", "B meets C", "all meet", "right angles"],
)
def test_random_dimensions(rccc, changes):
    rng, assembled = np.random.default_rng(1), 0
    for _ in range(20):
        links = [link._replace(**changes.get(k, {})) for k, link in enumerate(rccc.random_links(rng))]
        angle = rng.uniform(-180, 180)
        result = solved(rccc, links, angle)
        assert (result.isolated, result.families) == (2, ())
        assert rccc.difference(rccc.rows_of(result), rccc.closed_form(links, angle)) < 1e-10
        assembled += bool(result.assemblies)
    assert assembled >= 5


@pytest.mark.parametrize("seed", range(4))
def test_coplanar_axes_slide_if_the_links_add_up_and_else_do_not_close(rccc, seed):
    rng = np.random.default_rng(seed)
    (a1, a2, a4), (t1, t2, t4) = rng.uniform(2, 4, 3), rng.integers((40, 15, 40), (80, 60, 80)).tolist()
    for excess, dimensions in ((0, [1]), (0.3, [])):
        # With the input at zero, the twists add up so that all four axes are normal to x.
        links = [rccc.Link(*row) for row in ((a1, t1), (a2, t2), (a1 + a4 - a2 + excess, t1 + t4 - t2), (a4, t4))]
        result = modes.assemble(rccc.build(tuple(links)), {"j1": 0}, threads=1)
        assert result.complete
        assert (result.isolated, [family.dimension for family in result.families]) == (0, dimensions)
        assert all(family.residual < 1e-9 for family in result.families)
        with pytest.raises(ZeroDivisionError, match="one plane"):
            rccc.closed_form(links, 0)


@pytest.mark.parametrize("seed", range(4))
def test_parallel_axes_b_and_c_close_only_where_the_directions_fit(rccc, seed):
    rng = np.random.default_rng(seed)
    ab, bc, cd, da = (link._replace(beta=0) for link in rccc.random_links(rng))
    angle = rng.uniform(20, 160)
    between = np.degrees(np.arccos(rccc.transform(*ab, gamma=angle)[:3, 2] @ rccc.transform(*da)[2, :3]))
    links = [ab, bc._replace(alpha=0, a=50), cd._replace(alpha=between), da]
    # The long coupler reaches in two ways, and in each B and C slide against each other.
    fitting, other = solved(rccc, links, angle), solved(rccc, links, angle + 10)
    assert (fitting.isolated, [family.dimension for family in fitting.families]) == (0, [1, 1])
    assert (other.isolated, other.families) == (0, ())


@pytest.mark.parametrize("seed", range(4))
def test_all_axes_parallel_is_a_planar_four_bar_that_slides(rccc, seed):
    rng = np.random.default_rng(seed)
    (crank, coupler, rocker, ground), angle = rng.uniform((1, 3.5, 3.5, 3), (2, 4.5, 4.5, 4)), rng.uniform(-180, 180)
    result = solved(rccc, [rccc.Link(a, 0) for a in (crank, coupler, rocker, ground)], angle)
    diagonal = abs(ground + crank * np.exp(1j * np.radians(angle)))
    bend = np.degrees(np.arccos((diagonal**2 - coupler**2 - rocker**2) / (2 * coupler * rocker)))
    assert (result.isolated, [family.dimension for family in result.families]) == (0, [2, 2])
    assert sorted(family.joints["j3"][0] for family in result.families) == approx([-bend, bend])
