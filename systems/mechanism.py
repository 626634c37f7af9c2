"""The mechanism model: links, joined by joints and struts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
JointType = Literal["R", "P", "C", "U", "S"]

# The cross of a U joint: it turns the first pin (z) into the second (x).
CROSS = np.array([[0.0, 0, 1, 0], [0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, 1]])


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint, as a frame in each of its two links: pose(second) = pose(first) · frames[0] · motion · frames[1]⁻¹.

    The motion is Rz(angle) for R, Tz(slide) for P, both for C, Rz(first) · CROSS · Rz(second) for U,
    and any rotation for S.
    """

    name: str
    type: JointType
    links: tuple[str, str]
    frames: tuple[Floats, Floats]
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Strut:
    """A bar, or as an input an extensible leg, between ball joints centred `at` a point of each link."""

    name: str
    links: tuple[str, str]
    at: tuple[Floats, Floats]
    length: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Mechanism:
    """Links joined by joints and struts. Angles are in degrees, lengths in any one unit."""

    name: str
    base: str
    output: str
    inputs: tuple[str, ...]
    joints: tuple[Joint, ...] = ()
    struts: tuple[Strut, ...] = ()
