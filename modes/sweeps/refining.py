"""The exact points of an arc at given levels of the input: interpolated, then corrected by Newton's method."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from homotopy.arrays import Floats
from modes.space.closure import Closure
from modes.sweeps.arcs import Arc, Drive
from modes.tolerances import CONVERGED, CORRECTION_SHARE, SAME_INPUT, SAME_POSE, SINGULAR, WEAK_DIRECTION

_BISECTIONS = 45
# Two or three are the rule. Beside a cusp the first guess is only on the right side.
_NEWTON_STEPS = 30
# Jacobians are held for this many points at a time.
_CHUNK = 4096


class Stops(NamedTuple):
    """Points of an arc, with tangents towards rising levels."""

    points: Floats
    tangents: Floats
    at_limit: Any
    at_transition: Any
    trusted: Any
    """Which of them close, at their level, where the curve was traced."""


def stops_on(arc: Arc, closure: Closure, drive: Drive, wanted: Floats) -> Stops:
    segments = np.clip(np.searchsorted(arc.levels, wanted) - 1, 0, len(arc.levels) - 2)
    chords = np.diff(arc.points, axis=0)
    lengths = np.linalg.norm(chords, axis=1) * (1 + ((arc.arriving - arc.leaving) ** 2).sum(axis=1) / 16)
    slopes = drive.slopes(arc.points[:-1], arc.leaving), drive.slopes(arc.points[1:], arc.arriving)
    rise = np.array([np.diff(arc.levels), lengths * slopes[0], lengths * slopes[1]])
    shares = _shares(rise[:, segments], wanted - arc.levels[segments])

    upper = arc.levels[segments + 1] - wanted < wanted - arc.levels[segments]
    nearest = segments + upper
    exact = (arc.limit | arc.singular)[nearest] & (np.abs(wanted - arc.levels[nearest]) <= 2 * SAME_INPUT)
    shares[exact] = upper[exact]
    course = np.array([chords, lengths[:, None] * arc.leaving, lengths[:, None] * arc.arriving])
    offsets, velocities = _cubic(course[:, segments], shares[:, None])
    guesses = arc.points[segments] + offsets
    points, tangents = guesses.copy(), velocities / np.linalg.norm(velocities, axis=1, keepdims=True)

    trusted, rough = np.ones(len(wanted), bool), np.flatnonzero(~exact)
    for start in range(0, len(rough), _CHUNK):
        some = rough[start : start + _CHUNK]
        points[some], tangents[some] = _corrected(closure, drive, points[some], tangents[some], wanted[some])
        trusted[some] = closure.closes(points[some]) & (np.abs(drive.shortfall(points[some], wanted[some])) < SAME_POSE)
    trusted &= np.linalg.norm(points - guesses, axis=1) < 4 * CORRECTION_SHARE * lengths[segments] + CONVERGED
    return Stops(points, tangents, exact & arc.limit[nearest], exact & arc.singular[nearest], trusted)


def _cubic(course: Floats, share: Floats) -> tuple[Floats, Floats]:
    """The change and the velocity along cubics, each given by its whole change and the velocities at its ends."""
    change, start, end = course
    second, third = 3 * change - 2 * start - end, start + end - 2 * change
    return share * (start + share * (second + share * third)), start + share * (2 * second + 3 * share * third)


def _shares(rise: Floats, wanted: Floats) -> Floats:
    """Where each cubic has risen so far. Bisection does not mind that it is flat at a limit."""
    shares = np.full(len(wanted), 0.5)
    for k in range(2, _BISECTIONS):
        shares += np.where(_cubic(rise, shares)[0] < wanted, 0.5**k, -(0.5**k))
    return shares


def _corrected(
    closure: Closure, drive: Drive, points: Floats, tangents: Floats, wanted: Floats
) -> tuple[Floats, Floats]:
    """Each step goes across the curve onto it, and then along it to the wanted level."""
    active, previous = np.arange(len(points)), np.full(len(points), np.inf)
    rank = points.shape[1] - 1
    for _ in range(_NEWTON_STEPS):
        values, jacobians = closure.residuals(points[active])
        left, strengths, right = np.linalg.svd(jacobians, full_matrices=False)
        left, strengths, right = left[:, :, :rank], strengths[:, :rank], right[:, :rank]
        strong = strengths > WEAK_DIRECTION
        right = right * strong[:, :, None]
        across = np.einsum("ki,kij->kj", np.einsum("km,kmi->ki", values, left) / np.where(strong, strengths, 1), right)
        # Noise in a point tilts its tangent by one over the strength again, so tangents trust fewer directions.
        right *= (strengths > SINGULAR)[:, :, None]
        heading = tangents[active] - np.einsum("ki,kij->kj", np.einsum("kij,kj->ki", right, tangents[active]), right)
        heading /= np.linalg.norm(heading, axis=1, keepdims=True)
        reached = points[active] - across
        lacking, slopes = drive.shortfall(reached, wanted[active]), drive.slopes(reached, heading)
        along = np.where(slopes > WEAK_DIRECTION, lacking / np.maximum(slopes, WEAK_DIRECTION), 0)
        points[active], tangents[active] = reached + along[:, None] * heading, heading
        size = np.linalg.norm(across, axis=1) + np.abs(along)
        in_noise = (size >= previous[active]) & (size < WEAK_DIRECTION)
        previous[active] = size
        active = active[(size > CONVERGED / 10) & ~in_noise]
        if not len(active):
            break
    return points, tangents
