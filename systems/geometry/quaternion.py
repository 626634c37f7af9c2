"""Quaternions over arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from homotopy.arrays import Floats
from systems.geometry.algebra import Algebra, ByComponents, Operand
from systems.geometry.arrays import (
    Entries,
    EntriesLike,
    check_rigid,
    common_shape,
    entries,
    join,
    numeric,
    real,
    reciprocal,
    unit,
)
from systems.geometry.displacements import scaled_quaternions

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

RADIANS_PER_DEGREE = np.pi / 180


class Quaternion(ByComponents):
    """An array of quaternions: the last axis of `components` is (w, x, y, z), and the others broadcast.

    Entries are real, complex, or expressions. The imaginary unit of a complex entry commutes with i, j and k, and
    nothing conjugates it, so every polynomial identity of the real case holds. Angles are in degrees.
    """

    def __init__(self, components: EntriesLike) -> None:
        object.__setattr__(self, "components", entries(components, "a quaternion", 4))

    @classmethod
    def identity(cls) -> Quaternion:
        """The quaternion 1."""
        return cls([1, 0, 0, 0])

    @classmethod
    def from_parts(cls, scalar: EntriesLike, vector: EntriesLike) -> Quaternion:
        """A scalar plus a vector."""
        return cls(join(entries(scalar, "the scalar part")[..., None], entries(vector, "the vector", 3)))

    @classmethod
    def from_axis_angle(cls, axis: ArrayLike, angle: ArrayLike) -> Quaternion:
        """The right-handed rotation about an axis of any length."""
        direction, half = unit(numeric(axis, "the axis", 3), "the axis"), numeric(angle, "the angle") / 2
        turn = half * RADIANS_PER_DEGREE
        return cls.from_parts(0, direction) * np.sin(turn) + np.cos(turn)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> Quaternion:
        """The unit quaternion of a 3×3 rotation matrix, with w ≥ 0."""
        rotation = numeric(matrix, "a rotation matrix", 3, 3)
        check_rigid(rotation)
        return rotation_of(rotation)

    @classmethod
    def from_scipy(cls, rotation: Rotation) -> Quaternion:
        """The unit quaternions of a SciPy `Rotation`."""
        return cls(np.roll(rotation.as_quat(), 1, axis=-1))

    @property
    def scalar(self) -> Entries:
        """w."""
        return self.components[..., 0]

    @property
    def vector(self) -> Entries:
        """(x, y, z)."""
        return self.components[..., 1:]

    def __add__(self, other: Operand) -> Quaternion:
        if isinstance(other, Algebra) and not isinstance(other, Quaternion):
            return NotImplemented
        term = other if isinstance(other, Quaternion) else Quaternion.from_parts(other, np.zeros(3))
        common_shape(self.shape, term.shape)
        return Quaternion(self.components + term.components)

    def __mul__(self, other: Operand) -> Quaternion:
        """Hamilton's product, in which the right factor turns first. A plain array is an array of scalars."""
        if isinstance(other, Algebra) and not isinstance(other, Quaternion):
            return NotImplemented
        if not isinstance(other, Quaternion):
            factor = entries(other, "a factor")
            common_shape(self.shape, factor.shape)
            return Quaternion(self.components * factor[..., None])
        common_shape(self.shape, other.shape)
        w, x, y, z = np.split(self.components, 4, axis=-1)
        s, t, u, v = np.split(other.components, 4, axis=-1)
        return Quaternion(
            join(
                w * s - x * t - y * u - z * v,
                w * t + x * s + y * v - z * u,
                w * u + y * s + z * t - x * v,
                w * v + z * s + x * u - y * t,
            )
        )

    # Only scalars arrive from the left, and they commute.
    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> Quaternion:
        """The product with the inverse on the right."""
        if isinstance(other, Algebra):
            return self * other.inverse()
        return self * reciprocal(entries(other, "a divisor"), "division by zero")

    def __pow__(self, exponent: ArrayLike) -> Quaternion:
        """A real power of real quaternions. For a unit one, that multiple of its rotation."""
        axis, angle = self.to_axis_angle()
        power = real(exponent, "the exponent")
        common_shape(self.shape, power.shape)
        return Quaternion.from_axis_angle(axis, angle * power) * self.norm() ** power

    def conjugate(self) -> Quaternion:
        """(w, -x, -y, -z)."""
        return Quaternion(join(self.components[..., :1], -self.vector))

    def dot(self, other: Quaternion) -> Entries:
        """The sum of the products of the components."""
        common_shape(self.shape, other.shape)
        return (self.components * other.components).sum(axis=-1)

    def norm(self) -> Entries:
        """The root of `q.dot(q)`."""
        return np.sqrt(numeric(self.dot(self), "a quaternion whose norm is taken"))

    def normalized(self) -> Quaternion:
        """The quaternion over its norm."""
        return Quaternion(unit(numeric(self.components, "a quaternion to normalize"), "the quaternion"))

    def inverse(self) -> Quaternion:
        """The conjugate over the squared norm."""
        return self.conjugate() * reciprocal(self.dot(self), "a quaternion of norm zero has no inverse")

    def rotate(self, vectors: EntriesLike) -> Entries:
        """q v q⁻¹."""
        return (self * Quaternion.from_parts(0, vectors) * self.inverse()).vector

    def to_matrix(self) -> Entries:
        """The 3×3 rotation matrix. The quaternion may have any norm but zero."""
        return self[..., None].rotate(np.eye(3)).mT

    def to_axis_angle(self) -> tuple[Floats, Floats]:
        """The unit axis, and the angle in [0, 360], of real quaternions. Where any axis would do, it is z."""
        components = unit(real(self.components, "a quaternion with an axis and an angle"), "the quaternion")
        sine = np.linalg.norm(components[..., 1:], axis=-1)
        axis = unit(np.where(sine[..., None] > 0, components[..., 1:], [0.0, 0, 1]), "the axis")
        return axis, 2 * np.degrees(np.arctan2(sine, components[..., 0]))

    def to_scipy(self) -> Rotation:
        """A SciPy `Rotation`, of real quaternions."""
        from scipy.spatial.transform import Rotation

        components = unit(real(self.components, "a quaternion for SciPy"), "the quaternion")
        return Rotation.from_quat(np.roll(components, -1, axis=-1))


def rotation_of(matrices: Entries) -> Quaternion:
    """The unit quaternions, with w ≥ 0, of rotations or displacements that have been checked."""
    found = Quaternion(scaled_quaternions(matrices)).normalized()
    return found * np.where(found.scalar.real < 0, -1, 1)
