"""Dual quaternions over arrays, and the screws that they stand for."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from homotopy.arrays import Floats
from systems.geometry.algebra import ByComponents, Operand
from systems.geometry.arrays import (
    Entries,
    EntriesLike,
    check_rigid,
    common_shape,
    entries,
    join,
    numeric,
    real,
    unit,
)
from systems.geometry.dual_number import DualNumber
from systems.geometry.quaternion import Quaternion, rotation_of
from systems.tolerances import ROUNDING

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation


class Screw(NamedTuple):
    """A turn by `angle` degrees about the line through `point` along `direction`, and a `slide` along it."""

    direction: Floats
    point: Floats
    angle: Floats
    slide: Floats

    @property
    def moment(self) -> Floats:
        """With `direction`, the Plücker coordinates of the line."""
        return np.cross(self.point, self.direction)


class DualQuaternion(ByComponents):
    """An array of dual quaternions `primal + ε dual`: the last axis of `components` holds the eight Study parameters.

    The rotation r followed by the translation t is r + ε t r / 2, up to a factor. Products compose like 4×4
    matrices. Entries are real, complex, or expressions, as for `Quaternion`.
    """

    def __init__(self, components: EntriesLike) -> None:
        object.__setattr__(self, "components", entries(components, "a dual quaternion", 8))

    @classmethod
    def identity(cls) -> DualQuaternion:
        """The dual quaternion 1."""
        return cls.from_parts(Quaternion.identity())

    @classmethod
    def from_parts(cls, primal: EntriesLike, dual: EntriesLike = (0, 0, 0, 0)) -> DualQuaternion:
        """primal + ε dual, from two quaternions or their components."""
        return cls(join(Quaternion(primal).components, Quaternion(dual).components))

    @classmethod
    def from_pose(cls, rotation: EntriesLike = (1, 0, 0, 0), translation: EntriesLike = (0, 0, 0)) -> DualQuaternion:
        """A rotation, given as a quaternion, followed by a translation."""
        primal = Quaternion(rotation)
        return cls.from_parts(primal, Quaternion.from_parts(0, translation) * primal * 0.5)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> DualQuaternion:
        """The unit dual quaternion of a 4×4 rigid displacement, with w ≥ 0."""
        pose = numeric(matrix, "a pose", 4, 4)
        check_rigid(pose)
        return cls.from_pose(rotation_of(pose), pose[..., :3, 3])

    @classmethod
    def from_screw(
        cls, direction: ArrayLike, point: ArrayLike = (0, 0, 0), angle: ArrayLike = 0, slide: ArrayLike = 0
    ) -> DualQuaternion:
        """cos(Θ/2) + L sin(Θ/2), for the dual angle Θ = angle + ε slide about the line L."""
        axis, through = unit(numeric(direction, "the direction", 3), "the direction"), numeric(point, "the point", 3)
        common_shape(axis.shape, through.shape)
        line = cls.from_parts(Quaternion.from_parts(0, axis), Quaternion.from_parts(0, np.cross(through, axis)))
        cosine, sine = (DualNumber(angle, slide) * 0.5).cos_sin()
        return line * sine + cosine

    @classmethod
    def from_scipy(cls, rotation: Rotation, translation: ArrayLike = (0, 0, 0)) -> DualQuaternion:
        """A SciPy `Rotation` followed by a translation."""
        return cls.from_pose(Quaternion.from_scipy(rotation), translation)

    @property
    def primal(self) -> Quaternion:
        """The part without ε: the rotation."""
        return Quaternion(self.components[..., :4])

    @property
    def dual(self) -> Quaternion:
        """The coefficient of ε."""
        return Quaternion(self.components[..., 4:])

    @property
    def translation(self) -> Entries:
        """Where the displacement takes the origin."""
        return (self.dual / self.primal * 2).vector

    def __add__(self, other: Operand) -> DualQuaternion:
        term = _promote(other)
        return DualQuaternion.from_parts(self.primal + term.primal, self.dual + term.dual)

    def __mul__(self, other: Operand) -> DualQuaternion:
        """The product with a dual quaternion, a quaternion, a dual number or an array of scalars."""
        factor = _promote(other)
        dual = self.primal * factor.dual + self.dual * factor.primal
        return DualQuaternion.from_parts(self.primal * factor.primal, dual)

    def __rmul__(self, other: Operand) -> DualQuaternion:
        return _promote(other) * self

    def __truediv__(self, other: Operand) -> DualQuaternion:
        """The product with the inverse on the right."""
        return self * _promote(other).inverse()

    def conjugate(self) -> DualQuaternion:
        """The quaternion conjugate of both parts. For a unit dual quaternion it is the inverse."""
        return DualQuaternion.from_parts(self.primal.conjugate(), self.dual.conjugate())

    def dual_conjugate(self) -> DualQuaternion:
        """primal - ε dual."""
        return DualQuaternion.from_parts(self.primal, -self.dual)

    def study(self) -> Entries:
        """primal · dual, which is zero on the Study quadric, where the displacements lie."""
        return self.primal.dot(self.dual)

    def squared_norm(self) -> DualNumber:
        """The product with the conjugate."""
        return DualNumber(self.primal.dot(self.primal), 2 * self.study())

    def normalized(self) -> DualQuaternion:
        """The unit dual quaternion, on the Study quadric, of the same displacement."""
        return self / self.squared_norm().sqrt()

    def inverse(self) -> DualQuaternion:
        """The inverse, which exists where the primal part has one."""
        primal = self.primal.inverse()
        return DualQuaternion.from_parts(primal, -(primal * self.dual * primal))

    def transform(self, points: EntriesLike) -> Entries:
        """Where the displacement takes these points."""
        return self.primal.rotate(points) + self.translation

    def to_matrix(self) -> Entries:
        """The 4×4 displacement. A factor, even a dual number, has no effect on it."""
        upper = join(self.primal.to_matrix(), self.translation[..., None])
        return join(upper.mT, np.array([[0.0], [0], [0], [1]])).mT

    def to_screw(self) -> Screw:
        """The screw of real displacements, with an angle in [0, 180] and the point nearest to the origin.

        A translation's line passes through the origin, and that of the identity is the z axis.
        """
        motion = DualQuaternion(real(self.components, "a dual quaternion with a screw"))
        rotation, shift = motion.primal * np.where(motion.primal.scalar < 0, -1, 1), motion.translation
        axis, angle = rotation.to_axis_angle()
        half = np.radians(angle)[..., None] / 2
        turns = half > ROUNDING
        direction = unit(np.where(turns | ~shift.any(axis=-1, keepdims=True), axis, shift), "the direction")
        slide = (shift * direction).sum(axis=-1)
        across = shift - slide[..., None] * direction
        point = (across + np.cross(direction, across) / np.tan(np.where(turns, half, 1))) / 2
        return Screw(direction, point * turns, angle * turns[..., 0], slide)

    def to_scipy(self) -> tuple[Rotation, Floats]:
        """A SciPy `Rotation` and the translation that follows it, of real displacements."""
        return self.primal.to_scipy(), real(self.translation, "a translation for SciPy")


def _promote(value: Operand) -> DualQuaternion:
    if isinstance(value, DualQuaternion):
        return value
    if isinstance(value, Quaternion):
        return DualQuaternion.from_parts(value)
    parts = (value.primal, value.dual) if isinstance(value, DualNumber) else (entries(value, "a scalar"), 0)
    return DualQuaternion.from_parts(*(Quaternion.from_parts(part, np.zeros(3)) for part in parts))
