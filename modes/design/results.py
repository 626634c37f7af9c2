"""What `scan` returns. Angles are in degrees, and lengths in the mechanism's unit."""

from __future__ import annotations

from dataclasses import dataclass

from modes.results import Analysis
from systems.mechanism import Mechanism


@dataclass(frozen=True, eq=False, kw_only=True)
class SpecialValue:
    """A value at which the mechanism has a singular configuration that it lacks at the values around it."""

    value: float
    analysis: Analysis
    changes: tuple[str, ...]
    """In words, what sets it apart from its neighbours."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Interval:
    """The values between two special ones, or between one and an end of the range."""

    low: float
    high: float
    sample: float
    """The value of `analysis`. Branches and transitions are alike all over the interval; limits need not be."""
    analysis: Analysis


@dataclass(frozen=True, eq=False, kw_only=True)
class Scan:
    """How a mechanism changes as the parameter or dimension `name` goes from `low` to `high`, in rising order."""

    mechanism: Mechanism
    name: str
    low: float
    high: float
    special: tuple[SpecialValue, ...]
    intervals: tuple[Interval, ...]
    complete: bool
    seed: int
    notes: tuple[str, ...] = ()

    @property
    def values(self) -> tuple[float, ...]:
        """The special values alone."""
        return tuple(special.value for special in self.special)
