"""What `scan` returns. Angles are in degrees, and lengths in the mechanism's unit."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

from modes.records import as_record, plain
from modes.results import Analysis, ShownAsTables
from modes.summaries import counted, table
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
class Scan(ShownAsTables):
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

    def as_dict(self) -> dict[str, Any]:
        """The scan in the types of JSON, with each analysis as `linkmodes modes --json` prints it."""
        record = {"complete": self.complete, "seed": self.seed, "values": list(self.values)} | plain(self, {"analysis"})
        for key in ("special", "intervals"):
            for entry, item in zip(record[key], getattr(self, key), strict=True):
                entry["analysis"] = as_record(item.analysis)
        return record

    def summary(self) -> str:
        rows = [
            *(((i.low, i.high), f"{i.low:.12g} to {i.high:.12g}", i.analysis) for i in self.intervals),
            *(((s.value, s.value), f"at {s.value:.12g}", s.analysis) for s in self.special),
        ]
        cells = (
            [label, _behaviour(analysis), *(str(len(each)) for each in (analysis.branches, analysis.transitions))]
            for _, label, analysis in sorted(rows, key=lambda row: row[0])
        )
        found = counted(len(self.special), "special value") + ("" if self.complete else " found")
        lines = [
            f"{self.mechanism.name}, with {self.name} from {self.low:g} to {self.high:g}: {found}.",
            "",
            table([self.name, f"modes of {self.mechanism.output}", "branches", "transitions"], cells, left=2),
        ]
        if self.special:
            lines += ["", *(f"At {self.name} = {s.value:.15g}: {'; '.join(s.changes)}." for s in self.special)]
        return "\n".join(lines)


def _behaviour(analysis: Analysis) -> str:
    if not analysis.branches:
        return "does not assemble" if analysis.complete else "none found"
    if not any(branch.dimension for branch in analysis.branches):
        return "assembles, and cannot move"
    kinds = Counter(
        mode.motion + (f" ({mode.dimension} freedoms)" if mode.dimension > 1 else "") for mode in analysis.modes
    )
    return ", ".join(f"{count} {kind}" for kind, count in kinds.items())
