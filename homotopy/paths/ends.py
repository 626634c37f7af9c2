"""Where a batch of paths ended."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

MARKS = 3


class Fate(IntEnum):
    FAILED = 0
    REGULAR = 1
    SINGULAR = 2
    INFINITE = 3


@dataclass(eq=False)
class Ends:
    """One entry for each path. Indexing selects paths."""

    path: Any
    """The number of the path's start solution."""
    row: Any
    """Its problem."""
    fate: Any
    point: Any
    """Its end, in projective coordinates."""
    error: Any
    winding: Any
    reach: Any
    """How far out it was followed, if that is all that says that it ends at infinity."""
    marks: Any
    """A number that stands for its position at each of the first rungs, to notice two paths that have merged..."""
    blur: Any
    """...and how close another path's number must be for that."""

    @classmethod
    def unknown(cls, paths: Any, rows: Any, width: int) -> Ends:
        count = len(paths)
        return cls(
            path=paths,
            row=rows,
            fate=np.full(count, Fate.FAILED, np.int8),
            point=np.full((count, width), np.nan, complex),
            error=np.full(count, np.inf),
            winding=np.ones(count, np.int64),
            reach=np.full(count, np.inf),
            marks=np.full((count, MARKS), np.nan, complex),
            blur=np.zeros((count, MARKS)),
        )

    @classmethod
    def join(cls, batches: Sequence[Ends]) -> Ends:
        return cls(*(np.concatenate(arrays) for arrays in zip(*(vars(b).values() for b in batches), strict=True)))

    def __len__(self) -> int:
        return len(self.path)

    def __getitem__(self, which: Any) -> Ends:
        return Ends(*(array[which] for array in vars(self).values()))

    def __setitem__(self, which: Any, others: Ends) -> None:
        for name, array in vars(self).items():
            array[which] = getattr(others, name)

    def record(self, which: Any, fate: Any, point: Any, error: Any, winding: Any = 1) -> None:
        self.fate[which], self.point[which], self.error[which], self.winding[which] = fate, point, error, winding
