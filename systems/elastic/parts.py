"""What an elastic mechanism is made of, and what acts on it. Any consistent units will do; angles are in degrees."""

from __future__ import annotations

import math
import numbers
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from homotopy import InputError
from homotopy.arrays import Floats
from systems.elastic.plucker import twist_transform
from systems.geometry.arrays import one_vector
from systems.geometry.displacements import translation


@dataclass(frozen=True)
class Section:
    """A solid round section and its material."""

    diameter: float
    young_modulus: float
    shear_modulus: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
                raise InputError(f"{name} must be a positive number, not {value!r}")

    @property
    def area(self) -> float:
        """π d² / 4."""
        return math.pi * self.diameter**2 / 4

    @property
    def second_moment(self) -> float:
        """π d⁴ / 64, about a diameter. The polar moment is twice this."""
        return math.pi * self.diameter**4 / 64

    def bars(self, *points: ArrayLike) -> list[Bar]:
        """Bars of this section from each point to the next."""
        return [Bar(start, end, self) for start, end in pairwise(points)]


@dataclass(frozen=True, eq=False, init=False)
class Bar:
    """A straight Euler-Bernoulli bar between two points of a link, in that link's frame."""

    start: Floats
    end: Floats
    section: Section

    def __init__(self, start: ArrayLike, end: ArrayLike, section: Section) -> None:
        if not isinstance(section, Section):
            raise InputError(f"a bar's section must be a Section, not {section!r}")
        object.__setattr__(self, "start", one_vector(start, "a bar's start"))
        object.__setattr__(self, "end", one_vector(end, "a bar's end"))
        object.__setattr__(self, "section", section)

    def flexibility(self, origin: Floats) -> Floats:
        """The twist of one end relative to the other under a unit wrench, in Plücker coordinates about `origin`."""
        length, section = math.dist(self.start, self.end), self.section
        along = np.outer(self.end - self.start, self.end - self.start) / length**2
        across = np.eye(3) - along
        bending = section.young_modulus * section.second_moment
        # About the middle of the bar, moments only turn and forces only shift.
        middle = np.zeros((6, 6))
        middle[:3, :3] = length * (along / (2 * section.shear_modulus * section.second_moment) + across / bending)
        middle[3:, 3:] = length * (along / (section.young_modulus * section.area) + across * length**2 / (12 * bending))
        transform = twist_transform(translation((self.start + self.end) / 2 - origin))
        return transform @ middle @ transform.T


@dataclass(frozen=True)
class Bearing:
    """One of the places that carry a joint: `offset` along the joint's axis from its centre."""

    name: str
    joint: str
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Deviation:
    """A manufacturing error: the seat of a bearing on one link is off by a small `shift` and a small `tilt`.

    Both are in the axes of the seat, whose z is the joint's axis. `tilt` is a rotation vector in degrees.
    """

    bearing: str
    link: str
    _: KW_ONLY
    shift: ArrayLike = (0, 0, 0)
    tilt: ArrayLike = (0, 0, 0)

    def twist(self) -> Floats:
        """The six components in the frame of the seat, with the rotation in radians."""
        return np.concatenate([np.radians(one_vector(self.tilt, "tilt")), one_vector(self.shift, "shift")])


@dataclass(frozen=True, eq=False)
class Load:
    """A force and a moment, in the base's axes, that act `at` a point given in a link's frame."""

    link: str
    at: ArrayLike
    _: KW_ONLY
    force: ArrayLike = (0, 0, 0)
    moment: ArrayLike = (0, 0, 0)

    def wrench(self) -> Floats:
        """The six components about the point of action."""
        return np.concatenate([one_vector(self.moment, "moment"), one_vector(self.force, "force")])
