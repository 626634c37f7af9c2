"""Telling an isolated singular root from a point of a curve or surface, by the local dimension test.

At an isolated root the dual space stops growing, at the number of paths that end there if the system is square, and at
no more otherwise. So a dual space that outgrows the paths shows a curve or surface (Bates, Hauenstein, Peterson and
Sommese 2009). An end for which neither is shown has failed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import filterfalse, islice
from typing import Literal, NamedTuple

import numpy as np

from homotopy import tolerances as tol
from homotopy.arrays import Complexes, Errors, Indices
from homotopy.clusters import scales
from homotopy.deadline import check_time
from homotopy.evaluator import Evaluator
from homotopy.paths.ends import Fate
from homotopy.paths.last_resort import LastResort
from homotopy.singular.exact import RationalRoot
from homotopy.singular.multiplicity import Order, largest_size, rounded_orders
from homotopy.singular.neighbours import Surroundings
from homotopy.singular.precise import precise_multiplicity

# The multiplications that one order of a dual space may take: about a second in each kind of arithmetic.
_WORK, _PRECISE_WORK = 2e10, 2e7
# A small singular value can hide behind a few that look like zeros, so a curve must show for so many orders more.
_FURTHER_ORDERS = 2
# So many dual spaces are built in arbitrary precision in vain, before the other ends are given up.
_TRIES = 3
# Following so many ends in arbitrary precision is quicker than another homotopy.
_FEW = 2


@dataclass(frozen=True, eq=False)
class SingularEnd:
    point: Complexes
    parameters: Complexes
    error: float
    winding: int
    paths: Indices
    """The numbers of the paths that end here."""
    others: Complexes
    """The finite ends of all paths of its problem."""
    strays: int
    """So many paths of its problem have no known end."""
    around: Surroundings

    def paths_within(self, distance: float) -> int:
        """How many paths may end this near."""
        near = (np.abs(self.others - self.point) <= distance * scales(self.point)).all(axis=1)
        return max(int(near.sum()), len(self.paths)) + self.strays


class Verdict(NamedTuple):
    """`kind` is a field of `PathCounts`. `point` is the root to the last digit, if that was found on the way."""

    kind: Literal["singular", "nonisolated", "infinite", "failed"]
    multiplicity: int = 1
    point: Complexes | None = None


_CURVE, _FAILED = Verdict("nonisolated"), Verdict("failed")


class OtherEnds(NamedTuple):
    """The finite ends of another homotopy to the same system, and how many of its paths have no known end."""

    points: Complexes
    errors: Errors
    strays: int

    def miss(self, end: SingularEnd) -> bool:
        """Whether fewer of them can be at this end. Every homotopy sends as many paths to an isolated root."""
        reach = tol.ERROR_MARGIN * (self.errors + end.error) + tol.USABLE_ERROR
        near = (np.abs(self.points - end.point) <= reach[:, None] * scales(end.point)).all(axis=1)
        return near.sum() + self.strays < len(end.paths)


class Recourse(NamedTuple):
    """What can be done where double precision leaves a doubt. `other_ends` are None if they would take too long."""

    last_resort: LastResort
    other_ends: Callable[[], OtherEnds | None]


class Judge:
    """Only an exact system has `recourse`. It has a curve only if one is shown exactly or in arbitrary precision."""

    def __init__(self, evaluator: Evaluator, recourse: Recourse | None) -> None:
        self.evaluator, self.recourse = evaluator, recourse
        self.square = len(evaluator.system.equations) == len(evaluator.system.variables)
        self.largest = largest_size(len(evaluator.system.variables), _WORK)
        self._tries, self._curve_shown = _TRIES, False
        self._known: dict[bytes, Verdict] = {}

    def verdicts(self, ends: Sequence[SingularEnd]) -> Iterator[tuple[SingularEnd, Verdict]]:
        """Each end with its verdict, the quick ones first. Only a failure is judged anew when it comes again."""
        for end, verdict in self._verdicts(ends):
            if verdict is not _FAILED:
                self._known[end.paths.tobytes()] = verdict
            yield end, verdict

    def _verdicts(self, ends: Sequence[SingularEnd]) -> Iterator[tuple[SingularEnd, Verdict]]:
        likely, doubtful, blurred = [], [], []
        for end in ends:
            check_time()
            if verdict := self._known.get(end.paths.tobytes()):
                yield end, verdict
            elif not self.recourse:
                yield end, self._in_double(end) or self._by_walking(end)
            elif verdict := self._exactly(end):
                self._curve_shown |= verdict is _CURVE
                yield end, verdict
            elif self._is_lost_in_rounding(end):
                blurred.append(end)
            elif (verdict := self._in_double(end)) is _CURVE:
                likely.append(end)
            # A path to a simple root would have landed there, so this one may only have stalled.
            elif verdict and verdict.multiplicity > 1 and end.error <= tol.POLISH:
                yield end, verdict
            else:
                doubtful.append(end)
        if self.recourse:
            yield from self._with_recourse(self.recourse, likely, doubtful)
            yield from ((end, self._precisely(end, self.recourse.last_resort)) for end in blurred)

    def _with_recourse(
        self, recourse: Recourse, likely: list[SingularEnd], doubtful: list[SingularEnd]
    ) -> Iterator[tuple[SingularEnd, Verdict]]:
        """Once one curve is shown, the ends that are `likely` to be on one need no more."""
        if len(doubtful) > _FEW and (others := recourse.other_ends()):
            likely, doubtful = [*likely, *filter(others.miss, doubtful)], [*filterfalse(others.miss, doubtful)]
        # The ends nearest the origin, with the fewest paths, are the quickest to follow.
        for end in sorted(likely, key=lambda end: (len(end.paths), np.abs(end.point).max())):
            verdict = _CURVE if self._curve_shown else self._precisely(end, recourse.last_resort)
            self._curve_shown |= verdict is _CURVE
            yield end, verdict
        for end in doubtful:
            verdict = self._precisely(end, recourse.last_resort)
            # A multiple root that could not be sharpened still stands.
            rough = self._in_double(end) if verdict is _FAILED and end.error > tol.POLISH else None
            yield end, rough if rough and rough.multiplicity > 1 else verdict

    def _is_lost_in_rounding(self, end: SingularEnd) -> bool:
        """Where an equation cancels so badly, a path can stall far from its end, and any point seems to solve it."""
        return not (self.evaluator.noise(end.point) <= tol.LOST * self.evaluator.gradient_sizes(end.point)).all()

    def _by_count(self, end: SingularEnd, found: int, most: int, point: Complexes) -> Verdict:
        if found > most:
            return _CURVE
        return Verdict("singular", found, point) if self._fits(end, found) else _FAILED

    def _fits(self, end: SingularEnd, found: int) -> bool:
        return found == len(end.paths) or (found < len(end.paths) and not self.square)

    def _exactly(self, end: SingularEnd) -> Verdict | None:
        root = RationalRoot.near(self.evaluator.system, end.point, tol.ERROR_MARGIN * end.error + tol.POLISH)
        if root is None:
            return None
        if root.lies_on_axis_line():
            return _CURVE
        most = end.paths_within(tol.NEIGHBOUR_STEP)
        found = root.multiplicity(min(most, self.largest))
        return None if self.largest < found <= most else self._by_count(end, found, most, root.point)

    def _in_double(self, end: SingularEnd) -> Verdict | None:
        """The verdict if double precision leaves no doubt of it."""
        walked = end.around == Surroundings.SOLUTIONS
        # One path alone cannot end at a multiple root.
        if walked and end.paths_within(tol.NEIGHBOUR_STEP) - end.strays == 1:
            return _CURVE
        finest = tol.ERROR_MARGIN**2 * end.error
        gap, most = max(tol.RANK_GAP, finest), min(len(end.paths), self.largest)
        orders = rounded_orders(self.evaluator, end.point, end.parameters, gap)
        seen = _up_to(orders, most)
        # Far out, equations can look like those of their solutions at infinity to every order.
        if (
            seen[-1].grew
            and (walked or np.abs(end.point).max() < tol.NEAR_HORIZON)
            and self._outgrows(end, seen, orders)
        ):
            return _CURVE
        # Cancellation, or another root close by, makes true singular values small. A well-known point can resolve them.
        while seen[-1].grew and len(end.paths) > 1 and not walked and (gap := gap / tol.ERROR_MARGIN) > finest:
            seen = _up_to(rounded_orders(self.evaluator, end.point, end.parameters, gap), most)
        if not seen[-1].grew and self._fits(end, seen[-1].size) and self._is_steady(end, seen[-1], gap):
            return Verdict("singular", seen[-1].size)
        return None

    def _outgrows(self, end: SingularEnd, seen: list[Order], orders: Iterator[Order]) -> bool:
        """Whether the dual space passes all paths of the neighbourhood, with no rank in doubt."""
        most = end.paths_within(tol.NEIGHBOURHOOD * self.evaluator.grain)
        if most > self.largest or not all(map(_grew_clearly, seen)):
            return False
        last = seen[-1]
        while last.size <= most:
            if not _grew_clearly(last := next(orders)):
                return False
        return all(map(_grew_clearly, islice(orders, _FURTHER_ORDERS)))

    def _is_steady(self, end: SingularEnd, last: Order, gap: float) -> bool:
        """Whether the singular value that stopped the dual space is more than noise."""
        noise = self.evaluator.noise(end.point, end.parameters) / self.evaluator.equation_sizes(
            end.point, end.parameters
        )
        if not last.least_nonzero > tol.ERROR_MARGIN * noise.max():
            return False
        if last.least_nonzero > max(tol.ROUGH_RANK_GAP, tol.CLEAR_MARGIN * gap):
            return True
        phases = np.exp(1j * np.arange(1, len(end.point) + 1) ** 2)
        moved = end.point + (end.error + tol.RESOLUTION) * self.evaluator.scales(end.point) * phases
        again = _up_to(rounded_orders(self.evaluator, moved, end.parameters, gap), last.size)[-1]
        steady = abs(again.least_nonzero / last.least_nonzero - 1) < tol.STEADY_SINGULAR_VALUE
        return again.size == last.size and steady

    def _by_walking(self, end: SingularEnd) -> Verdict:
        """With rounded coefficients, a curve is where the equations hold to within their uncertainty."""
        if end.around == Surroundings.SOLUTIONS and len(end.paths) <= self.largest:
            gap = max(tol.RANK_GAP, tol.ERROR_MARGIN**2 * end.error)
            orders = rounded_orders(self.evaluator, end.point, end.parameters, gap)
            return _CURVE if len(end.paths) == 1 or _up_to(orders, len(end.paths))[-1].grew else _FAILED
        return _stalled(end, tol.MIDDLE_HORIZON)

    def _precisely(self, end: SingularEnd, last_resort: LastResort) -> Verdict:
        if (verdict := _stalled(end, tol.HORIZON)) is not _FAILED or not self._tries:
            return verdict
        precise = last_resort.end_of(int(end.paths[0]))
        if precise.fate != Fate.SINGULAR:
            return _stalled(end, tol.FAR_HORIZON) if precise.fate == Fate.FAILED else _FAILED
        point = list(precise.affine[: len(end.point)])
        rounded = np.array([*map(complex, point)])
        if (np.abs(rounded - end.point) > (tol.ERROR_MARGIN * end.error + tol.SINGULAR_ERROR) * scales(rounded)).any():
            return _FAILED
        most, largest = end.paths_within(tol.LOST), largest_size(len(point), _PRECISE_WORK)
        found = precise_multiplicity(self.evaluator, point, precise.accuracy, min(most, largest))
        if found is None or largest < found <= most:
            self._tries -= 1
            return _FAILED
        return self._by_count(end, found, most, rounded)


def _stalled(end: SingularEnd, horizon: float) -> Verdict:
    """A path that stalls far out, where the equations only seem to hold, counts as infinite at that distance."""
    return Verdict("infinite") if end.around == Surroundings.BLUR and np.abs(end.point).max() > horizon else _FAILED


def _up_to(orders: Iterator[Order], most: int) -> list[Order]:
    """The orders up to the first that adds nothing, or passes this size."""
    seen = [next(orders)]
    while seen[-1].grew and seen[-1].size <= most:
        seen.append(next(orders))
    return seen


def _grew_clearly(order: Order) -> bool:
    return order.grew and order.largest_zero < tol.CLEARLY_ZERO and order.least_nonzero > tol.CLEARLY_NONZERO
