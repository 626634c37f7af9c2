import math

import numpy as np
import pytest

import modes
import systems
from modes.branches import survey
from systems import Mechanism
from systems.toolkit import Model


def loop(*rows, **keys):
    return Mechanism.from_loop(
        [("R", row, 0, 0) if np.isscalar(row) else row for row in rows], **{"output": "link2"} | keys
    )


def planar(*joints, output, inputs):
    """Joints as (name, type, links, at, axis), with the base called b."""
    keys = ("name", "type", "links", "at", "axis")
    entries = [
        dict(zip(keys, (name, kind, list(links), at, axis), strict=True)) for name, kind, links, at, axis in joints
    ]
    return Mechanism.from_dict({"base": "b", "output": output, "inputs": inputs, "joints": entries})


def shape(result):
    assert result.complete, result.notes
    return sorted(branch.dimension for branch in result.branches), len(result.transitions), len(result.limits)


def angles(configuration):
    return np.array(list(configuration.joints.values()))


def gap(a, b):
    return np.abs((np.subtract(a, b) + 180) % 360 - 180).max(axis=-1)


def test_sarrus_7r_has_the_published_modes_and_a_fourth(analysis_of):
    result = analysis_of("sarrus-7r")
    assert shape(result) == ([1, 1, 1, 1, 2], 10, 4)
    assert [(mode.motion, len(mode.branches), mode.dimension) for mode in result.modes] == [
        ("translation", 2, 1),
        ("planar", 1, 1),
        ("planar", 1, 1),
        ("fixed", 1, 2),
    ]
    assert result.modes[0].locked == pytest.approx({"j2": 0}, abs=1e-8)
    assert result.modes[3].locked == pytest.approx({"j2": 0, "j3": 180, "j6": 180}, abs=1e-8)
    published = [t for t in result.transitions if 4 not in t.modes]
    exact = [[0, 0, 0, 180, 0, 0, 180], [180, 0, 0, 0, 180, 0, 0]]  # the paper's TB and TA, where three branches meet
    assert all(len(t.branches) == 3 and gap(angles(t), exact).min() < math.degrees(1e-8) for t in published)
    assert sorted(t.modes for t in published) == [(1, 2), (1, 3)]
    components = [branch.component for branch in result.branches[:4]]
    assert [(c.id, c.input_degree) for c in components] == [(1, 1), (2, 1), (3, 10), (3, 10)]


def test_every_sample_closes_and_lies_near_the_last(analysis_of):
    result = analysis_of("sarrus-7r")
    for branch in result.branches:
        table = np.column_stack(list(branch.joints.values()))
        for row in table[::7]:
            poses = systems.link_poses(result.mechanism, dict(zip(branch.joints, row, strict=True)))
            assert systems.closure_gap(result.mechanism, poses) < 1e-9
        assert all(np.abs(np.diff(table[start:stop], axis=0)).max() < 8 for start, stop in branch.strokes)
        assert not branch.closed or gap(table[0], table[-1]) < 1e-8


@pytest.mark.parametrize(
    ("name", "expected", "motions"),
    [
        ("parallelogram", ([1, 1], 2, 0), "planar translation"),
        ("rhombus", ([1, 1, 1], 3, 0), "rotation rotation translation"),
        ("change-point", ([1], 1, 0), "planar"),
        ("near-change-point", ([1, 1], 0, 0), "planar planar"),
        ("tiny-circuit", ([1], 0, 2), "planar"),
        ("stretched", ([0], 0, 0), "fixed"),
        ("too-short", ([], 0, 0), ""),
        ("cardan", ([1, 1], 0, 0), "spherical spherical"),
        ("bennett", ([1], 0, 0), "spatial"),
        ("bricard", ([1], 0, 2), "spatial"),
        ("general-7r", ([1], 0, 6), "spatial"),
        ("mammadov-7r", ([], 0, 0), ""),
        ("two-bennetts-7r", ([1, 1, 1, 2], 2, 6), None),
        ("double-butterfly", ([1, 1, 1, 1], 0, None), None),
        ("five-bar", ([2], 0, 0), "planar"),
        ("dietmaier", ([6], 0, 0), "spatial"),
    ],
)
def test_catalog(analysis_of, name, expected, motions):
    result = analysis_of(name)
    assert all(want in (None, got) for want, got in zip(expected, shape(result), strict=True)), shape(result)
    assert motions in (None, " ".join(sorted(mode.motion for mode in result.modes)))


def grashof(lengths):
    """The number of circuits, and of the limits of the link after j1, in a four-bar whose last link is the base."""
    crank, coupler, rocker, base = lengths
    if 2 * max(lengths) > sum(lengths):
        return 0, 0
    folds = int(abs(crank - base) < abs(coupler - rocker)) + int(crank + base > coupler + rocker)
    return 2 if 2 * (min(lengths) + max(lengths)) < sum(lengths) else 1, 2 * folds


@pytest.mark.parametrize("seed", range(16))
def test_random_four_bars_follow_grashof(seed):
    rng = np.random.default_rng(seed)
    lengths = (rng.uniform(0.3, 3, 4) * 10.0 ** rng.integers(-3, 4)).tolist()
    circuits, limits = grashof(lengths)
    result = modes.analyze(loop(*lengths), seed=seed)
    assert shape(result) == ([1] * circuits, 0, limits)
    assert all(branch.input_turns_fully == (limits == 0) for branch in result.branches)
    for limit in result.limits:  # coupler and rocker are in line
        assert abs(math.sin(math.radians(limit.joints["j3"]))) < 1e-8
        assert (
            gap(np.array(result.branches[limit.branch - 1].ranges["j1"][0])[:, None], limit.joints["j1"]).min() < 1e-6
        )


@pytest.mark.parametrize("seed", range(8))
def test_change_point_four_bars_cross_themselves_where_they_lie_flat(seed):
    rng = np.random.default_rng(seed)
    short, middle, other = np.sort(rng.uniform(1, 3, 3))
    result = modes.analyze(loop(*rng.permutation([short, middle, other, middle + other - short]).tolist()), seed=seed)
    assert shape(result)[:2] == ([1], 1)
    (transition,) = result.transitions
    assert np.abs(np.sin(np.radians(angles(transition)))).max() < 1e-8
    assert (transition.rank_drop, len(transition.passages)) == (1, 2)
    one, other = (np.array(list(passage.tangent.values())) for passage in transition.passages)
    assert abs(one @ other) < 0.9999
    assert [one.sum(), other.sum()] == pytest.approx([0, 0], abs=1e-7)


@pytest.mark.parametrize("name", ["rhombus", "change-point"])
@pytest.mark.parametrize("joint", ["j2", "j3", "j4"])
def test_branches_and_transitions_do_not_depend_on_the_input(analysis_of, name, joint):
    first = analysis_of(name)
    other = modes.analyze(Mechanism.from_dict(first.mechanism.to_dict() | {"inputs": [joint]}), seed=7)
    assert shape(other)[:2] == shape(first)[:2]
    assert all(gap(angles(a), angles(b)) < 1e-7 for a, b in zip(first.transitions, other.transitions, strict=True))


@pytest.mark.parametrize("miss", [1e-7, 1e-10])
def test_branches_that_pass_close_do_not_meet_and_tiny_circuits_are_found(miss):
    assert shape(modes.analyze(loop(1, 3, 2, 2 + miss))) == ([1, 1], 0, 0)
    assert shape(modes.analyze(loop(1, 1, 1, 3 - miss))) == ([1], 0, 2)
    assert shape(modes.analyze(loop(1, 1, 1, 3 + miss))) == ([], 0, 0)


Z, X, Y, ORIGIN = [0, 0, 1], [1, 0, 0], [0, 1, 0], [0, 0, 0]


def test_curves_that_run_off_along_a_slider():
    rapson = planar(
        ("tiller", "R", "bx", ORIGIN, Z),
        ("sleeve", "P", "xy", ORIGIN, X),
        ("pin", "R", "yw", ORIGIN, Z),
        ("slide", "P", "bw", [Y, ORIGIN], X),
        output="w",
        inputs=["tiller"],
    )
    result = modes.analyze(rapson)
    assert shape(result) == ([1, 1], 0, 0)
    assert all(not b.closed and b.ranges["slide"] == ((-math.inf, math.inf),) for b in result.branches)
    assert [mode.motion for mode in result.modes] == ["translation"]
    np.testing.assert_allclose(result.modes[0].direction, X, atol=1e-9)


def test_a_rotation_comes_with_its_axis_and_a_spherical_motion_with_its_centre(analysis_of):
    rocker = modes.analyze(loop(1, 3, 2.5, 3.2, output="link3"))
    for mode in rocker.modes:
        assert mode.motion == "rotation"
        np.testing.assert_allclose([mode.direction, mode.centre], [Z, [-3.2, 0, 0]], atol=1e-8)
    assert len(rocker.modes) == 2  # the two arcs are mirror images
    assert len(modes.analyze(loop(1, 3, 2.5, 3.2, output="link1")).modes) == 1  # the crank's circle is one
    np.testing.assert_allclose(analysis_of("cardan").modes[0].centre, ORIGIN, atol=1e-9)


def test_a_five_bar_that_can_lie_flat_crosses_itself_at_each_way_to_do_so():
    result = modes.analyze(loop(1, 1, 1, 1, 2))
    assert shape(result) == ([2], 4, 0)  # ±1 ±1 ±1 ±1 = 2 in four ways
    assert all(t.dimension == 0 and np.abs(np.sin(np.radians(angles(t)))).max() < 1e-8 for t in result.transitions)


def test_real_pieces_smaller_than_their_complex_component():
    assert shape(modes.analyze(loop(1, 1, 1, 1, 4))) == ([0], 0, 0)
    # Two joints on one axis leave a stretched four-bar one motion.
    assert shape(modes.analyze(loop(0, 1, 1, 1, 3, output="link3"))) == ([1], 0, 0)


def test_a_motion_that_no_path_leads_to_is_still_found():
    # With parallel axes the three slides keep two freedoms, and the paths of a general RCCC all run off.
    assert shape(modes.analyze(loop(1, ("C", 3, 0), ("C", 2.5, 0), ("C", 3.2, 0))))[0] == [3]


def test_an_overconstrained_double_parallelogram_moves():
    pivots = [[0, 0, 0], [1.3, 1, 0], [2.6, 0, 0]]
    cranks = [(f"a{k}", "R", ["b", f"c{k}"], [at, ORIGIN], Z) for k, at in enumerate(pivots)]
    pins = [(f"p{k}", "R", [f"c{k}", "t"], [X, at], Z) for k, at in enumerate(pivots)]
    result = modes.analyze(planar(*cranks, *pins, output="t", inputs=["a0"]))
    assert (result.complete, result.modes[0].motion) == (True, "translation")
    assert result.mobility == modes.Mobility(space="planar", gruebler=0, actual=1)


def test_the_3_rps_has_two_modes_that_meet_where_the_platform_is_upside_down(analysis_of):
    result = analysis_of("3-rps")
    assert shape(result) == ([3, 3], 1, 0)
    (transition,) = result.transitions
    assert (transition.dimension, transition.modes) == (2, (1, 2))
    assert len(transition.samples) >= 3
    assert all(c.pose[2, 2] == pytest.approx(-1) and c.residual < 1e-9 for c in (transition, *transition.samples))


def test_ranges_on_a_surface_are_those_of_the_whole_branch(analysis_of):
    unbounded = ((-math.inf, math.inf),)
    for name, expected in {"3-rps": unbounded, "3-rpr": unbounded, "dietmaier": ((0, math.inf),)}.items():
        result = analysis_of(name)
        assert all(branch.ranges[leg] == expected for branch in result.branches for leg in result.mechanism.inputs)
    # Three links of length 1 and a first of length 1 over a base of 3.5: the first turns until the rest is straight.
    (branch,) = modes.analyze(loop(1, 1, 1, 1, 3.5)).branches
    swing = math.degrees(math.acos((1 + 3.5**2 - 3**2) / (2 * 3.5)))
    assert branch.ranges["j1"][0] == pytest.approx((180 - swing, 180 + swing), abs=1e-4)


def test_the_5r2p_has_its_bennett_and_rprp_modes(analysis_of):
    result = analysis_of("bennett-rprp")
    assert result.complete
    locked = [sorted(branch.locked) for branch in result.branches]
    assert ["j3", "j5", "j7"] in locked
    assert ["j2", "j4", "j6"] in locked
    assert [] in locked


def test_a_branch_that_the_critical_points_miss_makes_the_answer_incomplete(monkeypatch):
    real = survey.critical_points

    def without_one_circuit(*arguments):
        points, singular, complete = real(*arguments)
        kept = points[:, 2].imag > 0
        return points[kept], singular[kept], complete

    monkeypatch.setattr(survey, "critical_points", without_one_circuit)
    assert not modes.analyze(systems.load("crank-rocker")).complete
    # The assemblies at random inputs notice it without the search by least squares.
    monkeypatch.setattr(survey.Survey, "_check_against_least_squares", lambda self: None)
    result = modes.analyze(systems.load("crank-rocker"))
    assert (result.complete, len(result.branches)) == (False, 1)
    assert "lies on no branch" in result.notes[0]


def test_seeds_that_only_seem_to_share_a_curve_are_traced_from_again(monkeypatch):
    monkeypatch.setattr("modes.space.tracing._PASSING", 1e9)
    monkeypatch.setattr(survey.Survey, "_check_against_least_squares", lambda self: None)
    found = survey.find_branches(Model(systems.load("crank-rocker"), {}), 0)
    assert [curve.closed for curve in found.curves] == [True, True] and not found.space.doubts
    assert not found.curves[0].contains(found.curves[1].coordinates).any()
