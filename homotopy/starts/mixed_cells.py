"""The mixed cells of lifted supports. Their volumes add up to the mixed volume."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from homotopy.arrays import Floats, Integers
from homotopy.deadline import check_time
from homotopy.errors import IncompleteError, LimitError
from homotopy.kernels import cells
from homotopy.kernels.jit import call
from homotopy.kernels.program import compile_kernels

CELL_WORK_PER_SECOND = 3e8
"""The work that the search for cells counts in a second."""
_WORK_BETWEEN_PAUSES = int(0.05 * CELL_WORK_PER_SECOND)
# A tie takes a coincidence of about ten digits, so it does not come twice in a row.
_LIFTINGS = 4
# The random part of a lift. It is a power of two in the start system's coefficients, so it is kept small.
_JITTER = 0.5


class MixedCells(NamedTuple):
    """The cells under `lifts`: for each, two points' places in every support, and its volume."""

    lifts: list[Floats]
    pairs: Integers
    volumes: Integers

    @property
    def volume(self) -> int:
        return sum(self.volumes.tolist())


class _TieError(Exception):
    """The lifts are too nearly special for the order of two events to be certain."""


def mixed_cells(
    supports: Sequence[Integers],
    heights: Sequence[Floats],
    rng: np.random.Generator,
    *,
    max_volume: float = math.inf,
    max_work: float = math.inf,
) -> MixedCells | None:
    """The cells of a random lifting near `heights`, or None once they pass `max_volume` or take `max_work`."""
    for _ in range(_LIFTINGS):
        lifts = [height + _JITTER * rng.random(len(height)) for height in heights]
        pairs, volumes, total = [np.zeros((0, len(supports), 2), np.int64)], [np.zeros(0)], 0.0
        try:
            for some_pairs, some_volumes, work in _search(supports, lifts, rng):
                pairs.append(some_pairs)
                volumes.append(some_volumes)
                total += some_volumes.sum()
                if total > max_volume or work > max_work:
                    return None
        except _TieError:
            continue
        return MixedCells(lifts, np.concatenate(pairs), np.concatenate(volumes).astype(np.int64))
    raise IncompleteError("the mixed cells could not be told apart in double precision")


def _search(
    supports: Sequence[Integers], lifts: Sequence[Floats], rng: np.random.Generator
) -> Iterator[tuple[Integers, Floats, int]]:
    """The cells that were found since the last pause, and all the work so far."""
    if min(map(len, supports)) < 2:
        return
    compile_kernels()
    shifted = [support - support.min(axis=0) for support in supports]
    # Each support multiplies the cells on their way by up to its degree, so the low degrees come first.
    order = np.argsort([support.sum(axis=1).max() for support in shifted], kind="stable")
    points = cells.new_configuration([shifted[k] for k in order], [lifts[k] for k in order], rng)
    search = cells.new_search(points)
    counters = search.counters
    while True:
        check_time()
        call(cells.find_cells, points, search, int(counters[cells.WORK]) + _WORK_BETWEEN_PAUSES)
        status, depth, found, work = counters.tolist()
        if status == cells.TIE:
            raise _TieError
        if status == cells.OVERFLOW:
            raise LimitError("the mixed cells are too large for exact arithmetic: a determinant passes 1e14")
        yield search.found_pairs[:found, np.argsort(order)], search.found_volumes[:found].copy(), work
        if status == cells.DONE:
            return
        counters[cells.FOUND] = 0
        if depth == len(search.levels):
            search = cells.deepened(search)
