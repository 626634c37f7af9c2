"""Very singular points of curves, which many paths reach as they would reach a multiple root."""

import math

import numpy as np
import pytest
import sympy
from polynomials import cyclic, expanded, multiplicities

import homotopy
from homotopy.singular import isolation
from homotopy.singular.exact import RationalRoot
from homotopy.singular.multiplicity import multiplicity
from homotopy.singular.precise import precise_multiplicity

THREE_BODIES = """
12*a^3*b^3*c^3 - 3*a^3*b^3 - 3*a^3*c^3 + 3*a*b^5 - 3*a*b^3*c^2 - 3*a*b^2*c^3 + 3*a*c^5 - 6*b^3*c^3;
2*a^5*b + 12*a^3*b^3*c^3 - 2*a^3*b^3 - 2*a^3*b*c^2 - 8*a^3*c^3 - 2*a^2*b*c^3 - 2*b^3*c^3 + 2*b*c^5;
a^5*c + 12*a^3*b^3*c^3 - 10*a^3*b^3 - a^3*b^2*c - a^3*c^3 - a^2*b^3*c + b^5*c - b^3*c^3
"""


def moved(text, **changes):
    values = {sympy.Symbol(name): expanded(value) for name, value in changes.items()}
    return [sympy.expand(expanded(part).subs(values, simultaneous=True)) for part in text.split(";")]


# The counts are those of Gröbner bases, or of the binomials that are left off the curve.
ON_CURVES = {
    "a line": ("q*(p^6 + q^5); q*(q^6 - p^5)", {1: 11}),
    "a line, with few paths": ("p*(p^4 - q^5 + p^6); p*(q^4 + p^5)", {1: 9}),
    "a slanted line": (moved("q*(p^6 + q^5); q*(q^6 - p^5)", p="p + q - 1", q="2*p + q + 2"), {1: 11}),
    "irrational points": (moved("q*(p^4 + q^3); q*(q^4 - p^3)", p="p^2 - 2", q="q - p"), {1: 14}),
    "rounded": ([f"(q - {math.sqrt(2)}*p)*{factor}" for factor in ("(p^6 + q^5)", "(q^6 - p^5)")], {1: 11}),
    "an axis": ("q^3 + w^12 + w*p*q + w^15*p^3; w^3*q + p*q^2 + w^9*p^2; q^2 + w^8*p + w^5*p^2*q", {1: 54}),
    "three bodies": (THREE_BODIES, {1: 87, 2: 6}),
    "a root beside a multiple line": ("(x - 1/1000)^4*x^5; (x - 1/1000)^4*y^6", {30: 1}),
    "irrational roots beside one": (moved("(x - 1.414)^3*(x^2 - 2)^2; (x - 1.414)^3*(y - x)^2"), {4: 2}),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", ON_CURVES)
def test_no_point_of_a_curve_is_listed_and_no_root_is_lost(name, seed):
    equations, counts = ON_CURVES[name]
    result = homotopy.solve(equations, seed=seed)
    assert multiplicities(result) == counts and result.nonisolated


@pytest.mark.parametrize("weight", ["10^-9", "10^-14", "10^-20"])
def test_a_multiple_root_of_nearly_dependent_equations_is_kept_beside_a_curve(weight):
    result = homotopy.solve(moved(f"(x + y - 5)*(y - x); (x + y - 5)*(y - x + {weight}*(x^2 - 2)^2)"))
    assert multiplicities(result) == {2: 2} and result.nonisolated
    np.testing.assert_allclose(np.abs(result.points), math.sqrt(2))


def test_cyclic_eight():
    result = homotopy.solve(cyclic(8))
    assert multiplicities(result) == {1: 1152} and result.nonisolated


@pytest.mark.parametrize(
    ("equations", "counts"),
    [
        ("a^4 - b*c*d; b^4 - a*c*d; c^4 - a*b*d; d^4 - a*b*c", {131: 1, 1: 125}),  # Dayton and Zeng 2005
        ([f"x{k}^2 + x0 + x1 + x2 + x3 + x4 + x5 + x6 - 2*x{k} - 6" for k in range(7)], {64: 1, 1: 64}),
        ([f"p^6 + {math.sqrt(2)}*q^5", "q^6 - p^5"], {25: 1, 1: 11}),
        (moved("p^6; q^5", p="p^2 - 2", q="q - p"), {30: 2}),
    ],
)
def test_isolated_roots_of_high_multiplicity_are_shown_to_be_so(equations, counts):
    result = homotopy.solve(equations)
    assert multiplicities(result) == counts and not result.nonisolated


def test_a_dual_space_that_is_too_large_decides_nothing(monkeypatch):
    monkeypatch.setattr("homotopy.singular.multiplicity._WORK", 1e4)
    result = homotopy.solve("p^6 + q^5; q^6 - p^5")
    assert (result.complete, len(result.solutions), result.nonisolated) == (False, 11, ())


def test_a_root_that_lies_on_a_component_is_not_listed(monkeypatch):
    def credulous(self, end):
        return isolation.Verdict("singular", len(end.paths)) if len(end.paths) > 24 else None

    monkeypatch.setattr(isolation.Judge, "_exactly", credulous)
    result = homotopy.decompose(ON_CURVES["a line"][0])
    assert not result.complete and len(result.solutions) == 11 and len(result.components) == 1


@pytest.mark.parametrize("seed", range(6))
def test_the_three_arithmetics_agree_on_planted_multiplicities(seed):
    from flint import acb

    rng = np.random.default_rng(seed)
    a, b, c = rng.integers(1, 4, 3).tolist()
    forms = {"u": f"x + {seed}*y - 1 - {seed}*I/2", "v": "y - I/2 + (z - 2)^2", "w": "z - 2"}
    system = homotopy.as_system(moved(f"u^{a} + x*v^{b}; v^{b}; w^{c} + u^{a}", **forms), "x y z")
    point, evaluator = np.array([1, 0.5j, 2]), homotopy.Evaluator(system)
    assert RationalRoot.near(system, point + 1e-13, 1e-12).multiplicity(50) == a * b * c
    assert multiplicity(evaluator, point, np.zeros(0), 1e-9, 50) == a * b * c
    assert precise_multiplicity(evaluator, [acb(z) for z in point.tolist()], 1e-40, 50) == a * b * c
    assert RationalRoot.near(system, point + 0.001, 1e-12) is None
