"""SLERP against SciPy, the textbook formula and numerical derivatives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from homotopy import InputError
from systems.geometry import (
    Arc,
    Quaternion,
    link_arcs,
    modular_slerp,
    sequential_slerp,
    sequential_slerp_steps,
    slerp,
    slerp_steps,
)

T = np.linspace(0, 1, 9)
KEYS = Quaternion(np.random.default_rng(2).normal(size=(6, 4))).normalized()
ENDS = [((1, 2, 2), (3, 0, 0)), ((1, 1, 0), (1, 1, 1)), ((2, 0, 1), (-1, 0.3, -0.2))]


def test_slerp_is_the_power_and_with_shortest_agrees_with_scipy():
    start, end = KEYS[:-1], KEYS[1:]
    assert start.dot(end).min() < 0 < start.dot(end).max()
    assert_allclose(slerp(3 * start, end, T[:, None]), start * (start.inverse() * end) ** T[:, None], atol=1e-14)
    for index in range(5):
        expected = Slerp([0, 1], KEYS[index : index + 2].to_scipy())(T).as_matrix()
        assert_allclose(slerp(start[index], end[index], T, shortest=True).to_matrix(), expected, atol=1e-14)


@pytest.mark.parametrize("form", ["fast", "de-moivre"])
def test_stepped_forms(form):
    expected = slerp(KEYS[:-1], KEYS[1:], np.linspace(0, 1, 1001)[:, None])
    assert_allclose(slerp_steps(KEYS[:-1], KEYS[1:], 1000, form=form), expected, atol=1e-12)
    stepped = sequential_slerp_steps(KEYS, (1, 2, 3), 8, form=form)
    assert_allclose(stepped, sequential_slerp(KEYS, (1, 2, 3), T), atol=1e-13)


@pytest.mark.parametrize("gap", [0, 1e-16, 1e-13, 1e-11, 1e-8, 1e-4])
@pytest.mark.parametrize("sign", [1, -1])
def test_equal_and_opposite_ends(sign, gap):
    start, end = KEYS[0], (sign * KEYS[0] + gap * KEYS[1]).normalized()
    for path in (slerp(start, end, T), slerp_steps(start, end, 8, form="de-moivre")):
        assert_allclose(path.norm(), 1, atol=1e-14)
        assert_allclose(path[[0, -1]], [start, end], atol=1e-12)
        assert_allclose(path.dot(start), np.cos(T * np.pi * (sign < 0)), atol=gap + 1e-14)


def test_via_chooses_between_opposite_ends():
    assert_allclose(slerp([1, 0, 0, 0], [-1, 0, 0, 0], 0.5, via=[5, 0, 2, 0]), [0, 0, 1, 0], atol=1e-15)
    arc = Arc((0, 0, 2), (0, 0, -2), via=(0, -1, 7))
    assert_allclose(arc.point(0.5), [0, -2, 0], atol=1e-15)
    assert_allclose([arc.length, arc.curvature(0.3), arc.angle], [2 * np.pi, 0.5, 180])


def test_sequential_and_modular_positions():
    turns = [Rotation.from_quat(np.roll((KEYS[index] + KEYS[index + 1]).components, -1)) for index in range(5)]
    sequential, modular = sequential_slerp(KEYS, (1, 2, 3)), modular_slerp(KEYS, (1, 2, 3), [0.5])[0]
    from_the_tip = from_the_base = Rotation.identity()
    for index in range(5):
        from_the_tip, from_the_base = turns[index] * from_the_tip, from_the_base * turns[4 - index]
        assert_allclose(sequential[index + 1], from_the_tip.apply([1, 2, 3]), atol=1e-13)
        assert_allclose(modular[index + 1], from_the_base.apply([1, 2, 3]), atol=1e-13)


@pytest.mark.parametrize(("start", "end"), ENDS)
def test_arc_against_the_formula_and_its_numerical_derivatives(start, end):
    angle = np.arccos(np.dot(start, end) / np.linalg.norm(start) / np.linalg.norm(end))

    def curve(t):
        return (np.outer(np.sin((1 - t) * angle), start) + np.outer(np.sin(t * angle), end)) / np.sin(angle)

    def direction(vectors):
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    arc, step = Arc(start, end), 1e-4
    first = (curve(T + step) - curve(T - step)) / (2 * step)
    second = (curve(T + step) - 2 * curve(T) + curve(T - step)) / step**2
    frame, bend = arc.frenet(T), np.cross(first, second)
    assert_allclose(arc.point(T), curve(T), atol=1e-13)
    assert_allclose(arc.velocity(T), first, atol=1e-6)
    assert_allclose(frame, [direction(first), direction(np.cross(bend, first)), direction(bend)], atol=1e-6)
    assert_allclose(arc.curvature(T), np.linalg.norm(bend, axis=1) / np.linalg.norm(first, axis=1) ** 3, rtol=1e-5)
    third = curve(T + 0.2) - 2 * curve(T + 0.1) + 2 * curve(T - 0.1) - curve(T - 0.2)
    assert_allclose(arc.torsion(T), (direction(bend) * third).sum(axis=1), atol=1e-6)
    assert_allclose(arc.length, np.linalg.norm(np.diff(curve(np.linspace(0, 1, 5001)), axis=0), axis=1).sum(), 1e-6)


def test_ends_of_one_direction_give_a_point_or_a_segment():
    assert_allclose(Arc((1, 2, 3), (1, 2, 3)).point(T), [[1, 2, 3]] * 9)
    assert Arc((1, 2, 3), (1, 2, 3)).length == 0
    segment = Arc((0, 1, 0), (0, 3, 0))
    assert_allclose([*segment.point(0.25), segment.length, segment.curvature(0.5)], [0, 1.5, 0, 2, 0])


def test_link_arcs_of_a_closed_chain_with_equal_and_opposite_axes():
    axes = np.array([[0, 0, 5], [0, 0, 1], [0, 0, -2], [3, 4, 0]])
    radii, centre = np.array([1, 2, 3, 4]), np.array([1, -1, 2])
    directions = (link_arcs(axes, radius=radii, centre=centre, closed=True, samples=5) - centre) / radii[:, None, None]
    ends = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    assert_allclose(directions[:, 0], ends, atol=1e-15)
    assert_allclose(directions[:, -1], np.roll(ends, -1, axis=0), atol=1e-15)
    chords = np.linalg.norm(np.diff(directions, axis=1), axis=2)
    assert_allclose(chords.T, [2 * np.sin(np.radians([0, 180, 90, 90]) / 8)] * 4, atol=1e-15)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: slerp([0, 0, 0, 0], [1, 0, 0, 0], 0.5), "no length"),
        (lambda: slerp(KEYS, KEYS, T), "do not broadcast"),
        (lambda: slerp(KEYS[0], -KEYS[0], 0.5, via=KEYS[0]), "chooses no arc"),
        (lambda: slerp_steps(KEYS[0], KEYS[1], 2.5), "whole number"),
        (lambda: slerp_steps(KEYS[0], KEYS[1], 2, form="demoivre"), "did you mean 'de-moivre'"),
        (lambda: sequential_slerp(KEYS[:1], (1, 0, 0)), "two or more quaternions"),
        (lambda: Arc((1, 0, 0), (-2, 0, 0)), "different lengths"),
        (lambda: Arc((1, 0, 0), (1, 0, 0)).curvature(0), "no curvature"),
        (lambda: Arc((1, 0, 0), (2, 0, 0)).frenet(0), "no Frenet frame"),
        (lambda: Arc((1, 0), (0, 1)), "three numbers"),
        (lambda: link_arcs(np.eye(3), radius=[1, 2, 3]), "each of the 2 links"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
