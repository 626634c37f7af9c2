import json
from functools import cache

import numpy as np
import pytest
import sympy
from sympy import cos, sin

import modes
import systems
from homotopy.errors import InputError
from modes.cli import main
from modes.relations import equations
from modes.relations.equations import input_output_equations


@cache
def analysis(name):
    return modes.analyze(systems.load(name), threads=1)


def assert_proportional(found, expected):
    """The same terms, and no others, in the same ratios."""
    found, expected = (sympy.expand(each).as_coefficients_dict() for each in (found, expected))
    assert set(found) == set(expected)
    ratios = [float(found[term] / expected[term]) for term in expected]
    assert ratios == pytest.approx([ratios[0]] * len(ratios), rel=1e-8)


@pytest.mark.parametrize(
    ("name", "lengths"), [("crank-rocker", (1, 3, 2.5, 3.2)), ("tiny-circuit", (1, 1, 1, 2.99999))]
)
def test_freudenstein(name, lengths):
    a, b, c, g = lengths
    (relation,) = input_output_equations(analysis(name), "j4", form="sin-cos")
    x, y = relation.symbols
    law = a * a - b * b + c * c + g * g + 2 * a * g * cos(x) + 2 * c * g * cos(y) + 2 * a * c * cos(x + y)
    assert_proportional(relation.expression, law := sympy.expand_trig(law))
    (relation,) = input_output_equations(analysis(name), "j4")
    t, u = relation.symbols
    for angle, half in ((x, t), (y, u)):
        law = law.subs({cos(angle): (1 - half**2) / (1 + half**2), sin(angle): 2 * half / (1 + half**2)})
    assert_proportional(relation.expression, sympy.fraction(sympy.together(law))[0])


def test_bennett():
    (relation,) = input_output_equations(analysis("bennett"), "j2")
    t, u = relation.symbols
    assert_proportional(relation.expression, t * u - np.sin(np.radians(120)) / np.sin(np.radians(30)))
    (relation,) = input_output_equations(analysis("bennett"), "j3", form="sin-cos")
    x, y = relation.symbols
    assert_proportional(relation.expression, sin(x / 2) * cos(y / 2) + cos(x / 2) * sin(y / 2))


def test_cardan():
    (relation,) = input_output_equations(analysis("cardan"), "j4", form="sin-cos")
    x, y = relation.symbols
    assert_proportional(relation.expression, sin(x) * sin(y) + np.cos(np.radians(30)) * cos(x) * cos(y))


@pytest.mark.parametrize("unit", [1, 1000])
def test_slider_crank(unit):
    radius, length, offset = unit, 3 * unit, unit / 2
    mechanism = systems.load("slider-crank", parameters={"radius": radius, "length": length, "offset": offset})
    (relation,) = input_output_equations(modes.analyze(mechanism), "crank", input="stroke", form="sin-cos")
    s, x = relation.symbols
    law = s**2 - 2 * radius * (s * cos(x) + offset * sin(x)) + radius**2 + offset**2 - length**2
    assert_proportional(relation.expression, law)


def test_a_projection_that_is_two_to_one_is_not_squared():
    # The second loop of a six-bar closes in two ways over each position of its first, which is a four-bar.
    whole = modes.analyze(systems.load("watt"), threads=1)
    first_loop = whole.mechanism.joints[1].name
    (relation,) = input_output_equations(whole, first_loop)
    assert (relation.bidegree, relation.cover) == ((2, 2), 2)


def test_joints_locked_at_half_a_turn():
    texts = [relation.text for relation in input_output_equations(analysis("rhombus"), "j2")]
    assert sorted(texts) == ["cos(j1/2) = 0", "cos(j2/2) = 0", "t_j1*t_j2 - 1 = 0"]


def test_the_equation_of_a_general_7r_gives_its_assemblies():
    whole = analysis("general-7r")
    (relation,) = input_output_equations(whole, "j4", threads=1)
    assert relation.bidegree == (16, 16)
    for value in (-100, 33):
        solved = modes.assemble(whole.mechanism, {"j1": value}, threads=1)
        angles = [each.joints["j4"] for each in (*solved.assemblies, *solved.complex_solutions)]
        roots = np.roots(np.polynomial.polynomial.polyval(np.tan(np.radians(value) / 2), relation.coefficients)[::-1])
        gaps = np.abs(np.exp(2j * np.arctan(roots))[:, None] / np.exp(1j * np.pi / 180 * np.array(angles)) - 1)
        assert gaps.shape == (16, 16) and gaps.min(axis=0).max() < 1e-6


def test_an_equation_that_fails_its_check_is_withheld(monkeypatch):
    fit = equations.fit

    def mirrored(*arguments):
        found = fit(*arguments)
        return found._replace(rows=found.rows[:, [2, 1, 0, 5, 4, 3, 8, 7, 6]])

    monkeypatch.setattr(equations, "fit", mirrored)
    result = input_output_equations(analysis("crank-rocker"), "j4")
    assert not result.complete and not result.equations and "No equation is given for branch 1+2" in result.notes[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"joint": "j9"}, "no joint is named"), ({"joint": "j1"}, "input itself"), ({"joint": "j2", "form": "x"}, "form")],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        input_output_equations(analysis("rhombus"), **arguments)


def test_the_command_prints_text_that_sympy_reads_and_latex(capsys):
    assert main(["relations", "cardan", "--joint", "j4", "--form", "sin-cos", "--json"]) == 0
    (entry,) = json.loads(capsys.readouterr().out)["equations"]
    assert_proportional(
        sympy.sympify(entry["expression"]), sympy.sympify("2*sin(j1)*sin(j4) + 1.7320508076*cos(j1)*cos(j4)")
    )
    assert main(["relations", "rhombus", "--joint", "j2", "--latex"]) == 0
    assert "t_{1} t_{2} - 1 = 0" in capsys.readouterr().out
