"""The local dimension test in double precision."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from homotopy import tolerances as tol
from homotopy.evaluator import Evaluator
from homotopy.singular.multiplicity import Order, largest_size, rounded_orders
from homotopy.singular.neighbours import Surroundings
from homotopy.singular.verdicts import FAILED, ON_CURVE, SingularEnd, Verdict

# A small singular value can hide behind a few that look like zeros, so a curve must show for so many orders more.
_FURTHER_ORDERS = 2


def clear_verdict(evaluator: Evaluator, end: SingularEnd) -> Verdict | None:
    """The verdict, if double precision leaves no doubt of it."""
    walked = end.around == Surroundings.SOLUTIONS
    # One path alone cannot end at a multiple root.
    if walked and end.paths_within(tol.NEIGHBOUR_STEP) == 1:
        return ON_CURVE
    gap, most = _gap(end), min(len(end.paths), largest_size(len(end.point)))
    orders = rounded_orders(evaluator, end.point, end.parameters, gap)
    seen = _up_to(orders, most)
    # Far out, equations can look like those of their solutions at infinity to every order.
    credible = walked or np.abs(end.point).max() < tol.NEAR_HORIZON
    if credible and _outgrows(seen, orders, end.paths_within(tol.NEIGHBOURHOOD * evaluator.grain) + end.strays, end):
        return ON_CURVE
    # Cancellation, or another root close by, makes true singular values small. A well-known point can resolve them.
    finest = tol.ERROR_MARGIN**2 * end.error
    while seen[-1].grew and len(end.paths) > 1 and not walked and (gap := gap / tol.ERROR_MARGIN) > finest:
        seen = _up_to(rounded_orders(evaluator, end.point, end.parameters, gap), most)
    if not seen[-1].grew and end.may_have(seen[-1].size) and _is_steady(evaluator, end, seen[-1], gap):
        return Verdict("singular", seen[-1].size)
    return None


def verdict_by_walking(evaluator: Evaluator, end: SingularEnd) -> Verdict:
    """With rounded coefficients, a curve is where the equations hold to within their uncertainty."""
    if end.around != Surroundings.SOLUTIONS or len(end.paths) > largest_size(len(end.point)):
        return end.if_stalled(tol.MIDDLE_HORIZON)
    orders = rounded_orders(evaluator, end.point, end.parameters, _gap(end))
    return ON_CURVE if len(end.paths) == 1 or _up_to(orders, len(end.paths))[-1].grew else FAILED


def is_lost_in_rounding(evaluator: Evaluator, end: SingularEnd) -> bool:
    """Where an equation cancels so badly, a path can stall far from its end, and any point seems to solve it."""
    return not (evaluator.noise(end.point) <= tol.LOST * evaluator.gradient_sizes(end.point)).all()


def _gap(end: SingularEnd) -> float:
    return max(tol.RANK_GAP, tol.ERROR_MARGIN**2 * end.error)


def _up_to(orders: Iterator[Order], most: int) -> list[Order]:
    """The orders up to the first that adds nothing, or passes this size."""
    seen = [next(orders)]
    while seen[-1].grew and seen[-1].size <= most:
        seen.append(next(orders))
    return seen


def _outgrows(seen: list[Order], orders: Iterator[Order], most: int, end: SingularEnd) -> bool:
    """Whether the dual space passes this size with no rank in doubt."""
    zero = min(tol.CLEAR_MARGIN * end.error, tol.SINGULAR_ERROR)

    def grew_clearly(order: Order) -> bool:
        return order.grew and order.largest_zero < zero and order.least_nonzero > tol.CLEARLY_NONZERO

    if most > largest_size(len(end.point)) or not all(map(grew_clearly, seen)):
        return False
    last = seen[-1]
    while last.size <= most:
        if not grew_clearly(last := next(orders)):
            return False
    return all(map(grew_clearly, islice(orders, _FURTHER_ORDERS)))


def _is_steady(evaluator: Evaluator, end: SingularEnd, last: Order, gap: float) -> bool:
    """Whether the singular value that stopped the dual space is more than noise."""
    noise = evaluator.noise(end.point, end.parameters) / evaluator.equation_sizes(end.point, end.parameters)
    if not last.least_nonzero > tol.ERROR_MARGIN * noise.max():
        return False
    if last.least_nonzero > max(tol.ROUGH_RANK_GAP, tol.CLEAR_MARGIN * gap):
        return True
    phases = np.exp(1j * np.arange(1, len(end.point) + 1) ** 2)
    moved = end.point + (end.error + tol.RESOLUTION) * evaluator.scales(end.point) * phases
    again = _up_to(rounded_orders(evaluator, moved, end.parameters, gap), last.size)[-1]
    return again.size == last.size and abs(again.least_nonzero / last.least_nonzero - 1) < tol.STEADY_SINGULAR_VALUE
