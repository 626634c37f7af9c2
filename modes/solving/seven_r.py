"""Solving a 7R loop from nothing in a published formulation, and keeping the roots that close the loop."""

from __future__ import annotations

import numpy as np

from homotopy import Evaluator, InputError, Result, solve
from homotopy.arrays import Complexes, Floats, Indices
from homotopy.toolkit import (
    EPSILON,
    ERROR_MARGIN,
    POLISH,
    RANK_GAP,
    Deflator,
    Start,
    gauss_newton,
    generator,
    multiplicity,
    neighbours,
)
from modes.solving.topologies import Roots, single_system_roots
from modes.tolerances import EXCEPTIONAL_TURN, SAME_ROOT, TRUE_ROOT
from systems.toolkit import IntermediateAngles, KinematicMapping, Model, SixTurns, mappings

# No loop of six free turns has more isolated solutions, counted with their multiplicities.
_MOST_ROOTS = 16
_FRAMES = 2
_NO_PARAMETERS = np.zeros(0, complex)


def seven_r_roots(formulation: str, model: Model, seed: int) -> Roots:
    """The roots of a 7R loop with one joint held, by "dual-quaternions" or "kinematic-mapping".

    Another frame or another cut of the loop is tried if the first leaves the answer incomplete.
    """
    loop, rng = SixTurns.of(model, formulation), generator(seed)
    forms: list[IntermediateAngles | KinematicMapping]
    start: Start
    if formulation == "dual-quaternions":
        forms, start = [IntermediateAngles.generic(loop, rng) for _ in range(_FRAMES)], "total-degree"
    else:
        forms, start = [*mappings(loop, rng)], "multi-homogeneous"
    if not forms:
        raise InputError(
            f"the formulation {formulation} degenerates here: every cut of the loop leaves a planar, spherical or "
            "Bennett 3R chain, or one with two axes in line; leave the formulation out for the default one"
        )
    closure, tried = Evaluator(model.system), []
    for form in forms:
        result = solve(form.system, seed=seed, start=start)
        if result.stopped:
            raise result.stopped
        roots = _closing_roots(closure, form, result, rng)
        roots.formulation = formulation
        if roots.multiplicities.sum() != _MOST_ROOTS:
            roots.notes = _doubts(model, roots, result, seed)
            roots.complete = not roots.notes
        elif lost := result.paths.failed:
            roots.notes = [f"{lost:,} path(s) have no known end, but all {_MOST_ROOTS} solutions of a 7R are found."]
        if roots.complete:
            return roots
        tried.append(roots)
    return max(tried, key=lambda roots: len(roots.isolated))


def _closing_roots(
    closure: Evaluator, form: IntermediateAngles | KinematicMapping, result: Result, rng: np.random.Generator
) -> Roots:
    """The ends that close the loop, once each. The full closure says what each one is: false roots may meet it."""
    ends = sorted((*result.solutions, *result.nonisolated), key=lambda end: end.error)
    points = form.to_points(np.array([end.point for end in ends], complex).reshape(-1, len(result.variables)))
    proper = ((np.abs(points) < EXCEPTIONAL_TURN) & (np.abs(points) > 1 / EXCEPTIONAL_TURN)).all(axis=1)
    sharp = points.copy()
    sharp[proper] = _sharpened(closure, points[proper])
    closing = np.flatnonzero(proper)
    closing = closing[(_distance(sharp[closing], points[closing]) < TRUE_ROOT) & closure.vanishes(sharp[closing])]

    isolated, nonisolated = points[:0], []
    errors: list[float] = []
    counts: list[int] = []
    for k in closing:
        point, count = sharp[k], 1
        if np.isfinite(ends[k].condition):
            error = _error(closure, point)
        elif ends[k] in result.nonisolated and np.isfinite(neighbours(closure, point[None], points[:1, :0], rng)).all():
            nonisolated.append(point)
            continue
        else:
            point, error, count = _singular_root(closure, points[k], ends[k].error, rng)
        if not (_distance(isolated, point) < SAME_ROOT + ERROR_MARGIN * error).any():
            isolated, errors, counts = np.vstack([isolated, point]), [*errors, error], [*counts, count]
    return Roots(isolated, np.array(errors), np.array(counts, int), np.array(nonisolated, complex).reshape(-1, 6))


def _sharpened(closure: Evaluator, points: Complexes) -> Complexes:
    """Newton's method in each turn's ratio to its start, since turns may differ by orders of magnitude."""

    def residuals(ratios: Complexes, which: Indices) -> tuple[Complexes, Complexes]:
        values, jacobians = closure(ratios * points[which])
        return values, jacobians * points[which, None]

    return points * gauss_newton(residuals, np.ones_like(points), iterations=8)


def _error(closure: Evaluator, point: Complexes) -> float:
    """The relative error that the noise of the equations leaves in a regular root."""
    inverse = np.linalg.pinv(closure(point)[1][0] * point, rcond=EPSILON)
    return float((np.abs(inverse) @ closure.noise(point)[0]).max())


def _singular_root(
    closure: Evaluator, point: Complexes, error: float, rng: np.random.Generator
) -> tuple[Complexes, float, int]:
    """An isolated root at which the formulation is singular, with its error and its multiplicity in the closure."""
    gap = max(RANK_GAP, ERROR_MARGIN**2 * error)
    deflated = Deflator(closure, rng).deflate(point, gap=gap, dimension=0)
    if deflated and deflated.smooth and _distance(deflated.point[:6], point) < TRUE_ROOT:
        point, error, gap = deflated.point[:6], POLISH, RANK_GAP
    return point, error, multiplicity(closure, point, _NO_PARAMETERS, gap, _MOST_ROOTS)


def _doubts(model: Model, roots: Roots, result: Result, seed: int) -> list[str]:
    """Why fewer than 16 roots may not be all.

    A true root can lie on a curve of false ones, or be taken for one at infinity, and no count of paths shows that.
    So the default formulation is asked. It adds no root.
    """
    (default,) = single_system_roots([model], seed)
    reach = TRUE_ROOT + ERROR_MARGIN * default.errors
    apart = _distance(roots.isolated[:, None], default.isolated) > reach
    doubts = [] if result.complete else list(result.notes)
    advice = "the geometry is too special for it, so use the default one."
    if missed := int(apart.all(axis=0).sum()):
        doubts.append(f"The formulation {roots.formulation} misses {missed} isolated solution(s): {advice}")
    elif apart.all(axis=1).any() or roots.multiplicities.sum() != default.multiplicities.sum():
        doubts.append(f"The formulation {roots.formulation} counts other isolated solutions than the default one.")
    if len(default.nonisolated) and not len(roots.nonisolated):
        doubts.append(f"The formulation {roots.formulation} misses a curve or surface of solutions: {advice}")
    if not default.complete:
        doubts.append("The default formulation, which checks a count under 16, could not follow all of its paths.")
    return doubts


def _distance(points: Complexes, others: Complexes) -> Floats:
    return np.abs(points / others - 1).max(axis=-1)
