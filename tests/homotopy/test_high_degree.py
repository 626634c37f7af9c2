"""Degrees in the hundreds, at which terms leave the range of a double, and coefficients past double-double."""

import math

import numpy as np
import pytest
from polynomials import expanded, multiplicities

import homotopy


def assert_same_numbers(found, wanted, tolerance=1e-11):
    distances = np.abs(found[:, None] - wanted)
    assert len(found) == len(wanted) and max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tolerance


def roots_of_unity(count):
    return np.exp(2j * np.pi * np.arange(count) / count)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("start", ["auto", "total-degree"])
def test_roots_of_a_binomial(start, seed):
    result = homotopy.solve("w^500 - i", start=start, seed=seed)
    assert result.complete
    assert_same_numbers(result.points[:, 0], roots_of_unity(500) * np.exp(1j * np.pi / 1000))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "equations",
    ["100000*g^360*(g - 1) - 600*(g^360 - 1); r - g + 1", "100000*r*(1 + r)^360 - 600*((1 + r)^360 - 1); g - r - 1"],
)
def test_the_rate_of_a_loan(equations, seed):
    result = homotopy.solve(homotopy.as_system(equations, "g r"), seed=seed)
    assert multiplicities(result) == {1: 361} and sum(solution.real for solution in result.solutions) == 3
    assert_same_numbers(result.points[:, 0], np.roots([100000, -100600, *[0] * 359, 600]), 1e-9)


def test_a_high_power_of_a_sum_is_not_expanded():
    result = homotopy.solve("(x + y + z + w + 1)^200 - 1; x - 2*y + 3; y + z - 5*w; x + w - 2")
    assert result.complete
    assert_same_numbers(result.points.sum(axis=1) + 1, roots_of_unity(200))


def test_a_large_root_of_a_high_degree():
    result = homotopy.solve("x^400*(x - 10) - 1; y - x")
    assert multiplicities(result) == {1: 401} and np.abs(result.points).max() == pytest.approx(10)


@pytest.mark.parametrize("seed", range(3))
def test_a_high_degree_beside_a_large_coordinate(seed):
    result = homotopy.solve("x^500 - 1; (y - 100)*(y - 1/100)", seed=seed)
    assert result.complete
    assert_same_numbers(result.points[:, 0][result.points[:, 1].real > 1], roots_of_unity(500))


def test_double_roots_of_a_high_degree_are_no_curve():
    result = homotopy.solve("(x^60 - 2)^2; y - x")
    assert multiplicities(result) == {2: 60} and not result.nonisolated


def test_a_long_product_is_followed_as_it_is_written():
    result = homotopy.solve(["*".join(f"(x - {k})" for k in range(1, 81)), "y - x"])
    assert result.complete
    assert_same_numbers(result.points[:, 0], np.arange(1, 81))


def test_one_polynomial_past_double_double():
    result = homotopy.solve([expanded("*".join(f"(x - {k})" for k in range(1, 41)) + "*(x - 7)")])
    assert multiplicities(result) == {1: 39, 2: 1} and all(solution.real for solution in result.solutions)
    assert_same_numbers(result.points[:, 0], np.arange(1, 41))


def test_equations_that_agree_to_forty_digits_share_no_curve():
    result = homotopy.solve("x^2 + y^2 - 1; x^2 + y^2 - 1 + (x - 2*y)/10^40")
    assert result.complete and not result.nonisolated
    np.testing.assert_allclose(result.points, np.array([[-2, -1], [2, 1]]) / math.sqrt(5), rtol=1e-14)


def test_without_the_work_for_that_the_answer_says_so(monkeypatch):
    monkeypatch.setattr("homotopy.solver._LAST_RESORT_OPERATIONS", 0)
    result = homotopy.solve("x^2 + y^2 - 1; x^2 + y^2 - 1 + (x - 2*y)/10^40")
    assert not result.complete and not result.nonisolated and "--thorough" in result.notes[1]
