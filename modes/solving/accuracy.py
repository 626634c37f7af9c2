"""How the errors of a block's parameters reach its roots."""

from __future__ import annotations

from functools import cache

import numpy as np

from homotopy import Evaluator
from homotopy.arrays import Complexes, Errors, Mask, Points
from homotopy.toolkit import EPSILON, LEAST_SQUARES_CUT, RANK_GAP, Deflator, gauss_newton, generic
from modes.solving.cases import random_noise
from systems.toolkit import GEOMETRY_UNCERTAINTY


def refined(
    evaluator: Evaluator, points: Points, count: int, parameters: Complexes, drift: Complexes, rng: np.random.Generator
) -> tuple[Points, Complexes]:
    """Regular roots after a Newton step in their first `count` variables, and samples of their errors.

    `drift` has samples of the parameters' errors. Virtual joints stay out of it: they only worsen the condition.
    """
    points, noise = points.copy(), np.zeros((*drift.shape[:2], points.shape[1]), complex)
    if len(points):
        values, jacobians = evaluator(points, parameters)
        gains = np.sqrt(EPSILON) / np.maximum(np.abs(drift).max(axis=(1, 2)), EPSILON)[:, None]
        changes = [(evaluator(points, parameters + gains * each)[0] - values) / gains for each in drift.swapaxes(0, 1)]
        rounding = evaluator.noise(points, parameters)
        changes = [change + rounding * generic(rng, *rounding.shape) for change in changes]
        sizes = evaluator.scales(points)[:, :count, None]
        inverses = sizes * np.linalg.pinv(jacobians[..., :count] * sizes.mT, LEAST_SQUARES_CUT)
        moves = -(inverses @ np.stack([values, *changes], axis=2)).mT
        points[:, :count] += moves[:, 0]
        noise[..., :count] = moves[:, 1:]
    return points, noise


def carried_errors(
    evaluator: Evaluator, points: Points, parameters: Complexes, drift: Complexes, rng: np.random.Generator
) -> Errors:
    """Those of regular roots, in all of their variables."""
    noise = refined(evaluator, points, points.shape[1], parameters, drift, rng)[1]
    return (np.abs(noise) / evaluator.scales(points)[:, None]).max(axis=(1, 2), initial=0)


def sharpened(
    evaluator: Evaluator,
    points: Points,
    errors: Errors,
    singular: Mask,
    parameters: Complexes,
    drift: Complexes,
    rng: np.random.Generator,
) -> tuple[Points, Complexes]:
    """The points and samples of their errors, with isolated `singular` ones taken as regular roots by deflation.

    The endgame's estimate of their errors is far too high to pass from block to block.
    """
    points, noise, deflator = points.copy(), random_noise(points, errors, rng), Deflator(evaluator, rng)
    compiled = cache(lambda coranks: Evaluator(deflator.system(coranks), uncertainty=GEOMETRY_UNCERTAINTY))
    count = points.shape[1]
    rows = np.flatnonzero(singular)
    # Without its weak directions. A full step would leave a crossing along one of the curves through it.
    starts = gauss_newton(lambda x, which: evaluator(x, parameters[rows[which]]), points[rows], 2, RANK_GAP)
    for k, start in zip(rows, starts, strict=True):
        if deflated := deflator.sharpen(start, parameters[k], errors[k]):
            lifted = deflated.point[None]
            sharp, samples = refined(compiled(deflated.coranks), lifted, lifted.size, parameters[[k]], drift[[k]], rng)
            points[k], noise[k] = sharp[0, :count], samples[0, :, :count]
    return points, noise
