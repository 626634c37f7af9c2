"""Telling an isolated singular root from a point of a curve or surface, by two independent tests."""

from __future__ import annotations

from enum import Enum
from typing import Any

import numpy as np

from homotopy.evaluator import Evaluator, gauss_newton
from homotopy.randomness import generic
from homotopy.results import Complexes
from homotopy.singular.multiplicity import multiplicity
from homotopy.singular.sizes import equation_sizes
from homotopy.tolerances import ERROR_MARGIN, RANK_GAP, STROLL, TOO_NOISY

# The dual space costs the sixth power of its size. Past this, the search for neighbours decides alone.
_LARGEST_DUAL_SPACE = 24
_TRIES = 4


class Verdict(Enum):
    NONISOLATED = "nonisolated"
    UNDECIDED = "undecided"


def neighbours(
    evaluator: Evaluator, points: Complexes, parameters: Complexes, rng: np.random.Generator, reach: float = STROLL
) -> Complexes:
    """A solution on a random hyperplane a short way from each point, or NaN. `parameters` has a row for each."""
    found = np.full_like(points, np.nan)
    sizes = np.array([equation_sizes(evaluator, *site) for site in zip(points, parameters, strict=True)])
    for attempt in range(_TRIES):
        left = np.flatnonzero(np.isnan(found[:, 0]))
        if len(left):
            found[left] = _stroll(evaluator, points[left], parameters[left], sizes[left], reach / (1 + attempt), rng)
    return found


def _stroll(
    evaluator: Evaluator, points: Complexes, parameters: Complexes, sizes: Any, reach: float, rng: np.random.Generator
) -> Any:
    size = evaluator.scales(points)
    _, strengths, directions = np.linalg.svd(evaluator(points, parameters)[1] * size[:, None] / sizes[:, :, None])
    strengths = np.pad(strengths, ((0, 0), (0, points.shape[1] - strengths.shape[1])))
    mix = generic(rng, *points.shape) * (strengths <= np.maximum(strengths[:, -1:], np.sqrt(RANK_GAP)))
    heading = np.einsum("ki,kij->kj", mix, directions.conj())
    heading /= np.linalg.norm(heading, axis=1, keepdims=True)

    def residuals(x: Complexes, which: Any) -> tuple[Any, Any]:
        values, jacobians = evaluator(x, parameters[which])
        normal = heading[which].conj() / size[which]
        offset = (normal * (x - points[which])).sum(axis=1, keepdims=True) - reach
        return (
            np.concatenate([values / sizes[which], offset], axis=1),
            np.concatenate([jacobians / sizes[which][:, :, None], normal[:, None]], axis=1),
        )

    reached = gauss_newton(residuals, points + reach * heading * size)
    distance = np.linalg.norm((reached - points) / size, axis=1)
    found = evaluator.vanishes(reached, parameters) & (distance > reach / 2) & (distance < 10 * reach)
    found &= (evaluator.noise(reached, parameters) < TOO_NOISY * sizes).all(axis=1)
    return np.where(found[:, None], reached, np.nan)


def judge(
    evaluator: Evaluator, point: Complexes, parameters: Complexes, error: float, paths: int, has_neighbours: bool
) -> int | Verdict:
    """The multiplicity of a singular end that so many paths reached, or why it has none.

    At an isolated root the multiplicity is the number of paths if the system is square, and at most that otherwise.
    """
    if paths == 1 and has_neighbours:
        return Verdict.NONISOLATED
    square = len(evaluator.system.equations) == len(point)
    if paths > _LARGEST_DUAL_SPACE and square and not has_neighbours:
        return paths
    most = min(paths, _LARGEST_DUAL_SPACE) if has_neighbours else paths
    found = multiplicity(evaluator, point, parameters, max(RANK_GAP, ERROR_MARGIN**2 * error), most)
    if found > most:
        return Verdict.NONISOLATED if has_neighbours else Verdict.UNDECIDED
    return found if found == paths or not square else Verdict.UNDECIDED
