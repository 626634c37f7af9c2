"""Mechanisms of many loops for the tests, each drawn assembled."""

import numpy as np
from scipy.spatial.transform import Rotation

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


def four_bar_row(count, rng):
    """Each rocker drives the next four-bar. Its couplers are long, so that nearly all solutions are real."""
    drawing = Drawing()
    drawing.joint("base", rocker := drawing.link(), (0, 0, 0))
    for k in range(count):
        knee, elbow = np.array([[3 * k, 0.8, 0], [3 * k + 3, 1.5, 0]]) + rng.uniform(-0.15, 0.15, (2, 3)) * (1, 1, 0)
        drawing.chain(rocker, "base", [(knee,), (elbow,), ((3 * k + 3, 0, 0),)])
        rocker = drawing.links[-1]
    return drawing


def vertex_strip(count, rng):
    """Flat origami vertices of degree four in a row, each sharing a crease with the next."""
    drawing = Drawing()
    drawing.joint("base", upper := drawing.link(), (0, 0, 0), (1, 0, 0))
    lower, centre = "base", np.zeros(3)
    for _ in range(count):
        angles = np.radians(np.array([90, 0, -90]) + rng.uniform(10, 30, 3) * rng.choice([-1, 1], 3))
        creases = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(3)])
        drawing.chain(upper, lower, [(centre, crease) for crease in creases])
        upper, lower, centre = *drawing.links[-2:], centre + creases[1]
    return drawing


def bricard_octahedron(rng):
    """Opposite corners are half a turn about z apart, so that it flexes."""
    corners = rng.normal(size=(3, 3))
    drawing, faces = Drawing(), {(0, 0, 0): "base"}
    faces |= {sides: drawing.link() for sides in np.ndindex(2, 2, 2) if any(sides)}
    for sides, face in faces.items():
        for k in np.flatnonzero(np.logical_not(sides)):
            one, other = (corners[n] * ((-1, -1, 1) if sides[n] else 1) for n in range(3) if n != k)
            drawing.joint(face, faces[(*sides[:k], 1, *sides[k + 1 :])], one, other - one)
    return drawing


def sarrus(legs):
    drawing = Drawing()
    platform = drawing.link()
    for angle in np.arange(legs) * 2 * np.pi / (legs + 0.5):
        out, axis = np.array([np.cos(angle), np.sin(angle), 0]), (-np.sin(angle), np.cos(angle), 0)
        drawing.chain("base", platform, [(out * r + (0, 0, z), axis) for r, z in ((1, 0), (1.5, 0.6), (0.8, 1.3))])
    return drawing


def scissors(stages):
    """Pairs of equal bars that cross in the middle, with rhombi between them."""
    drawing = Drawing()
    rising, falling = "base", drawing.link()
    for k in range(stages):
        drawing.joint(rising, falling, (0, 1.2 * k, 0))
        if k + 1 < stages:
            below, (falling, rising) = (rising, falling), (drawing.link(), drawing.link())
            drawing.joint(below[0], falling, (1, 1.2 * k + 0.6, 0))
            drawing.joint(below[1], rising, (-1, 1.2 * k + 0.6, 0))
    return drawing


def loop_of_turns(count, rng):
    rows = rng.uniform((0.5, 20, -1), (1.5, 160, 1), (count, 3))
    return Mechanism.from_loop([("R", *row) for row in rows.tolist()])
