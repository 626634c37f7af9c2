"""Mechanisms with paths, branches or roots that are badly conditioned: far out, or nearly singular."""

import numpy as np
import pytest

import modes
from systems import Mechanism


def loop(types, a, alpha, fixed):
    """`fixed` is d for an R joint, and theta for a P joint."""
    rows = [
        {"type": kind, "a": length, "alpha": twist, "d" if kind == "R" else "theta": value}
        for kind, length, twist, value in zip(types, a, alpha, fixed, strict=True)
    ]
    return Mechanism.from_dict({"loop": rows, "inputs": ["j1"], "output": "link3"})


FAR_OUT = {
    "a path fails from the cached start": loop(
        "RRRPRRR", [0, 0.4, 0, 1, 0, 1, 1.3], [90, 90, 0, 90, 158.9, 159, 27.7], [0, -0.9, 0, 0, 0.1, 0.8, 0]
    ),
    "a far critical point looks singular": loop(
        "RRPRRPR", [1, 0.4, 1, 1, 1.7, 1.3, 1], [90.3, 33.7, 90, 118.3, -90, 120.5, -90], [0, 0, 88.2, 0, 0, 58.6, 0]
    ),
    "least squares runs off": loop(
        "RRPRRPR", [0, 2, 0, 0, 0, 1, 0], [159, 66.3, 90, 0, -90, 22.4, 90], [0, -0.3, 134, 0, 0, 31.5, 0]
    ),
    "an assembly lies beyond the traced part": loop(
        "RRPRRPR", [0, 1.2, 1, 0, 1.6, 1.8, 1], [106.3, 0, 151.3, 90, 90, 32.8, 90], [0, 0, 18.4, 0, 0, 128.7, 0.2]
    ),
}


@pytest.mark.parametrize("name", FAR_OUT)
def test_the_answer_is_complete_and_the_same_for_each_seed(name):
    first, second = (modes.analyze(FAR_OUT[name], seed=seed) for seed in range(2))
    assert first.complete and second.complete, first.notes + second.notes
    assert (len(first.branches), len(first.limits)) == (len(second.branches), len(second.limits))


def joined(output, *joints):
    """Joints as (name, type, links, at) and an axis if they have one."""
    keys = ("name", "type", "links", "at", "axis")
    return Mechanism.from_dict({"output": output, "joints": [dict(zip(keys, row, strict=False)) for row in joints]})


@pytest.mark.parametrize("seed", range(4))
def test_a_double_wishbone_has_a_circuit_for_each_side_of_its_steering(seed):
    suspension = joined(
        "hub",
        ("lo", "R", ["frame", "lower"], [0, 0, 0], [1, 0, 0]),
        ("up", "R", ["frame", "upper"], [0, 50, 250], [1, 0, 0.1]),
        ("b1", "S", ["lower", "hub"], [0, 400, -10]),
        ("b2", "S", ["upper", "hub"], [-10, 370, 270]),
        ("t1", "S", ["frame", "tie"], [120, 20, 100]),
        ("t2", "S", ["tie", "hub"], [130, 390, 110]),
    )
    result = modes.analyze(suspension, seed=seed)
    assert result.complete and [branch.dimension for branch in result.branches] == [1, 1]


def test_a_double_cardan_shaft_turns_its_output_evenly():
    shaft = joined(
        "out",
        ("in", "R", ["base", "first"], [0, 0, 0], [1, 0, 0]),
        ("u1", "U", ["first", "tube"], [0, 0, 0], [[0, 0, 1], [-3, 4, 0]]),
        ("spline", "P", ["tube", "rod"], [0, 0, 0], [4, 3, 0]),
        ("u2", "U", ["rod", "out"], [400, 300, 0], [[-3, 4, 0], [0, 0, 1]]),
        ("o", "R", ["base", "out"], [400, 300, 0], [1, 0, 0]),
    )
    result = modes.analyze(shaft)
    assert result.complete and len(result.branches) == 8
    for branch in result.branches:
        np.testing.assert_allclose(np.sin(np.radians(branch.joints["o"] - branch.joints["in"])), 0, atol=1e-8)


def test_a_slim_parallelogram_has_its_two_modes():
    result = modes.analyze(loop("RRRR", [0.01, 100, 0.01, 100], [0] * 4, [0] * 4))
    assert result.complete and (len(result.branches), len(result.transitions)) == (2, 2)


@pytest.mark.parametrize("angle", [178.9915, 178.992, 178.9925])
def test_a_solution_that_moves_a_virtual_joint_a_little_is_no_assembly(angle):
    symmetric = loop("RRRRRR", [1, 2, 0] * 2, [90, 90, 60] * 2, [0] * 6)
    result = modes.assemble(symmetric, {"j1": angle})
    assert result.complete and len(result.assemblies) == 4
    assert max(assembly.residual for assembly in result.assemblies) < 1e-10


def test_a_double_dead_centre_is_one_assembly_and_no_self_motion():
    # Both dyads, b-c and d-e, lie folded along a line.
    links = [("base", "a"), ("a", "b"), ("b", "c"), ("c", "base"), ("b", "d"), ("d", "e"), ("e", "base")]
    places = [(0, 0), (2, 2), (3, 2), (0, 2), (1, 0), (3, 0), (2, 0)]
    rows = [(f"q{k}", "R", list(links[k]), [*places[k], 0], [0, 0, 1]) for k in range(7)]
    result = modes.assemble(joined("b", *rows), {"q0": 0})
    assert result.complete and not result.families
    assert [assembly.multiplicity for assembly in result.assemblies] == [4]


@pytest.mark.parametrize("seed", range(8))
def test_no_virtual_joint_hides_an_assembly_whatever_the_order_of_the_joints(seed):
    # Links a and b spin together about the origin, until a bar from (1, 1) holds their tip at (1, 0) or (0, 1).
    links = [("base", "a"), ("a", "b"), ("b", "base"), ("b", "bar"), ("bar", "base")]
    places = [(0, 0), (2, 1), (0, 0), (1, 0), (1, 1)]
    rows = [(f"q{k}", "R", list(links[k]), [*places[k], 0], [0, 0, 1]) for k in range(5)]
    result = modes.assemble(joined("b", *(rows[k] for k in np.random.default_rng(seed).permutation(5))))
    np.testing.assert_allclose(sorted(a.joints["q0"] for a in result.assemblies), [0, 90], atol=1e-8)
    assert [a.multiplicity for a in result.assemblies] == [1, 1]
    assert result.complete
