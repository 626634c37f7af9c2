"""Geometric SLERP: arcs between vectors, their differential geometry, and the links of spherical chains."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from homotopy import InputError
from homotopy.arrays import Floats
from systems.geometry.arrays import check_count, common_shape, one_vector, real, unit
from systems.tolerances import PARALLEL, ROUNDING


class GreatCircle(NamedTuple):
    """Orthonormal directions `start` and `normal`, and the `angle` in radians from `start` to the other end."""

    start: Floats
    normal: Floats
    angle: Floats

    @classmethod
    def between(cls, start: Floats, end: Floats, via: Floats | None = None) -> GreatCircle:
        """Opposite ends lie on many circles: the one through `via` is taken, or else one through a coordinate axis."""
        common_shape(start.shape, end.shape, *([] if via is None else [via.shape]))
        first, last = np.broadcast_arrays(unit(start, "an end of the arc"), unit(end, "an end of the arc"))
        # Unlike the arc cosine of the dot product, the two chords are accurate near 0° and near 180°.
        apart, together = _length(last - first), _length(last + first)
        normal = _reject(np.where(apart < together, last - first, last + first), first)
        opposite = together < ROUNDING
        aside = _reject(np.eye(first.shape[-1])[np.abs(first).argmin(axis=-1)], first)
        normal = np.where(opposite | (_length(normal) == 0), aside, normal)
        if via is not None:
            chosen = _reject(unit(via, "via"), first)
            if np.any(opposite & (_length(chosen) < PARALLEL)):
                raise InputError("via lies in line with the opposite ends, so it chooses no arc between them")
            normal = np.where(opposite, chosen, normal)
        angle = np.where(opposite, np.pi, 2 * np.arctan2(apart, together))
        return cls(first, normal / _length(normal), angle[..., 0])

    def at(self, t: Floats) -> Floats:
        """The direction at the fraction t of the way."""
        common_shape(t.shape, self.angle.shape)
        turned = (t * self.angle)[..., None]
        return np.cos(turned) * self.start + np.sin(turned) * self.normal


class FrenetFrame(NamedTuple):
    """The unit tangent, principal normal and binormal of a curve."""

    tangent: Floats
    normal: Floats
    binormal: Floats


@dataclass(frozen=True, eq=False, init=False)
class Arc:
    """The curve (start sin((1 - t) α) + end sin(t α)) / sin α, where α is the angle between two vectors.

    Ends of one length give an arc of a great circle, at constant speed. Other ends give an arc of an ellipse.
    `via` chooses the way between opposite ends.
    """

    start: Floats
    end: Floats
    _circle: GreatCircle
    _radius: float
    # What `end` has beyond the sphere of `start`. Keeping it apart avoids the division by sin α on the sphere.
    _excess: Floats

    def __init__(self, start: ArrayLike, end: ArrayLike, *, via: ArrayLike | None = None) -> None:
        first, last = one_vector(start, "start"), one_vector(end, "end")
        circle = GreatCircle.between(first, last, None if via is None else one_vector(via, "via"))
        radius = math.hypot(*first)
        growth = 1 - radius / math.hypot(*last)
        if abs(growth) < ROUNDING:
            growth = 0.0
        elif circle.angle == math.pi:
            raise InputError("no arc joins opposite vectors of different lengths; give them one length")
        fields = {"start": first, "end": last, "_circle": circle, "_radius": radius, "_excess": growth * last}
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"Arc({self.start.tolist()}, {self.end.tolist()})"

    @property
    def angle(self) -> float:
        """The angle between the ends, in degrees."""
        return math.degrees(self._circle.angle)

    @property
    def length(self) -> float:
        """The length from t = 0 to t = 1."""
        if not self._excess.any():
            return float(self._radius * self._circle.angle)
        from scipy.integrate import quad

        return quad(lambda t: math.hypot(*self.velocity(t)), 0, 1, epsabs=0)[0]

    def point(self, t: ArrayLike) -> Floats:
        """The point at each `t`."""
        fraction, half_turns = real(t, "t"), self._circle.angle / math.pi
        weight = fraction * np.sinc(fraction * half_turns) / np.sinc(half_turns)
        return self._radius * self._circle.at(fraction) + np.multiply.outer(weight, self._excess)

    def velocity(self, t: ArrayLike) -> Floats:
        """The derivative of `point` by t."""
        start, normal, angle = self._circle
        turned = real(t, "t")[..., None] * angle
        around = self._radius * angle * (np.cos(turned) * normal - np.sin(turned) * start)
        return around + np.cos(turned) / np.sinc(angle / math.pi) * self._excess

    def frenet(self, t: ArrayLike) -> FrenetFrame:
        """The Frenet frame at each `t`."""
        self._check_bends("Frenet frame")
        tangent = unit(self.velocity(t), "the tangent")
        binormal = np.broadcast_to(np.cross(self._circle.start, self._circle.normal), tangent.shape).copy()
        return FrenetFrame(tangent, np.cross(binormal, tangent), binormal)

    def curvature(self, t: ArrayLike) -> Floats:
        """One over the radius of curvature at each `t`."""
        if not self._excess.any():
            self._check_bends("curvature")
        velocity, acceleration = self.velocity(t), -(self._circle.angle**2) * self.point(t)
        return np.linalg.norm(np.cross(velocity, acceleration), axis=-1) / np.linalg.norm(velocity, axis=-1) ** 3

    def torsion(self, t: ArrayLike) -> Floats:
        """Zero at each `t`: the arc lies in the plane of its ends."""
        self._check_bends("torsion")
        return np.zeros_like(real(t, "t"))

    def _check_bends(self, what: str) -> None:
        if self._circle.angle < ROUNDING:
            raise InputError(f"the ends of the arc have one direction, so it has no {what}")


def link_arcs(
    axes: ArrayLike,
    *,
    radius: ArrayLike | None = 1.0,
    centre: ArrayLike = (0, 0, 0),
    closed: bool = False,
    samples: int = 33,
) -> Floats:
    """Points along each link of a spherical chain, from one joint axis to the next: shape (links, samples, 3).

    `radius` is one number, or one for each link so that they nest. With None the arcs end at the `axes` as given.
    `closed` adds the link from the last axis back to the first.
    """
    joints = real(axes, "axes", 3)
    if joints.ndim != 2 or len(joints) < 2:
        raise InputError(f"axes must be a list of two or more vectors, not an array of shape {joints.shape}")
    check_count(samples, "samples", 2)
    if closed:
        joints = np.vstack([joints, joints[0]])
    radii = real(1 if radius is None else radius, "radius")
    if radii.shape not in ((), (len(joints) - 1,)) or np.any(radii <= 0):
        raise InputError(f"radius must be a positive number, or one for each of the {len(joints) - 1} links")
    ends = joints if radius is None else unit(joints, "an axis")
    points = np.array([Arc(*pair).point(np.linspace(0, 1, samples)) for pair in pairwise(ends)])
    return radii[..., None, None] * points + one_vector(centre, "centre")


def _length(vectors: Floats) -> Floats:
    return np.linalg.norm(vectors, axis=-1, keepdims=True)


def _reject(vectors: Floats, direction: Floats) -> Floats:
    return vectors - (vectors * direction).sum(axis=-1, keepdims=True) * direction
