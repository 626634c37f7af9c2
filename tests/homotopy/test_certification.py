"""Certificates are checked against roots known in closed form."""

import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

from homotopy.algebra.expression import variables
from homotopy.algebra.system import System
from homotopy.certification import certify
from homotopy.errors import InputError
from homotopy.formats import as_system
from homotopy.results import Result, Solution

ROOT_2 = math.sqrt(2)


def only(equations, point, **options):
    (certificate,) = certify(as_system(equations), [point], **options).certificates
    return certificate


def test_enclosures_hold_the_roots_that_sympy_finds():
    x = sympy.Symbol("x")
    roots = sympy.Poly(x**5 - 4 * x + 2).nroots(n=50)
    certification = certify(as_system("x^5 - 4*x + 2"), [[complex(root) * (1 + 1e-9j)] for root in roots])
    assert (certification.distinct, certification.real, certification.nonreal) == (5, 3, 2)
    for root, certificate in zip(roots, certification.certificates, strict=True):
        centre = sympy.Rational(certificate.centre[0].real) + sympy.I * sympy.Rational(certificate.centre[0].imag)
        assert abs(root - centre) <= sympy.Rational(certificate.radius[0]) < 1e-15
        assert certificate.real == root.is_real


@pytest.mark.parametrize("seed", range(5))
def test_planted_roots_are_proved_at_any_scale(seed):
    generator = np.random.default_rng(seed)
    scales = [Fraction(10) ** int(k) for k in generator.integers(-40, 40, 3)]
    mix = np.array([[2, 1, 0], [-1, 3, 1], [1, 0, 4]])
    u = [sum(int(m) * x / s for m, x, s in zip(row, variables("x y z"), scales, strict=True)) for row in mix]
    system = System([(u[0] ** 2 - 2) * 10**50, u[1] ** 3 + u[1], (u[2] ** 2 - 3 * u[2]) / 10**50], "x y z")
    planted = np.array(list(itertools.product([ROOT_2, -ROOT_2], [0, 1j, -1j], [0, 3])))
    certification = certify(system, np.linalg.solve(mix, planted.T).T * np.array(scales, float))
    assert certification.distinct == 12
    assert [c.real for c in certification.certificates] == [not row.imag.any() for row in planted]


@pytest.mark.parametrize("point", [[1.4, 1], [ROOT_2, 1.001], [0, 0], [1e300, 1e300], [math.nan, 1], [math.inf, 1]])
def test_a_wrong_point_is_not_certified(point):
    certificate = only("x^2 - 2; y^2 - 1", point)
    assert not certificate.proved and not certificate.distinct and certificate.real is None and certificate.reason


def test_max_distance_admits_a_rough_point():
    assert only("x^2 - 2", [1.414], max_distance=1e-3).centre == pytest.approx([ROOT_2], abs=1e-12)


@pytest.mark.parametrize(
    ("equations", "point"),
    [
        ("(x - 1)^2", [1]),
        ("(x - 1)^2", [1 + 1e-9]),
        ("x^3; y - x", [1e-12, 0]),
        ("x*(x - y); y*(x - y)", [1, 1]),
        ("x - y", [1, 1]),
        ("x - y; 2*x - 2*y; y - x", [1, 1]),
        ("x*y - 1; y", [1e20, 1e-20]),
    ],
)
def test_singular_and_spurious_points_are_not_certified(equations, point):
    assert not only(equations, point).proved


@pytest.mark.parametrize(("sign", "real"), [("-", True), ("+", False)])
def test_reality_of_a_pair_closer_than_floats_can_tell(sign, real):
    offset = 3e-16 if real else 3e-16j
    certification = certify(as_system(f"x^2 - 2*x + 1 {sign} 1e-40"), [[1 + offset], [1 - offset]])
    assert certification.distinct == 2
    assert [c.real for c in certification.certificates] == [real, real]


def test_precision_rises_through_heavy_cancellation():
    assert only("(x + 1e60)^2 - 1e120 - 2e60*x - 2", [ROOT_2]).real is True


def test_complex_coefficients_allow_no_argument_by_conjugation():
    assert only("x^2 - 2 - 1e-200*i", [ROOT_2]).real is not True
    assert only("x^2 - 2 - 1e-25*i", [ROOT_2]).real is False
    undecided = only("(x^2 - 2)*(x - i)", [ROOT_2])
    assert undecided.proved and undecided.real is None
    assert only("(3*x - 1)*(x - i)", [1 / 3]).real is True


def test_zero_coordinates():
    for point in ([0, 0, 0], [1e-17, -1e-30j, 0]):
        assert only("x + y^2; y + z*x; z - x^3 + y", point).real is True
    assert only("x^2 - 2; y*x; z - y/3", [ROOT_2, 1e-17, 0]).real is True


def test_a_root_given_twice_counts_once():
    certification = certify(as_system("x^2 - 2"), [[ROOT_2], [-ROOT_2], [ROOT_2 + 1e-9j], [ROOT_2]])
    assert (certification.total, certification.proved, certification.distinct, certification.real) == (4, 4, 2, 2)
    assert [c.duplicate_of for c in certification.certificates] == [None, None, 0, 0]


def test_a_grid_of_roots_that_share_coordinates_is_distinct():
    points = list(itertools.product([ROOT_2, -ROOT_2], repeat=8))
    certification = certify(as_system([f"x{k}^2 - 2" for k in range(8)]), [*points, points[77]])
    assert (certification.distinct, certification.certificates[-1].duplicate_of) == (256, 77)


def test_overdetermined_systems():
    assert only("x^2 - 2; 0; (1 + i)*(x^2 - 2); y - x; x^2 + y - x - 2", [ROOT_2, ROOT_2]).real is True
    assert only("9*x^2 - 1; 3*x*y - 2; y^2 - 4", [1 / 3, 2]).real is True
    assert "no common root" in only("x - 1; x^2 - 1 - 1e-25", [1]).reason
    assert not only("x - 1; x^2 - 1 - 1e-250", [1]).proved
    assert "more independent equations" in only("x^2 - 2; x^3 - 2*x", [ROOT_2]).reason


def test_homogeneous_points_count_up_to_scale():
    system = as_system("(x^2 - y^2)*y*(x^2 + 2*y^2)", "x y").replace(homogeneous=["x y"])
    points = [[3j, 3j], [1, -1], [5, 0], [ROOT_2, 1j], [1, 1 + 1e-12], [0, 0]]
    certificates = certify(system, points).certificates
    assert [c.real for c in certificates] == [True, True, True, False, True, None]
    assert [c.distinct for c in certificates] == [True, True, True, True, False, False]


def test_nonzero_variables():
    (z,) = variables("z")
    certification = certify(System([z + 1 / z - 1], nonzero="z"), [[np.exp(1j * np.pi / 3)], [0]])
    assert [c.proved for c in certification.certificates] == [True, False]
    assert certify(System([z * (z - 1)], nonzero="z"), [[1e-20], [1]]).proved == 1


def test_a_result_is_matched_by_name_and_reported_as_json():
    solutions = (Solution(np.array([2, 1], complex), True), Solution(np.array([2, 0], complex), True, multiplicity=2))
    report = certify(as_system("x^2*(x - 1); y - 2"), Result(("y", "x"), solutions, True, 0)).as_dict()
    report = json.loads(json.dumps(report, allow_nan=False))
    assert (report["total"], report["distinct"], report["real"], report["exact"]) == (2, 1, 1, True)
    assert report["certificates"][0]["centre"] == [[1, 0], [2, 0]]
    assert "singular" in report["certificates"][1]["reason"]


def test_rounded_coefficients_are_flagged():
    assert not certify(as_system("x - 1.41421356237310"), []).exact


def test_bad_arguments():
    for points in ([1, 2], [[1, 2, 3]], [["a", "b"]], 5):
        with pytest.raises(InputError):
            certify(as_system("x; y"), points)
    with pytest.raises(InputError, match="parameters"):
        certify(as_system("x - a", parameters="a"), [[1]])
