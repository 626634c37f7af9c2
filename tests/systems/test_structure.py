"""Loops, their subgroups and the order of blocks."""

from itertools import combinations

import numpy as np
import pytest
from drawings import Drawing, bricard_octahedron, four_bar_row, miura, sarrus, vertex_strip

import systems
from homotopy import InputError
from systems.structure.matching import determined, smallest_determined

X, Y, Z = np.eye(3)
A, B, C, D = np.random.default_rng(0).normal(size=(4, 3))


@pytest.mark.parametrize(
    ("motion", "equations", "joints"),
    [
        ("revolute", 1, [(A, Z), (A + Z, -Z)]),
        ("prismatic", 1, [(A, D, "P"), (B, D, "P")]),
        ("cylindrical", 2, [(A, Z), (B, Z, "P"), (A, Z)]),
        ("planar translation", 2, [(A, X, "P"), (B, Y, "P"), (C, X + Y, "P")]),
        ("translation", 3, [(A, X, "P"), (B, Y, "P"), (C, D, "P")]),
        ("planar", 3, [(A, Z), (B, -Z), (C, X, "P"), (D, Z)]),
        ("spherical", 3, [(A + B, B), (A - C, C), (A, D), (A + Z, Z)]),
        ("Schönflies", 4, [(A, Z), (B, Z), (C, D, "P"), (D, Z)]),
        ("spatial", 6, [(A + B, B), (A - C, C), (A, D), (A + 1e-9 * X, Z)]),
    ],
)
def test_a_loop_has_the_subgroup_of_its_joints_in_any_frame(motion, equations, joints):
    drawing = Drawing()
    drawing.chain("base", "base", joints)
    for seed in range(3):
        (block,) = systems.find_blocks(drawing.mechanism(np.random.default_rng(seed)))
        (loop,) = block.loops
        assert (loop.motion, loop.equations, block.unknowns) == (motion, equations, len(joints))


def test_parallel_and_meeting_axes_are_given_in_the_frame_of_the_base():
    drawing = Drawing()
    drawing.joint("base", crank := drawing.link(), A, D)
    drawing.chain(crank, "base", [(A + 2 * D + axis, axis) for axis in (X, Y, B)])
    drawing.chain(crank, "base", [(point, D) for point in (X, Y, B)])
    loops = {block.loops[0].motion: block.loops[0] for block in systems.find_blocks(drawing.mechanism(), {"j1": 0})}
    np.testing.assert_allclose(loops["spherical"].centre, A + 2 * D, atol=1e-12)
    np.testing.assert_allclose(np.cross(loops["planar"].axis, D), 0, atol=1e-12)


def test_a_row_of_four_bars_is_solved_outwards_from_the_joint_that_is_held():
    rng = np.random.default_rng(0)
    row = four_bar_row(5, rng).mechanism(rng)
    order = [sorted(int(name[1:]) for name in block.joints) for block in systems.find_blocks(row, {"j1": 0})]
    assert order == [[k, k + 1, k + 2] for k in range(2, 17, 3)]
    backwards = systems.find_blocks(row, driven=["j16"])
    assert [block.given for block in backwards] == [(f"j{k}",) for k in range(16, 1, -3)]


@pytest.mark.parametrize(("name", "sizes"), [("double-butterfly", [9]), ("watt", [3, 3])])
def test_the_blocks_of_a_planar_linkage_are_its_assur_groups(name, sizes):
    linkage = systems.load(name)
    assert [block.unknowns for block in systems.find_blocks(linkage, driven=linkage.inputs)] == sizes


@pytest.mark.parametrize("seed", range(3))
def test_origami_and_polyhedra_fall_into_their_vertices(seed):
    rng = np.random.default_rng(seed)
    for drawing, count in ((miura(4, 5), 12), (vertex_strip(6, rng), 6), (bricard_octahedron(rng), 5)):
        blocks = systems.find_blocks(drawing.mechanism(rng), {"j1": 20})
        assert len(blocks) == count
        assert all(len(block.loops) == 1 and block.unknowns <= block.equations <= 3 for block in blocks)


def test_a_leg_is_a_planar_block_once_the_platform_is_placed():
    first, *others = systems.find_blocks(sarrus(4).mechanism(np.random.default_rng(0)), {"j1": 0})
    assert (first.unknowns, first.loops[0].motion) == (5, "spatial")
    assert [(block.unknowns, block.loops[0].motion) for block in others] == [(3, "planar")] * 2


def test_what_still_moves_comes_last():
    drawing = four_bar_row(1, np.random.default_rng(0))
    drawing.chain(drawing.links[-1], "base", [((x, 2, 0),) for x in (4, 5, 7, 9)])
    assert [(b.equations, b.unknowns) for b in systems.find_blocks(drawing.mechanism(), {"j1": 0})] == [(3, 3), (3, 4)]


def test_an_unknown_driven_joint_is_named():
    with pytest.raises(InputError, match="j9"):
        systems.find_blocks(systems.load("four-bar"), driven=["j9"])


@pytest.mark.parametrize("seed", range(20))
def test_the_matching_agrees_with_the_ranks_of_random_matrices(seed):
    rng = np.random.default_rng(seed)
    groups = {
        k: [frozenset(rng.choice(7, rng.integers(2, 5), replace=False).tolist())] * rng.integers(1, 3) for k in range(5)
    }

    def has_full_rank(keys):
        pattern = np.array([[node in row for node in range(7)] for key in keys for row in groups[key]])
        return np.linalg.matrix_rank(pattern * rng.normal(size=pattern.shape)) == pattern.any(axis=0).sum()

    solvable = [set(keys) for size in range(1, 6) for keys in combinations(groups, size) if has_full_rank(keys)]
    assert set(determined(groups, [1] * 7)) == set().union(*solvable)
    smallest = set(smallest_determined(groups, [1] * 7))
    assert smallest in (solvable or [set()]) and not any(keys < smallest for keys in solvable)
