"""What an analysis says about its branches and transitions, against closed forms."""

import math

import numpy as np
import pytest

import modes
from homotopy.errors import InputError
from systems import Mechanism

X, Y, Z, ORIGIN = [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]


def jointed(*joints, **keys):
    """Joints as (name, type, links, at, axis), with the base called b."""
    names = ("name", "type", "links", "at", "axis")
    entries = [dict(zip(names, (name, kind, list(links), *rest), strict=False)) for name, kind, links, *rest in joints]
    return Mechanism.from_dict({"base": "b", "joints": entries} | keys)


def revolute_loop(*rows):
    return Mechanism.from_loop([("R", a, alpha, 0) for a, alpha in rows])


def gap(a, b):
    return np.abs((np.subtract(a, b) + 180) % 360 - 180).max()


def analyzed(mechanism, seed=0):
    result = modes.analyze(mechanism, seed=seed, threads=1)
    assert result.complete, result.notes
    return result


@pytest.mark.parametrize(("size", "shift", "seed"), [(1, 0, 0), (1, 0, 2), (25, 1, 0)])
def test_two_surfaces_meet_in_one_curve_although_another_singular_curve_crosses_it(size, shift, seed):
    rows = [(0, 60), (size, -90), (size, 90), (size, -90), (size, 90), (0, -60)]
    result = analyzed(revolute_loop(*rows[-shift:], *rows[:-shift]), seed)
    assert [branch.dimension for branch in result.branches] == [2, 2]
    (transition,) = result.transitions
    assert (transition.branches, transition.dimension) == ((1, 2), 1)
    assert len(transition.samples) >= 3
    # With the three joints between them folded, the second and the sixth are on one axis.
    for sample in (transition, *transition.samples):
        j1, j2, j3, j4, j5, j6 = np.roll(list(sample.joints.values()), -shift)
        assert gap([j1, j3, j4, j5, j2 + j6], [0, 180, 180, 180, 180]) < 1e-3


def test_sheets_that_meet_only_where_the_curves_between_others_cross():
    result = analyzed(revolute_loop(*[(1, 60)] * 6))
    locked = {branch.id: set(branch.locked) for branch in result.branches}
    assert sorted(map(len, locked.values())) == [2, 2, 2, 3, 3]
    # Each sheet folds some joints. Folding three alternate ones and two opposite ones leaves two joints on one axis.
    curves = [(i, j) for i in locked for j in locked if i < j and len(locked[i]) != len(locked[j])]
    assert sorted((t.dimension, t.branches) for t in result.transitions) == [
        (0, (1, 2, 3, 4, 5)),
        *((1, pair) for pair in curves),
    ]
    for transition in result.transitions:
        folded = {name for name, angle in transition.joints.items() if gap(angle, 180) < 1e-3}
        assert folded == set.union(*(locked[branch] for branch in transition.branches))


def test_the_agile_eye_meets_each_of_its_four_fixed_modes_in_one_surface():
    axes = [X, Y, Z, X, Y]
    chains = [("b", f"u{k}", f"v{k}", "top") for k in range(3)]
    joints = [
        (f"{name}{k}", "R", chain[i : i + 2], ORIGIN, axes[k + i])
        for k, chain in enumerate(chains)
        for i, name in enumerate("abe")
    ]
    result = analyzed(jointed(*joints, output="top", inputs=["a0", "a1", "a2"]))
    assert [(t.branches, t.dimension) for t in result.transitions] == [((1, k), 2) for k in (2, 3, 4, 5)]
    # The moving mode reaches a fixed one where its three inputs satisfy one equation, of one sign or the other.
    for transition in result.transitions:
        for sample in (transition, *transition.samples):
            inputs = np.radians([sample.joints[f"a{k}"] for k in range(3)])
            assert abs(np.sin(inputs).prod()) == pytest.approx(abs(np.cos(inputs).prod()), abs=1e-6)


def flap(axis=(30, 0, -5), slider=("cyl", "rod"), foot=("S",)):
    """A flap on a hinge, driven by a leg that leaves its plane."""
    return jointed(
        ("hinge", "R", ("b", "flap"), ORIGIN, Z),
        ("foot", foot[0], ("b", "cyl"), [-30, 10, 5], *foot[1:]),
        ("k", "P", slider, [-30, 10, 5], list(axis)),
        ("eye", "S", ("rod", "flap"), [0, 10, 0]),
        output="flap",
        inputs=["k"],
    )


@pytest.mark.parametrize("foot", [("S",), ("U", [[1, 0, 6], Y])])
@pytest.mark.parametrize(
    ("axis", "slider", "sense"),
    [
        ((30, 0, -5), ("cyl", "rod"), 1),
        ((-30, 0, 5), ("cyl", "rod"), -1),
        ((30, 0, -5), ("rod", "cyl"), -1),
        ((-30, 0, 5), ("rod", "cyl"), 1),
    ],
)
def test_a_sliding_leg_keeps_its_ends_in_the_order_drawn(axis, slider, sense, foot):
    mechanism, drawn = flap(axis, slider, foot), math.hypot(30, 5)
    (branch,) = analyzed(mechanism).branches
    stroke = sorted(sense * (math.hypot(math.hypot(30, 10) + side, 5) - drawn) for side in (-10, 10))
    assert branch.ranges["k"][0] == pytest.approx(stroke)
    assert min(abs(a.joints["hinge"]) for a in modes.assemble(mechanism, {"k": 0}).assemblies) < 1e-9
    swept = modes.sweep(mechanism, "k", [-5, 0, 5])
    assert (swept.complete, len(swept.tracks)) == (True, 2)
    message = f"through zero length; k must be at {'least -' if sense > 0 else 'most '}30.4138"
    with pytest.raises(InputError, match=message):
        modes.assemble(mechanism, {"k": -2 * sense * drawn})
    with pytest.raises(InputError, match=message):
        modes.sweep(mechanism, "k", [0, -2 * sense * drawn])


def test_gruebler_counts_in_the_space_of_the_whole_mechanism():
    def counted(mechanism, **at):
        mobility = modes.assemble(mechanism, at).mobility
        return mobility.space, mobility.gruebler

    def sliders(*axes):
        links = ["b", *map(str, range(1, len(axes))), "b"]
        return jointed(*((f"p{k}", "P", links[k : k + 2], ORIGIN, axis) for k, axis in enumerate(axes)), output="1")

    def boom(height):
        strut = {"name": "ram", "links": ["b", "boom"], "at": [[0, -3, height], [4, 0, 0]], "length": 5}
        return jointed(("pivot", "R", ("b", "boom"), ORIGIN, Z), struts=[strut], output="boom", inputs=["ram"])

    assert counted(flap(), k=0) == ("spatial", 6 * 3 - (5 + 3 + 5 + 3) - 1)  # less the leg's idle spin
    assert counted(sliders([1, 0, 1], Y, [1, 1, 1]), p0=1) == ("planar", 3 * 2 - 2 * 3)
    assert counted(sliders(X, Y, Z, [1, 1, 1]), p0=1) == ("spatial", 6 * 3 - 5 * 4)
    assert (counted(boom(0)), counted(boom(1))) == (("planar", 1), ("spatial", 1))


def test_a_branch_on_which_the_input_stands_still_has_no_limits_and_no_tracks():
    mechanism = revolute_loop(*[(1, 90), (2, 90), (0, 60)] * 2)
    result = analyzed(mechanism)
    still = [branch.id for branch in result.branches if "j1" in branch.locked]
    assert len(still) == 2
    assert not result.limits  # on the others, j1 turns fully
    swept = modes.sweep(mechanism, "j1", [-20, 0, 20], threads=1)
    assert not {track.branch for track in swept.tracks} & set(still)
    assert (len(swept.families), swept.limits) == (1, ())


@pytest.mark.parametrize("seed", range(3))
def test_a_range_ends_at_the_asymptote_where_a_curve_runs_off(seed):
    # The arm, drawn at 45°, meets the rail unless it is parallel to it.
    mechanism = jointed(
        ("r", "R", "ba", ORIGIN, Z),
        ("p", "P", "ac", ORIGIN, [1, 1, 0]),
        ("w", "R", "cd", [4, 4, 0], Z),
        ("y", "P", "bd", [4, 4, 0], Y),
        output="c",
    )
    ranges = sorted(
        (branch.ranges["r"][0], *sorted(branch.ranges["p"][0])) for branch in analyzed(mechanism, seed).branches
    )
    drawn = math.hypot(4, 4)
    assert ranges[0][0] == pytest.approx((-135, 45), abs=1e-7)
    assert ranges[1][0] == pytest.approx((45, 225), abs=1e-7)
    assert [*ranges[0][1:], *ranges[1][1:]] == pytest.approx([4 - drawn, math.inf, -math.inf, -4 - drawn])
