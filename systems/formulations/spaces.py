"""Displacements as polynomials, in the plane, on the sphere and in space.

In space a displacement is a 2×2 complex matrix over the dual numbers, up to scale: a dual quaternion. A point is the
matrix [[h, u], [v, -h]] with u = x + iy, v = x - iy and h = z; a displacement A + εB takes it to A·p·A⁻¹ plus the
traceless part of B·A⁻¹. A turn is diag(z, 1), with nothing special at 180°. Any such matrix is a complex
displacement, so a straight line between two sets of links stays among mechanisms.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from homotopy import Expression
from homotopy.arrays import Complexes, Floats
from homotopy.toolkit import ONE, ZERO
from systems.arrays import Frames
from systems.geometry.displacements import scaled_quaternions, screw_z, translation, turn
from systems.structure.skeleton import Space

Element = Sequence[Expression]
Entry = TypeVar("Entry", Expression, Complexes)
"""One number of an element: a polynomial, or its values at some points."""


class Planar:
    """(r, a, b) takes u to r·u + a, and v to v/r + b."""

    size = 3

    def numbers(self, frames: Frames) -> Complexes:
        shift = frames[..., 0, 3] + 1j * frames[..., 1, 3]
        return np.stack([frames[..., 0, 0] + 1j * frames[..., 1, 0], shift, shift.conj()], axis=-1)

    def turn(self, z: Expression) -> Element:
        return z, ZERO, ZERO

    def slide(self, length: Expression) -> Element:
        return ONE, length, length

    def compose(self, first: Element, second: Element) -> Element:
        return first[0] * second[0], first[1] + first[0] * second[1], first[2] + second[2] / first[0]

    def invert(self, element: Element) -> Element:
        return 1 / element[0], -element[1] / element[0], -element[2] * element[0]

    def closure(self, element: Element) -> list[Expression]:
        return [element[0] - 1, element[1], element[2]]


class Spherical:
    """A 2×2 matrix up to scale, row after row."""

    size = 4

    def numbers(self, frames: Frames) -> Complexes:
        scaled = scaled_quaternions(frames)
        w, x, y, z = np.moveaxis(scaled / np.linalg.norm(scaled, axis=-1, keepdims=True), -1, 0)
        return np.stack([w + 1j * z, 1j * x - y, 1j * x + y, w - 1j * z], axis=-1)

    def turn(self, z: Expression) -> Element:
        return z, ZERO, ZERO, ONE

    def slide(self, length: Expression) -> Element:
        raise ValueError("nothing slides on a sphere")

    def compose(self, first: Element, second: Element) -> Element:
        return _product(first, second)

    def invert(self, element: Element) -> Element:
        return _adjugate(element)

    def closure(self, element: Element) -> list[Expression]:
        return [element[1], element[2], element[0] - element[3]]


class Spatial:
    """The matrices A and B, one after the other."""

    size = 8

    def numbers(self, frames: Frames) -> Complexes:
        rotation = Spherical().numbers(frames)
        u, v, h = np.moveaxis(isotropic(frames[..., :3, 3]), -1, 0)
        return np.concatenate(
            [rotation, np.stack(_product((h, u, v, -h), list(np.moveaxis(rotation, -1, 0))), axis=-1)], -1
        )

    def turn(self, z: Expression) -> Element:
        return z, ZERO, ZERO, ONE, ZERO, ZERO, ZERO, ZERO

    def slide(self, length: Expression) -> Element:
        return ONE, ZERO, ZERO, ONE, ZERO, length, length, ZERO

    def compose(self, first: Element, second: Element) -> Element:
        return compose(first, second)

    def invert(self, element: Element) -> Element:
        return *_adjugate(element[:4]), *_adjugate(element[4:])

    def closure(self, element: Element) -> list[Expression]:
        return Spherical().closure(element[:4]) + Spherical().closure(element[4:])


Group: TypeAlias = Planar | Spherical | Spatial
"""The displacements of one space, each as `size` numbers. `closure` gives equations that hold at the identity."""
GROUPS: dict[Space, Group] = {"planar": Planar(), "spherical": Spherical(), "spatial": Spatial()}


def random_frame(space: Space, rng: np.random.Generator) -> Floats:
    """A real displacement of the space, of about unit size."""
    rotation = screw_z(rng.uniform(-180, 180)) if space == "planar" else turn(rng.normal(size=3) * 90)
    return (
        translation(rng.uniform(-1, 1, 3) * (np.arange(3) < {"planar": 2, "spherical": 0, "spatial": 3}[space]))
        @ rotation
    )


def isotropic(points: Floats | Complexes) -> Complexes:
    """(u, v, h) for (x, y, z)."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.stack([x + 1j * y, x - 1j * y, z + 0j], axis=-1)


def compose(first: Sequence[Entry], second: Sequence[Entry]) -> list[Entry]:
    """The product of two spatial elements."""
    return _product(first[:4], second[:4]) + _product(first[4:], second[:4], _product(first[:4], second[4:]))


def determinant(element: Sequence[Entry]) -> Entry:
    return element[0] * element[3] - element[1] * element[2]


def study_quadric(element: Element) -> Expression:
    """Zero for exactly one of the dual multiples of a spatial element."""
    shift = _product(element[4:], _adjugate(element[:4]))
    return shift[0] + shift[3]


def displace(element: Sequence[Entry], norm: Entry, point: Sequence[Entry]) -> list[Entry]:
    """Where a spatial element, whose determinant is `norm`, takes the point (u, v, h)."""
    u, v, h = point
    image = _product(_product(element[:4], (h, u, v, -h), element[4:]), _adjugate(element[:4]))
    scale = 1 / norm
    return [image[1] * scale, image[2] * scale, (image[0] - image[3]) * (scale / 2)]


def _product(a: Sequence[Entry], b: Sequence[Entry], plus: Sequence[Entry | int] = (0, 0, 0, 0)) -> list[Entry]:
    return [plus[i + j] + a[i] * b[j] + a[i + 1] * b[j + 2] for i in (0, 2) for j in (0, 1)]


def _adjugate(a: Sequence[Entry]) -> list[Entry]:
    return [a[3], -a[1], -a[2], a[0]]
