"""What an elastic analysis finds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from homotopy import InputError
from homotopy.arrays import Floats
from systems.elastic.plucker import twist_transform
from systems.geometry.displacements import inverse, translation
from systems.kinematics import JointValue


class Reaction(NamedTuple):
    """A force, and a moment about the centre of a bearing's seat."""

    force: Floats
    moment: Floats


class Displacement(NamedTuple):
    """How far a bearing's seat has moved from its nominal place, and its small rotation as a vector in degrees."""

    shift: Floats
    tilt: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class BearingState:
    """One bearing under load. `travel` is the change in its joint's value, and `seats` its frame on each link."""

    links: tuple[str, str]
    travel: JointValue
    seats: tuple[Floats, ...]
    # In the frame of each seat: the wrench on its link, and its own twist.
    _wrenches: tuple[Floats, ...]
    _twists: tuple[Floats, ...]

    @classmethod
    def of(
        cls,
        links: tuple[str, str],
        travel: JointValue,
        seats: tuple[Floats, ...],
        origin: Floats,
        wrench: Floats,
        twists: tuple[Floats, ...],
    ) -> BearingState:
        """From Plücker coordinates about `origin`, from which `seats` are measured. `wrench` is on the second link."""
        wrenches = tuple(sign * twist_transform(seat).T @ wrench for sign, seat in zip((-1, 1), seats, strict=True))
        local = tuple(twist_transform(inverse(seat)) @ twist for seat, twist in zip(seats, twists, strict=True))
        placed = tuple(translation(origin) @ seat for seat in seats)
        return cls(links=links, travel=travel, seats=placed, _wrenches=wrenches, _twists=local)

    def reaction(self, link: str | None = None, *, local: bool = False) -> Reaction:
        """What the bearing exerts on `link`, by default its second: in the base's axes, or in those of the seat."""
        moment, force = self._halves(self._wrenches, link, local)
        return Reaction(force, moment)

    def displacement(self, link: str | None = None, *, local: bool = False) -> Displacement:
        """The displacement of the seat on `link`, its deviation included. The arguments are those of `reaction`."""
        rotation, shift = self._halves(self._twists, link, local)
        return Displacement(shift, np.degrees(rotation))

    def _halves(self, screws: tuple[Floats, ...], link: str | None, local: bool) -> Floats:
        if link is not None and link not in self.links:
            raise InputError(f"the bearing joins {self.links[0]!r} and {self.links[1]!r}, not {link!r}")
        side = 1 if link is None else self.links.index(link)
        return screws[side].reshape(2, 3) @ (np.eye(3) if local else self.seats[side][:3, :3].T)


@dataclass(frozen=True, eq=False, kw_only=True)
class Equilibrium:
    """The state of each bearing, the tension in each strut, and the strain energy.

    `indeterminacy` counts the reactions that statics leaves open, `mobility` the free motions that are left with the
    held joints locked, and `equations` the unknowns that were solved for.
    """

    bearings: dict[str, BearingState]
    tensions: dict[str, float]
    energy: float
    indeterminacy: int
    mobility: int
    equations: int
