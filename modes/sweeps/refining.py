"""The exact points of an arc at given levels of the input: interpolated, then corrected by Newton's method."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from homotopy.arrays import Floats, Indices, Mask
from modes.space.closure import Closure
from modes.space.curve import arc_length, cubic
from modes.space.newton import Linearization, Termination, iterate, lengths, unit
from modes.sweeps.arcs import Arc, Drive
from modes.tolerances import CONVERGED, LONGEST_CORRECTION, SAME_POSE, SAME_VALUE, SINGULAR, WEAK_DIRECTION

_BISECTIONS = 45
# Two or three steps are the rule. Beside a cusp the first guess is only on the right side.
_TERMINATION = Termination(30, CONVERGED / 10, noise=WEAK_DIRECTION, stall=1.0)
# Jacobians are held for this many points at a time.
_CHUNK = 4096


class Stops(NamedTuple):
    """Points of an arc, with tangents towards rising levels."""

    points: Floats
    tangents: Floats
    at_limit: Mask
    at_transition: Mask
    trusted: Mask
    """Which of them close, at their level, where the curve was traced."""


def stops_on(arc: Arc, closure: Closure, drive: Drive, wanted: Floats) -> Stops:
    segments = np.clip(np.searchsorted(arc.levels, wanted) - 1, 0, len(arc.levels) - 2)
    chords = np.diff(arc.points, axis=0)
    spans = arc_length(chords, arc.leaving, arc.arriving)
    slopes = drive.slopes(arc.points[:-1], arc.leaving), drive.slopes(arc.points[1:], arc.arriving)
    rise = np.array([np.diff(arc.levels), spans * slopes[0], spans * slopes[1]])
    shares = _shares(rise[:, segments], wanted - arc.levels[segments])

    upper = arc.levels[segments + 1] - wanted < wanted - arc.levels[segments]
    nearest = segments + upper
    exact = (arc.limit | arc.singular)[nearest] & (np.abs(wanted - arc.levels[nearest]) <= 2 * SAME_VALUE)
    shares[exact] = upper[exact]
    leaving, arriving = (spans[segments, None] * ends[segments] for ends in (arc.leaving, arc.arriving))
    offsets, velocities = cubic(chords[segments], leaving, arriving, shares[:, None])
    guesses = arc.points[segments] + offsets
    points, tangents = guesses.copy(), unit(velocities)

    trusted, rough = np.ones(len(wanted), bool), np.flatnonzero(~exact)
    for start in range(0, len(rough), _CHUNK):
        some = rough[start : start + _CHUNK]
        points[some], tangents[some] = _corrected(closure, drive, points[some], tangents[some], wanted[some])
        trusted[some] = closure.closes(points[some]) & (np.abs(drive.shortfall(points[some], wanted[some])) < SAME_POSE)
    trusted &= lengths(points - guesses) < LONGEST_CORRECTION * spans[segments] + CONVERGED
    return Stops(points, tangents, exact & arc.limit[nearest], exact & arc.singular[nearest], trusted)


def _shares(rise: Floats, wanted: Floats) -> Floats:
    """Where each cubic has risen so far. Bisection does not mind that it is flat at a limit."""
    shares, (change, start, end) = np.full(len(wanted), 0.5), rise
    for k in range(2, _BISECTIONS):
        shares += np.where(cubic(change, start, end, shares)[0] < wanted, 0.5**k, -(0.5**k))
    return shares


def _corrected(
    closure: Closure, drive: Drive, points: Floats, tangents: Floats, wanted: Floats
) -> tuple[Floats, Floats]:
    """Each step goes across the curve onto it, and then along it to the wanted level."""

    def descent(here: Floats, which: Indices) -> tuple[Floats, Floats]:
        values, jacobians = closure.residuals(here)
        linear = Linearization.of(jacobians, 1)
        across = linear.solve(values, WEAK_DIRECTION)
        # Noise in a point tilts its tangent by one over the strength again, so tangents trust fewer directions.
        tilts = linear.solve(np.vecdot(jacobians, tangents[which, None]), SINGULAR)
        tangents[which] = headings = unit(tangents[which] - tilts)
        lacking, slopes = drive.shortfall(here - across, wanted[which]), drive.slopes(here - across, headings)
        along = lacking / np.where(slopes > WEAK_DIRECTION, slopes, np.inf)
        return here - across + along[:, None] * headings, lengths(across) + np.abs(along)

    return iterate(descent, points, _TERMINATION).points, tangents
