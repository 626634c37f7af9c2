"""Branches block by block, against the single system and closed forms."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from drawings import Drawing, bricard_octahedron, four_bar_row, planar_network, scissors, vertex_strip

import homotopy
import modes
import systems
from modes.branches import cross_check, survey
from modes.solving import critical, topologies
from systems.formulations.model import Model


@pytest.fixture
def by_paths_alone(monkeypatch):
    """Least squares would find most branches that the blocks miss."""
    monkeypatch.setattr(survey.Survey, "_check_against_least_squares", lambda self: None)


def shape(analysis):
    assert analysis.complete, analysis.notes
    branches = sorted((branch.dimension, branch.closed) for branch in analysis.branches)
    return branches, len(analysis.modes), len(analysis.transitions), len(analysis.limits)


@pytest.mark.parametrize("grid", [0, 3])
@pytest.mark.parametrize("seed", range(5))
def test_blocks_and_the_single_system_find_the_same_branches(seed, grid, monkeypatch):
    rng = np.random.default_rng(seed)
    network = planar_network(rng, loops=2, grid=grid).mechanism(rng)
    by_blocks = shape(modes.analyze(network, seed=seed))
    monkeypatch.setattr(Model, "has_blocks", False)
    assert by_blocks == shape(modes.analyze(network, seed=seed))


def test_scissors_fold_either_way_at_each_rhombus_and_swing_when_closed(by_paths_alone):
    analysis = modes.analyze(scissors(3).mechanism(np.random.default_rng(0)))
    assert analysis.complete
    assert Counter(branch.dimension for branch in analysis.branches) == {1: 4, 2: 1}
    # All curves meet when it is fully open, and each meets the sheet once.
    assert sorted(len(transition.branches) for transition in analysis.transitions) == [2, 2, 2, 2, 4]


@pytest.mark.parametrize("seed", range(3))
def test_multiple_curves_are_grouped_alike_with_every_seed(seed):
    """A stretched dyad doubles all four curves, and the output link does not feel which way another dyad bends."""
    rng = np.random.default_rng(124)
    analysis = modes.analyze(planar_network(rng, loops=3, grid=3).mechanism(rng), seed=seed)
    assert analysis.complete and all(branch.component.multiple for branch in analysis.branches)
    assert [len(mode.branches) for mode in analysis.modes] == [2, 2]


def test_all_foldings_of_two_vertices_pass_through_the_flat_sheet(by_paths_alone):
    rng = np.random.default_rng(0)
    analysis = modes.analyze(vertex_strip(2, rng).mechanism(rng))
    (flat,) = (each for each in analysis.transitions if np.abs(list(each.joints.values())).max() < 1e-6)
    assert analysis.complete and len(flat.passages) == 4


def test_a_bricard_octahedron_flexes_through_its_drawing():
    rng = np.random.default_rng(3)
    analysis = modes.analyze(bricard_octahedron(rng).mechanism(rng))
    curves = [np.hstack(list(branch.joints.values())) for branch in analysis.branches if branch.dimension]
    assert analysis.complete and analysis.mobility.actual == 1
    assert np.abs((np.concatenate(curves) + 180) % 360 - 180).max(axis=1).min() < 5


def dyad_between_reaches(slack):
    """A crank of radius one, and two stretched dyads that pull its pin to opposite sides, each with this slack."""
    drawing = Drawing()
    drawing.joint("base", crank := drawing.link(), (0, 0, 0))
    for side in (1, -1):
        drawing.chain(crank, "base", [((0, 1, 0),), ((side * 1.5, 1 + slack, 0),), ((side * 3, 1, 0),)])
    return drawing.mechanism()


def test_a_tiny_circuit_between_the_limits_of_two_blocks_is_found(by_paths_alone):
    analysis = modes.analyze(dyad_between_reaches(0.01))
    (tiny,) = (branch for branch in analysis.branches if abs(branch.joints["j1"][0, 0]) < 1)
    assert analysis.complete and tiny.closed
    assert tiny.ranges["j1"][0] == pytest.approx(np.degrees([-(0.01**2) / 1.5, 0.01**2 / 1.5]), rel=1e-3)


def test_a_point_at_which_two_blocks_lock_each_other_is_a_branch(by_paths_alone):
    analysis = modes.analyze(dyad_between_reaches(0))
    (point,) = (branch for branch in analysis.branches if abs(branch.joints["j1"][0, 0]) < 1)
    assert analysis.complete and point.dimension == 0


def test_a_real_curve_in_which_only_a_complex_surface_meets_itself_is_found_with_a_note():
    drawing = Drawing()
    drawing.chain("base", "base", [((x, 0, 0),) for x in (0, 1, 3, 6)])
    drawing.chain("base", "base", [((0, 2, 0),), ((0, 3, 0),), ((3, 4, 0),), ((3, 2, 0),)])
    analysis = modes.analyze(drawing.mechanism())
    assert [branch.dimension for branch in analysis.branches] == [1, 1]
    assert any("least squares alone" in note for note in analysis.notes)


def test_a_sweep_of_a_row_has_the_assemblies_of_each_step():
    row = four_bar_row(3, np.random.default_rng(0)).mechanism()
    result = modes.sweep(row, "j1", [0, 40, 80])
    assert result.complete
    for step, angle in enumerate(result.values):
        tracked = (result.joint("j10")[:, step] + 180) % 360 - 180
        held = [assembly.joints["j10"] for assembly in modes.assemble(row, {"j1": angle}).assemblies]
        np.testing.assert_allclose(np.sort(tracked[np.isfinite(tracked)]), np.sort(held), atol=1e-7)


def test_a_cross_check_whose_own_solve_is_incomplete_is_a_doubt(monkeypatch):
    find_roots = cross_check.find_roots
    monkeypatch.setattr(
        cross_check, "find_roots", lambda *a, **k: [replace(r, complete=False) for r in find_roots(*a, **k)]
    )
    analysis = modes.analyze(systems.load("crank-rocker"))
    assert not analysis.complete and "could not be checked" in analysis.notes[0]


def test_the_cross_check_holds_another_joint_where_the_input_is_a_c_joint(monkeypatch):
    held, find_roots = [], cross_check.find_roots
    monkeypatch.setattr(
        cross_check, "find_roots", lambda models, *a, **k: held.extend(models) or find_roots(models, *a, **k)
    )
    assert modes.analyze(replace(systems.load("rccc"), inputs=("j2",))).complete
    assert {name for model in held for name in model.held} == {"j1"}


def test_a_cross_check_that_has_no_joint_to_hold_says_so():
    rng = np.random.default_rng(0)
    drawing = Drawing()
    drawing.joint("base", slider := drawing.link(), *rng.normal(size=(2, 3)), "C")
    drawing.struts.append((("base", slider), rng.normal(size=(2, 3))))
    analysis = modes.analyze(drawing.mechanism())
    assert analysis.complete and analysis.branches
    assert any("not checked against assemblies" in note for note in analysis.notes)


def test_another_seed_searches_again_where_monodromy_stopped_short(monkeypatch):
    def short_with_seed_zero(*arguments, **options):
        return replace(homotopy.monodromy(*arguments, **options), complete=options["seed"] != 0)

    for module, search in ((critical, "_searched_critical_points"), (topologies, "searched_solutions")):
        monkeypatch.setattr(module, "monodromy", short_with_seed_zero)
        monkeypatch.setattr(module, search, getattr(module, search).__wrapped__)
    assert [modes.analyze(systems.load("crank-rocker"), seed=seed).complete for seed in (0, 1)] == [False, True]
