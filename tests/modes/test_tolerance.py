"""Special mechanisms within a tolerance, against Bennett's condition and other closed forms."""

import json

import numpy as np
import pytest

import modes
import systems
from homotopy.errors import InputError
from modes.design.adjustment import nearest_special
from systems import Mechanism

ROUNDED_BENNETT = Mechanism.from_loop([("R", 1, 70), ("R", 0.5796, 33)] * 2)


def column(mechanism, key):
    return np.array([mechanism.dimensions[f"{joint.name}.{key}"].value for joint in mechanism.joints])


def four_bar(*sides):
    return Mechanism.from_loop([("R", side) for side in sides])


def test_rounded_bennett_is_said_to_nearly_close():
    for result in (modes.assemble(ROUNDED_BENNETT, {"j1": 40}), modes.analyze(ROUNDED_BENNETT)):
        assert any("closes within a gap of" in note for note in result.notes)


@pytest.mark.parametrize("at", [None, {"j1": 40}])
def test_rounded_bennett_meets_bennetts_condition(at):
    adjustment = nearest_special(ROUNDED_BENNETT, 1e-3, at=at)
    sides, twists = column(adjustment.mechanism, "a"), column(adjustment.mechanism, "alpha")
    assert np.ptp(sides / np.sin(np.radians(twists))) < 1e-13
    assert np.abs(sides[:2] - sides[2:]).max() < 1e-13
    assert not column(adjustment.mechanism, "d").any()
    assert adjustment.features == ("it gains a motion with 1 degree of freedom",)
    assert len(modes.assemble(adjustment.mechanism, {"j1": 40}).assemblies) == 1


def test_rounded_goldberg_moves():
    exact = systems.load("goldberg")
    rounded = exact.vary({name: round(each.value, 4) for name, each in exact.dimensions.items()})
    adjustment = nearest_special(rounded, 1e-3)
    assert max(abs(move.change) for move in adjustment.moves) < 1e-4
    assert modes.assemble(adjustment.mechanism, {"j1": 40}).assemblies
    assert not modes.assemble(rounded, {"j1": 40}).assemblies


def test_change_point_shares_the_change_among_its_sides():
    adjustment = nearest_special(systems.load("near-change-point"), 1e-3)
    assert [move.name for move in adjustment.moves] == ["j1.a", "j2.a", "j3.a", "j4.a"]
    assert [move.change for move in adjustment.moves] == pytest.approx([2.5e-5, 2.5e-5, -2.5e-5, -2.5e-5], abs=1e-9)
    assert len(modes.analyze(adjustment.mechanism).transitions) == 1
    assert "j4.a" in adjustment.summary() and "-2.50e-05" in adjustment.summary()
    assert json.loads(json.dumps(adjustment.as_dict()))["moves"][3]["typed"] == 2.0001


@pytest.mark.parametrize(
    ("name", "tolerance"), [("near-change-point", 1e-6), ("near-change-point", 2.4e-5), ("change-point", 1e-3)]
)
def test_nothing_moves_without_need_or_beyond_the_tolerance(name, tolerance):
    mechanism = systems.load(name)
    adjustment = nearest_special(mechanism, tolerance)
    assert adjustment.mechanism is mechanism and not adjustment.adjusted
    assert "analysed as typed" in adjustment.summary()


def test_spherical_change_point_at_the_edge_of_the_tolerance():
    # Each of the four twists must take nearly all that it may.
    mechanism = Mechanism.from_loop([("R", 0, 20.0039), ("R", 0, 60), ("R", 0, 45), ("R", 0, 35)])
    adjustment = nearest_special(mechanism, 1e-3)
    assert column(adjustment.mechanism, "alpha") @ [1, 1, -1, -1] == pytest.approx(0, abs=1e-11)
    assert max(abs(move.change) for move in adjustment.moves) <= 1e-3


def test_near_parallelogram_gets_both_transitions():
    adjustment = nearest_special(four_bar(1.0002, 2, 0.9999, 2.0001), 1e-3)
    assert column(adjustment.mechanism, "a") == pytest.approx([1.00005, 2.00005] * 2, abs=1e-9)
    assert len(modes.analyze(adjustment.mechanism).transitions) == 2


def test_nearly_planar_and_nearly_spherical_loops_become_exactly_so():
    tilted = Mechanism.from_loop([("R", 1, 0.0004), ("R", 3, -0.0002), ("R", 2.5), ("R", 3, 0.0001)])
    adjustment = nearest_special(tilted, 1e-3)
    assert not column(adjustment.mechanism, "alpha").any() and "it is planar" in adjustment.features
    assert column(adjustment.mechanism, "a").tolist() == [1, 3, 2.5, 3]
    offset = Mechanism.from_loop([("R", 0.0003, 90), ("R", 0, 90, 0.0002), ("R", 0, 90), ("R", 0, 150)])
    assert {(move.name, move.value) for move in nearest_special(offset, 1e-3).moves} == {("j1.a", 0), ("j2.d", 0)}


def test_held_input_near_a_dead_centre():
    # At 90° the crank's end is 5 from the far pivot, which coupler and rocker just reach.
    adjustment = nearest_special(four_bar(3, 2.2, 2.7999, 4), 1e-3, at={"j1": 90})
    crank, coupler, rocker, ground = column(adjustment.mechanism, "a")
    assert np.hypot(crank, ground) == pytest.approx(coupler + rocker, abs=1e-13)
    assert adjustment.features == ("it gains 1 singular configuration with its inputs held",)


@pytest.mark.parametrize("tolerance", [0, -1, float("nan"), float("inf"), "small"])
def test_bad_tolerance(tolerance):
    with pytest.raises(InputError, match="positive number"):
        nearest_special(ROUNDED_BENNETT, tolerance)
