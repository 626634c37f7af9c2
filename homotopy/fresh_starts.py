"""Solving again with another homotopy, where the first one leaves a doubt that more care would not remove."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from homotopy.clusters import cluster, crowded
from homotopy.errors import STOPS
from homotopy.results import Result
from homotopy.tolerances import ERROR_MARGIN, NEAR_HORIZON, SINGULAR_ERROR

_FRESH_STARTS, _WORTH_A_FRESH_START = 2, 10_000


def best_of_starts(solve: Callable[[str | None], Result], exact: bool) -> Result:
    """`solve` follows a new random homotopy at each call, and is told which start system has just lost paths.

    The curves of an `exact` system are in no doubt.
    """
    best = again = solve(None)
    if best.stopped or best.paths.total > _WORTH_A_FRESH_START:
        return best
    for attempt in range(_FRESH_STARTS):
        doubtful_curve = not exact and (_only_far_ends(best) or (_only_shared_ends(best) and not attempt))
        if not (best.paths.failed or doubtful_curve):
            break
        try:
            again = solve(again.start if again.paths.failed else None)
            if again.stopped:
                raise again.stopped
        except STOPS as stop:
            return best.stopped_by(stop, "a doubtful result was not tried again")
        if not exact:
            best, again = _without_false_curves(best, again), _without_false_curves(again, best)
        best = min(best, again, key=_doubts)
    return best


def _doubts(result: Result) -> tuple[int, bool]:
    return result.paths.failed, _only_far_ends(result) or _only_shared_ends(result)


def _only_far_ends(result: Result) -> bool:
    """Whether a curve shows only far out, where a path to infinity may merely have stalled."""
    return min((np.abs(end.point).max() for end in result.nonisolated), default=0.0) > NEAR_HORIZON


def _only_shared_ends(result: Result) -> bool:
    """Whether paths reach a curve only in groups, as they would reach multiple roots."""
    return 0 < 2 * len(result.nonisolated) <= result.paths.nonisolated


def _without_false_curves(result: Result, other: Result) -> Result:
    """Some ends on a curve move with the homotopy. If none does, they are roots whose equations cancel all around."""
    ends = (*result.nonisolated, *other.nonisolated, *other.solutions)
    if not result.nonisolated:
        return result
    radius = ERROR_MARGIN * np.array([end.error for end in ends]) + SINGULAR_ERROR
    if not crowded(cluster(np.array([end.point for end in ends]), radius))[: len(result.nonisolated)].all():
        return result
    paths = replace(result.paths, nonisolated=0, failed=result.paths.failed + result.paths.nonisolated)
    note = f"{result.paths.nonisolated:,} paths end at singular points that could not be shown to be isolated."
    return replace(result, nonisolated=(), paths=paths, complete=False, notes=(*result.notes, note))
