"""Results in the types of strict JSON, as the command prints them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from modes.results import Analysis, Assemblies
from systems.mechanism import Mechanism


def plain(value: Any, without: Collection[str] = ()) -> Any:
    """Dataclasses become dictionaries, `without` some fields. Complex numbers are [re, im], and infinite ones None."""
    if isinstance(value, Mechanism):
        return value.name
    if is_dataclass(value):
        return {f.name: plain(getattr(value, f.name), without) for f in fields(value) if f.name not in without}
    if isinstance(value, Mapping):
        return {key: plain(item, without) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item, without) for item in value]
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_record(result: Assemblies | Analysis) -> dict[str, Any]:
    """The answer without its bulk: the poses of links other than the output, and the samples of branches."""
    head = {"complete": result.complete, "seed": result.seed}
    if isinstance(result, Assemblies):
        return head | {"isolated": result.isolated} | plain(result, {"poses"})
    record = head | plain(result, {"poses", "branches", "sample"})
    record["branches"] = plain(result.branches, {"poses", "joints", "strokes"})
    for key in ("modes", "transitions"):
        for entry, item in zip(record[key], getattr(result, key), strict=True):
            entry["branches"] = list(item.branches)
    return record
