"""Joint values and configurations, and what `assemble` returns."""

from __future__ import annotations

from dataclasses import dataclass, field

from homotopy.arrays import Complexes, Floats
from modes.results.views import ShownAsTables
from systems import Mechanism
from systems.toolkit import JointValue

_IS_ANGLE = {"R": (True,), "P": (False,), "C": (True, False), "U": (True, True), "S": (False, False, False)}


def angle_flags(mechanism: Mechanism) -> dict[str, tuple[bool, ...]]:
    """For each joint and strut, which of its values repeat every 360."""
    return {part.name: _IS_ANGLE[getattr(part, "type", "P")] for part in mechanism.parts}


@dataclass(frozen=True, eq=False, kw_only=True)
class Configuration:
    """The mechanism in one position."""

    joints: dict[str, JointValue]
    """The value of each joint, and the length of each strut that is an input."""
    poses: dict[str, Floats]
    """Each link's 4×4 matrix in the frame of the base."""
    pose: Floats
    """That of the output link."""
    residual: float
    """The largest misfit of a joint, by plain forward kinematics: radians, or lengths over a typical length."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Assembly(Configuration):
    """An isolated real configuration. A multiplicity above one marks a singular position, such as a dead centre."""

    multiplicity: int = 1
    outside_limits: tuple[str, ...] = ()
    """The joints that no whole turn brings within their limits."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Stretch:
    """A part of a curve along which every joint keeps within its limits. A limited angle has its whole turns."""

    samples: dict[str, Floats]
    closed: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Family(Configuration):
    """A self-motion, with one configuration on it: the mechanism still moves with its inputs held.

    One of dimension 1 is a single real curve. Only that kind has `samples`, `ranges` and `stretches`.
    """

    dimension: int
    moving: tuple[str, ...]
    """The joints that take part."""
    samples: dict[str, Floats] = field(default_factory=dict)
    """For each joint a row of values for each sample, in order along the curve. Angles run on past 180."""
    closed: bool = False
    """Whether the curve comes back to its start, which is then its last sample too."""
    ranges: dict[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)
    """For each value of a joint, the least and the greatest. A full turn is (-180, 180); a slide may be unbounded."""
    stretches: tuple[Stretch, ...] = ()
    """Its parts within the joint limits."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ComplexSolution:
    """An isolated solution that is not real. Ball joints and the joints of legs are left out of `joints`."""

    joints: dict[str, complex | list[complex]]
    pose: Complexes
    multiplicity: int = 1


@dataclass(frozen=True, kw_only=True)
class Mobility:
    """Degrees of freedom with the inputs free. Idle spins of legs are not counted."""

    space: str
    """Planar, spherical or spatial."""
    gruebler: int
    """Grübler's count in that space."""
    actual: int | None
    """The dimension of the largest branch; from `assemble`, the fewest independent velocities at any assembly.
    None if the mechanism does not assemble."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Assemblies(ShownAsTables):
    """Every solution with the inputs held `at` these values. `complete` is true only if every path is accounted for."""

    mechanism: Mechanism
    at: dict[str, JointValue]
    assemblies: tuple[Assembly, ...]
    complex_solutions: tuple[ComplexSolution, ...]
    families: tuple[Family, ...]
    mobility: Mobility | None = None
    formulation: str = "angles"
    real_only: bool = False
    """Whether complex solutions were left out, and so are not counted."""
    complete: bool
    seed: int
    notes: tuple[str, ...] = ()

    @property
    def isolated(self) -> int:
        """The number of distinct isolated solutions, complex ones included."""
        return len(self.assemblies) + len(self.complex_solutions)
