"""One rule for what counts as a root, whichever solver found it. It uses NumPy and SciPy alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from _problems import ARM, LOOP, Problem, chain_poses
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

# Loose, so that a peer loses no root for stopping a few digits early.
ACCURACY = 1e-6
SAME_ROOT = 1e-5
INFINITE = 1e8
_POINTS_AT_ONCE = 4096


def count_roots(problem: Problem, points: ArrayLike) -> int:
    """How many distinct finite roots of the problem are among the points."""
    rows = np.asarray(points, complex).reshape(-1, problem.unknowns)
    return int(first_of_each(rows[are_roots(problem, rows)]).sum())


def are_roots(problem: Problem, points: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each point is finite, with a small residual and a small Newton step.

    The residual alone would pass the end of a path to infinity, where large terms cancel.
    """
    good = (np.abs(points) < INFINITE).all(axis=1)
    finite = np.flatnonzero(good)
    for first in range(0, len(finite), _POINTS_AT_ONCE):
        which = finite[first : first + _POINTS_AT_ONCE]
        values, jacobians = _scaled_values(problem, points[which])
        steps = np.linalg.pinv(jacobians, rcond=0) @ values[:, :, None]
        good[which] = (np.abs(values).max(axis=1) < ACCURACY) & (np.abs(steps).max(axis=(1, 2)) < ACCURACY)
    return good


def first_of_each(points: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each point differs from all that come before it."""
    first = np.ones(len(points), bool)
    first[KDTree(_flattened(points)).query_pairs(SAME_ROOT, p=np.inf, output_type="ndarray")[:, 1]] = False
    return first


def are_among(points: NDArray[Any], others: NDArray[Any]) -> NDArray[np.bool_]:
    return KDTree(_flattened(others)).query(_flattened(points), p=np.inf)[0] < SAME_ROOT


def count_loop_solutions(angles: ArrayLike) -> int:
    """How many distinct rows of real or complex radians close the 7R loop."""
    return _count_chain_solutions(LOOP, angles, np.eye(4))


def count_arm_solutions(poses: NDArray[Any], angles: Sequence[ArrayLike]) -> int:
    """How many distinct rows of radians put the arm at their pose, summed over the poses."""
    return sum(_count_chain_solutions(ARM, rows, pose) for pose, rows in zip(poses, angles, strict=True))


def _count_chain_solutions(rows: Sequence[tuple[float, float, float]], angles: ArrayLike, pose: NDArray[Any]) -> int:
    angles = np.reshape(angles, (-1, len(rows)))
    closed = np.abs(chain_poses(rows, angles) - pose).max(axis=(1, 2)) < ACCURACY
    return int(first_of_each(np.exp(1j * angles[closed])).sum())


def _scaled_values(problem: Problem, points: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Values and Jacobians, relative to the size of each equation's terms and of each coordinate above one."""
    scales = np.maximum(np.abs(points), 1)
    values = np.zeros((len(points), len(problem.equations)), complex)
    sizes = np.full(values.shape, np.finfo(float).tiny)
    jacobians = np.zeros((*values.shape, problem.unknowns), complex)
    for row, terms in enumerate(problem.equations):
        for term in terms:
            used = np.flatnonzero(term.powers)
            powers = np.array(term.powers)[used]
            values[:, row] += term.coefficient * (points[:, used] ** powers).prod(axis=1)
            sizes[:, row] += abs(term.coefficient) * (scales[:, used] ** powers).prod(axis=1)
            for column, power in zip(used, powers, strict=True):
                lowered = powers - (used == column)
                jacobians[:, row, column] += power * term.coefficient * (points[:, used] ** lowered).prod(axis=1)
    return values / sizes, jacobians * scales[:, None, :] / sizes[:, :, None]


def _flattened(points: NDArray[Any]) -> NDArray[np.float64]:
    """Real coordinates in which distance is absolute near zero, and about relative far out."""
    shrunk = np.log1p(np.abs(points)) * np.exp(1j * np.angle(points))
    return np.hstack([shrunk.real, shrunk.imag])
