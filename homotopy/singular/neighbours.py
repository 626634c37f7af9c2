"""Looking for solutions around a singular end. Finding none proves nothing.

Equations can be lost in rounding around a root of high multiplicity, and near infinity. Such a blur ends, which a curve
or surface never does.
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from homotopy import tolerances as tol
from homotopy.arrays import Complexes, Floats, Indices, Integers, Jacobians, Points
from homotopy.evaluator import Evaluator, gauss_newton
from homotopy.randomness import generic
from homotopy.threads import interruptibly

_TRIES, _LONG_STEPS = 4, 3


class Surroundings(IntEnum):
    """How far the points that solve the equations, to within rounding, go on from an end."""

    NOTHING = 0
    BLUR = 1
    SOLUTIONS = 2


def surroundings(evaluator: Evaluator, points: Complexes, parameters: Complexes, rng: np.random.Generator) -> Integers:
    """The `Surroundings` of each point. `parameters` has a row for each."""
    reached = neighbours(evaluator, points, parameters, rng)
    found = np.where(np.isnan(reached[:, 0]), Surroundings.NOTHING, Surroundings.SOLUTIONS)
    steps, nearest = np.where(found, _LONG_STEPS, 0), np.abs(points).max(axis=1)
    while len(walking := np.flatnonzero(steps)):
        here = reached[walking]
        # The walk leads away from its start. From far out it leads inward, and goes on for as long as it gains.
        far = np.abs(here) > tol.NEAR_HORIZON
        aims = np.where(far.any(axis=1, keepdims=True), -here * far, here - points[walking])
        reached[walking] = neighbours(evaluator, here, parameters[walking], rng, tol.LONG_STEP, aims)
        size = np.abs(reached[walking]).max(axis=1)
        gained = far.any(axis=1) & (size < nearest[walking] * (1 - tol.NEIGHBOUR_STEP))
        nearest[walking] = np.fmin(nearest[walking], size)
        steps[walking] = np.where(gained, _LONG_STEPS, steps[walking] - 1) * np.isfinite(size)
        found[walking[np.isnan(size)]] = Surroundings.BLUR
    return found


def neighbours(
    evaluator: Evaluator,
    points: Complexes,
    parameters: Complexes,
    rng: np.random.Generator,
    reach: float = tol.NEIGHBOUR_STEP,
    aims: Complexes | None = None,
) -> Complexes:
    """A solution on a random hyperplane a short way from each point, or NaN.

    `parameters` has a row for each point, and so has `aims`, the directions to prefer.
    """
    aims = np.zeros_like(points) if aims is None else aims / evaluator.scales(points)
    aims /= np.maximum(np.linalg.norm(aims, axis=1, keepdims=True), tol.SMALLEST_SIZE)
    found = np.full_like(points, np.nan)
    sizes = evaluator.equation_sizes(points, parameters)
    for attempt in range(_TRIES):
        if not len(left := np.flatnonzero(np.isnan(found[:, 0]))):
            break
        # Each further try is shorter, and cares less for its aim.
        wishes = aims[left] + generic(rng, *aims[left].shape) * (1 + attempt) / (2 * _TRIES)
        with np.errstate(all="ignore"):  # a high degree can overflow, and nothing is then found
            step = reach / (1 + attempt)
            found[left] = _step_aside(evaluator, points[left], parameters[left], sizes[left], step, wishes)
    return found


def _step_aside(
    evaluator: Evaluator, points: Complexes, parameters: Complexes, sizes: Floats, reach: float, wishes: Complexes
) -> Points:
    size = evaluator.scales(points)
    scaled = evaluator(points, parameters)[1] * size[:, None] / sizes[:, :, None]
    scaled[~np.isfinite(scaled)] = 0
    _, strengths, directions = interruptibly(lambda: np.linalg.svd(scaled), scaled.shape)
    strengths = np.pad(strengths, ((0, 0), (0, points.shape[1] - strengths.shape[1])))
    weak = strengths <= np.maximum(strengths[:, -1:], np.sqrt(tol.RANK_GAP))
    heading = np.einsum("ki,kij->kj", np.einsum("kij,kj->ki", directions, wishes) * weak, directions.conj())
    heading /= np.linalg.norm(heading, axis=1, keepdims=True)
    normals, identity = heading.conj() / size, np.eye(points.shape[1])

    def residuals(x: Complexes, which: Indices) -> tuple[Complexes, Jacobians]:
        values, jacobians = evaluator(x, parameters[which])
        offset = (normals[which] * (x - points[which])).sum(axis=1, keepdims=True) - reach
        values = values / sizes[which]
        # Without damping, the steps toward a multiple curve or surface would slide far along it.
        damping = np.linalg.norm(values, axis=1, keepdims=True) / (tol.NEIGHBOUR_STEP * size[which])
        rows = [jacobians / sizes[which, :, None], normals[which, None], damping[:, None] * identity]
        return np.concatenate([values, offset, np.zeros_like(x)], axis=1), np.concatenate(rows, axis=1)

    reached = gauss_newton(residuals, points + reach * heading * size)
    distance = np.linalg.norm((reached - points) / size, axis=1)
    found = evaluator.vanishes(reached, parameters) & (distance > reach / 2) & (distance < 10 * reach)
    # Where the equations are noisier than this, small values are no evidence of solutions.
    found &= (evaluator.noise(reached, parameters) < tol.SINGULAR_ERROR * sizes).all(axis=1)
    return np.where(found[:, None], reached, np.nan)
