"""Expanded equations that cancel around their roots, where rounding can pass for a curve of solutions."""

import numpy as np
import pytest
import sympy

import homotopy
from homotopy.singular.neighbours import Surroundings, surroundings

x, y, z = sympy.symbols("x y z")
HALF = sympy.Rational(1, 2)


def system(*equations):
    expanded = [sympy.expand(equation) for equation in equations]
    return homotopy.as_system(expanded, sorted({str(name) for e in expanded for name in e.free_symbols}))


def mixed(first, second, one_way, other_way):
    """Two equations with the same roots and multiplicities as the given ones."""
    first = first + one_way * second
    return first, second + other_way * first


def counts(result):
    return sorted(solution.multiplicity for solution in result.solutions)


@pytest.mark.parametrize("seed", range(4))
def test_a_root_of_high_multiplicity_is_not_taken_for_a_curve(seed):
    form = x + 2 * y + z
    pair = mixed((z + HALF) ** 3, (form + 1) ** 2 * (form - 2), x**3, y)
    result = homotopy.solve(system(*pair, (x + y + 2 * z - 5 * HALF) ** 2), seed=seed)
    assert result.complete and not result.nonisolated
    assert counts(result) == [6, 12]


@pytest.mark.parametrize("seed", range(20, 30))
def test_a_path_that_stalls_on_its_way_to_infinity_shows_no_curve(seed):
    equations = mixed((y - x) ** 2 * (y - x + 5 * HALF) ** 2, y**3 * (y - 5 * HALF), x**2, y)
    result = homotopy.solve(system(*equations), seed=seed)
    assert result.complete and not result.nonisolated
    assert counts(result) == [2, 2, 6, 6]


@pytest.mark.parametrize("seed", range(2))
def test_a_root_that_double_precision_cannot_isolate_is_found(seed):
    planes = ((x + y - 3) * (x + y - 5 * HALF) * (x + y - 2)) ** 3
    result = homotopy.solve(system(*mixed((y + 3) ** 2, planes, x**3, 1)), seed=seed)
    assert result.complete and counts(result) == [6, 6, 6] and not result.nonisolated


@pytest.mark.parametrize("seed", range(3))
def test_double_roots_close_together_stay_apart(seed):
    form = x + 2 * y
    close = (form - 1) * (form - 1 - sympy.Rational(1, 10**9)) * (form + 2) ** 2
    result = homotopy.solve(system(close, (x - 1) * (2 * x + 1) ** 2), seed=seed)
    assert result.complete
    assert counts(result) == [1, 1, 2, 2, 2, 4]


@pytest.mark.parametrize("place", [1, 10**3, 10**9])
def test_a_line_far_from_the_other_roots_is_still_a_line(place):
    result = homotopy.solve(system((x - place) * (x * place - 2), (x - place) * (y - 1)))
    assert result.complete and counts(result) == [1]
    assert result.nonisolated
    np.testing.assert_allclose([end.point[0] for end in result.nonisolated], place)


def test_the_walk_goes_on_along_a_double_surface():
    rng = np.random.default_rng(0)
    double = (x**2 + y**2 + z**2 - 1) ** 2
    evaluator = homotopy.Evaluator(system(double * (y - x**2) * (x - 2), double * (z - x**3), double * (y * z - 3)))
    points = rng.normal(size=(30, 3)) + 0.3j * rng.normal(size=(30, 3))
    points /= np.sqrt((points**2).sum(axis=1, keepdims=True))
    assert (surroundings(evaluator, points, np.zeros((30, 0), complex), rng) == Surroundings.SOLUTIONS).all()
