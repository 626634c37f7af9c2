"""Solving block by block, against the single system, planted assemblies and closed forms."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import modes
from systems import Joint, Mechanism, Strut

Z = (0, 0, 1)


class Drawing:
    """A mechanism as drawn, so that it closes with every joint at zero."""

    def __init__(self):
        self.joints, self.struts, self.links = [], [], ["base"]

    def link(self):
        self.links.append(f"link{len(self.links)}")
        return self.links[-1]

    def joint(self, one, other, at, axis=Z, kind="R"):
        self.joints.append((f"j{len(self.joints) + 1}", kind, (one, other), np.array(at, float), np.array(axis, float)))

    def chain(self, start, end, joints):
        links = [start, *(self.link() for _ in joints[1:]), end]
        for one, other, joint in zip(links, links[1:], joints, strict=False):
            self.joint(one, other, *joint)

    def mechanism(self, rng=None):
        """With `rng` it is turned and moved in space, and its joints are shuffled."""
        turn = Rotation.random(rng=rng).as_matrix() if rng else np.eye(3)
        shift = rng.normal(size=3) if rng else np.zeros(3)
        joints = [
            Joint.between(name, kind, links, at=turn @ at + shift, axis=None if kind == "S" else turn @ axis)
            for name, kind, links, at, axis in self.joints
        ]
        struts = [
            Strut.between(
                f"s{k}", links, at=[turn @ end + shift for end in ends], length=np.linalg.norm(ends[0] - ends[1])
            )
            for k, (links, ends) in enumerate(self.struts)
        ]
        joints = [joints[k] for k in rng.permutation(len(joints))] if rng else joints
        return Mechanism(name="drawn", base="base", output=self.links[-1], inputs=["j1"], joints=joints, struts=struts)


def planar_network(rng, loops, grid=0):
    """Dyads, some with a slider, between any two links. On a `grid` of a few points, all kinds of coincidence occur."""

    def point():
        return [*(rng.integers(grid, size=2) if grid else rng.normal(size=2)), 0]

    drawing = Drawing()
    drawing.joint("base", drawing.link(), point())
    for _ in range(loops):
        joints = [(point(), Z, "R") for _ in range(3)]
        if rng.random() < 0.3:
            joints[rng.integers(3)] = (point(), np.eye(3)[rng.integers(2)] if grid else point(), "P")
        drawing.chain(*rng.choice(drawing.links, 2, replace=False).tolist(), joints)
    return drawing


def spatial_network(rng, kinds):
    """Loops of these kinds, each across a turning joint that is there already."""
    drawing = Drawing()
    drawing.joint("base", drawing.link(), rng.normal(size=3), rng.normal(size=3))
    for kind in kinds:
        hinges = [joint for joint in drawing.joints if joint[1] == "R"]
        _, _, links, at, axis = hinges[rng.integers(len(hinges))]
        points, axes = rng.normal(size=(2, 6, 3))
        if kind == "spherical":
            drawing.chain(*links, [(at + axis * points[0, 0], other) for other in axes[:3]])
        elif kind == "planar":
            drawing.chain(*links, [(point, axis) for point in points[:3]])
        elif kind == "schoenflies":
            drawing.chain(
                *links, [(points[0], axis), (points[1], axes[1], "P"), (points[2], -axis), (points[3], axes[3], "P")]
            )
        elif kind == "spatial":
            drawing.chain(*links, list(zip(points, axes, strict=True)))
        elif kind == "ball":
            drawing.chain(*links, [*zip(points[:3], axes[:3], strict=True), (points[3], Z, "S")])
        else:
            drawing.joint(links[0], rocker := drawing.link(), points[0], axes[0])
            drawing.struts.append(((links[1], rocker), points[1:3]))
    return drawing


def summary(result):
    """What two ways of solving must agree on."""
    turns = np.array(
        [
            [np.cos(np.radians(v)).sum() + np.sin(np.radians(v)).sum() for v in a.joints.values()]
            for a in result.assemblies
        ]
    )
    return (
        sorted(solution.multiplicity for solution in result.complex_solutions),
        [assembly.multiplicity for assembly in result.assemblies],
        [(family.dimension, family.moving) for family in result.families],
    ), turns


def assert_agree(mechanism, at, seed=0):
    blocks, single = (modes.assemble(mechanism, at, seed=seed, formulation=how) for how in ("auto", "single-system"))
    assert blocks.complete, blocks.notes
    assert single.complete, single.notes
    assert summary(blocks)[0] == summary(single)[0]
    np.testing.assert_allclose(summary(blocks)[1], summary(single)[1], atol=1e-6)
    return blocks


def miura(rows, columns, slant=0.4):
    """A flat sheet. Its first joint is on a straight crease."""
    drawing, panels = Drawing(), {(0, 0): "base"}
    panels |= {place: drawing.link() for place in np.ndindex(rows, columns) if place != (0, 0)}

    def corner(row, column):
        return np.array([column + slant * (row % 2), row, 0])

    for (row, column), panel in panels.items():
        if row + 1 < rows:
            drawing.joint(panel, panels[row + 1, column], corner(row + 1, column), (1, 0, 0))
        if column + 1 < columns:
            start, end = corner(row, column + 1), corner(row + 1, column + 1)
            drawing.joint(panel, panels[row, column + 1], start, end - start)
    return drawing


@pytest.mark.parametrize("seed", range(12))
def test_blocks_and_the_single_system_agree_on_planar_networks(seed):
    rng = np.random.default_rng(seed)
    result = assert_agree(planar_network(rng, loops=2 + seed % 2).mechanism(rng), {"j1": 0}, seed)
    assert min(np.abs(list(assembly.joints.values())).max() for assembly in result.assemblies) < 1e-8
