"""Special values against Grashof's rule and other closed forms."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import systems
from homotopy.errors import InputError
from modes.cli import main
from modes.design import candidates, scanning
from modes.design.candidates import find_candidates
from modes.design.dependence import Variation
from modes.design.local_search import singular_values_near
from modes.design.scanning import scan
from systems import Mechanism


def folded(sides, low, high):
    """The last sides with which a four-bar can lie in one line, or a spherical one in one great circle."""
    sums = {round(float(np.dot(signs, sides)), 13) for signs in product((1, -1), repeat=3)}
    return sorted(value for value in sums if low <= value <= high)


def solved_for(mechanism, name, low, high):
    found, doubts = find_candidates(Variation(mechanism, name, low, high, 0))
    assert not doubts
    return found


def real_values(mechanism, name, low, high):
    return [each.value for each in solved_for(mechanism, name, low, high) if each.nullity is not None]


def test_command_finds_grashofs_values(capsys):
    assert main(["scan", "four-bar", "--vary", "g=0.5:7", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["complete"] and record["values"] == [2, 4, 6]
    assert [len(each["analysis"]["branches"]) for each in record["intervals"]] == [1, 2, 1, 0]
    assert [len(each["analysis"]["transitions"]) for each in record["special"]] == [1, 1, 0]


@pytest.mark.parametrize("unit", [1e-3, 1, 1e4])
def test_random_four_bar_in_any_unit(unit):
    sides = np.random.default_rng(4).uniform(1, 3, 3)
    mechanism = Mechanism.from_loop([("R", side * unit) for side in [*sides, 1]])
    found = real_values(mechanism, "j4.a", 0.01 * unit, 10 * unit)
    assert np.divide(found, unit) == pytest.approx(folded(sides, 0.01, 10), abs=1e-12)


def test_spherical_four_bar():
    mechanism = Mechanism.from_loop([("R", 0, twist) for twist in (20, 60, 45, 50)])
    assert real_values(mechanism, "j4.alpha", -90, 170) == pytest.approx(folded([20, 60, 45], -90, 170), abs=1e-10)


def test_slider_crank():
    assert real_values(systems.load("slider-crank"), "offset", -5, 5) == [-4, -2, 2, 4]


def test_six_bar_has_the_values_of_its_first_four_bar():
    description = systems.load("watt").to_dict()
    description["joints"][0]["at"] = [[0, 0, 0], [0, 0, 0]]
    found = [each.value for each in solved_for(Mechanism.from_dict(description), "j1.at[0].x", -4, 3.4)]
    grounds = folded([1, np.hypot(3, 1.5), np.hypot(0.5, 2.5)], 0.1, 7.5)
    assert len(grounds) == 4
    for ground in grounds:
        assert np.abs(np.subtract(found, 3.5 - ground)).min() < 1e-11


def test_parallelogram_keeps_its_transitions_and_gains_one_as_a_rhombus():
    mechanism = Mechanism.from_loop([("R", "a"), ("R", 2)] * 2, parameters={"a": 1})
    result = scan(mechanism, "a", 1, 2)
    assert result.complete and result.values == (2,)
    assert [len(each.analysis.transitions) for each in (*result.intervals, *result.special)] == [2, 3]
    assert "At a = 2: 1 transition appears" in result.summary()


def test_bennetts_condition():
    mechanism = Mechanism.from_loop([("R", 1, 70), ("R", "sin(33)/sin(70)", 33), ("R", 1, 70), ("R", 0.5, 33)])
    result = scan(mechanism, "j4.a", 0.3, 0.9)
    assert result.complete
    assert result.values == pytest.approx([np.sin(np.radians(33)) / np.sin(np.radians(70))], abs=1e-13)
    assert [branch.dimension for branch in result.special[0].analysis.branches] == [1]


def test_value_at_which_only_complex_configurations_change_is_left_out():
    # With no ground, the other sides cannot make a triangle, and a complex curve is special.
    mechanism = Mechanism.from_loop([("R", 1), ("R", 1), ("R", 5), ("R", 1)])
    result = scan(mechanism, "j4.a", -1, 1)
    assert result.complete and not result.special
    assert [(each.low, each.high) for each in result.intervals] == [(-1, 1)]


def test_least_squares_agrees_with_the_homotopy():
    dependence = Variation(systems.load("four-bar"), "g", 0.5, 7, 0).dependence(0)
    found = singular_values_near(dependence, 0.5, 7, np.random.default_rng(0))
    assert {round(value, 9) for t in found for value in dependence.variable.values(t, 0.5, 7)} == {2, 4, 6}


def test_missed_value_makes_the_scan_incomplete(monkeypatch):
    monkeypatch.setattr(scanning, "find_candidates", lambda variation: ([], []))
    result = scan(systems.load("four-bar"), "g", 5, 7)
    assert not result.complete and "a value between them is missing" in result.notes[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("R", "sqrt(p + 2)"), ("R", 3), ("R", 2), ("R", 3)], "no polynomials"),
        ([("R", "1/sin(p)", 40), ("R", 3, 50), ("R", 2, 60), ("R", 3, 70)], "p = 0 a length is infinite"),
    ],
)
def test_refuses_what_is_no_polynomial(rows, message):
    with pytest.raises(InputError, match=message):
        scan(Mechanism.from_loop(rows, parameters={"p": 1}), "p", -1, 2)


@pytest.mark.parametrize(
    ("vary", "message"),
    [("g=3", "NAME=LO:HI"), ("g=7:1", "must rise"), ("crnk=1:2", "did you mean 'crank'"), ("g=1:x", "--vary g=1:x")],
)
def test_bad_ranges(vary, message, capsys):
    assert main(["scan", "four-bar", "--vary", vary]) == 2
    assert message in capsys.readouterr().err


def test_the_seed_reaches_monodromy_and_an_incomplete_search_is_not_kept(monkeypatch):
    real, seeds = candidates.monodromy, []

    def fails_once(*arguments, seed, **options):
        seeds.append(seed)
        return replace(real(*arguments, seed=seed, **options), complete=len(seeds) > 1)

    monkeypatch.setattr(candidates, "monodromy", fails_once)
    doubts = [find_candidates(Variation(systems.load("four-bar"), "g", 1, 3, seed))[1] for seed in (71, 72, 71)]
    assert seeds == [71, 72, 71] and [bool(each) for each in doubts] == [True, False, False]
