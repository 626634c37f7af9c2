"""Deflation: adding derivatives to the equations until a singular solution is a regular one.

One round adds unknowns v and the equations J(x)·v = 0, with random linear conditions that single out one null vector
(Leykin, Verschelde and Zhao). Rounds go on until the solution is isolated and regular, or a smooth point of a curve
or surface of the larger system.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import ArrayLike

from homotopy.algebra.calculus import derivative
from homotopy.algebra.expression import Symbol, dot, exactly
from homotopy.algebra.system import System
from homotopy.arrays import Complexes, Floats, Jacobians
from homotopy.clusters import scales
from homotopy.deadline import check_time
from homotopy.evaluator import Evaluator, gauss_newton
from homotopy.randomness import generic
from homotopy.threads import interruptibly
from homotopy.tolerances import CONTRACTION, ERROR_MARGIN, NEIGHBOUR_STEP, NOISE_FLOOR, RANK_GAP, ROUGH_RANK_GAP

# Each round doubles the unknowns, and the tape grows faster still.
_MAX_ROUNDS, _MAX_UNKNOWNS = 6, 72


@dataclass(frozen=True, eq=False)
class Deflated:
    """A solution of a deflated system. The first of its coordinates are the original variables."""

    point: Complexes
    coranks: tuple[int, ...]
    """The dimension of the null space at each round. It is empty for a solution that needed no deflation."""
    dimension: int
    """The dimension of the null space that is left."""
    smooth: bool
    """Whether the solutions nearby fill that null space. If not, deflation gave up."""


class Deflator:
    """Deflates solutions of one system, with the same random conditions for all of them."""

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        self._evaluator, self._rng = evaluator, rng
        self._forms: dict[int, Complexes] = {}

    def deflate(
        self, point: Complexes, parameters: ArrayLike = (), *, gap: float = RANK_GAP, dimension: int | None = None
    ) -> Deflated | None:
        """Deflate the solution at or near `point`; None if there is none.

        Singular values under `gap` count as zero in the first round. `dimension` is that of the solution's
        component, if it is known.
        """
        parameters = np.asarray(parameters, complex)
        coranks: tuple[int, ...] = ()
        if not self._solves(point, coranks, parameters):
            point = self._refine(point, coranks, parameters)
            if not self._solves(point, coranks, parameters):
                return None
        while True:
            check_time()
            strengths, directions = self._spectrum(point, coranks, parameters)
            sure, possible = (int(np.count_nonzero(strengths < g)) for g in (min(gap, RANK_GAP), gap))
            nearby = dimension is None and sure < possible
            if not nearby and self._is_smooth(point, coranks, parameters, directions[len(point) - sure :], dimension):
                return Deflated(self._refine(point, coranks, parameters), coranks, sure, True)
            # Too large a corank leaves no solution, so the largest that works is the true one.
            room = len(coranks) < _MAX_ROUNDS and 2 * len(point) <= _MAX_UNKNOWNS
            for corank in range(possible, max(sure - 1, dimension or 0), -1) if room else ():
                null = directions[len(point) - corank :]
                if corank == sure and nearby and self._is_smooth(point, coranks, parameters, null, dimension):
                    return Deflated(self._refine(point, coranks, parameters), coranks, corank, True)
                lifted = self._lift(point, (*coranks, corank), parameters, null)
                if lifted is not None:
                    point, coranks, gap = lifted, (*coranks, corank), ROUGH_RANK_GAP
                    break
            else:
                return Deflated(point, coranks, sure, sure == (dimension or 0))

    def sharpen(self, point: Complexes, parameters: ArrayLike, error: float) -> Deflated | None:
        """An isolated root to full precision, if deflation works and moves it no further than its `error` allows."""
        deflated = self.deflate(point, parameters, gap=max(RANK_GAP, ERROR_MARGIN**2 * error), dimension=0)
        if not (deflated and deflated.smooth):
            return None
        moved = np.abs((deflated.point[: len(point)] - point) / scales(point)).max()
        return deflated if moved <= ERROR_MARGIN * error else None

    def system(self, coranks: tuple[int, ...]) -> System:
        """The deflated system for solutions with these coranks."""
        system = self._round(coranks).system
        rows = self._conditions(coranks)
        symbols = [Symbol(name) for name in system.variables]
        return system.replace(equations=[*system.equations, *(dot(map(exactly, row), symbols) - 1 for row in rows)])

    def _refine(self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike) -> Complexes:
        """The nearest solution of the deflated system, or the least-squares point."""
        sizes = self._sizes(point, coranks, parameters)
        return gauss_newton(lambda x, _: self._residuals(x, coranks, parameters, sizes), point[None])[0]

    def _round(self, coranks: tuple[int, ...]) -> Evaluator:
        return reduce(_next_round, range(1, len(coranks) + 1), self._evaluator)

    def _form(self, width: int) -> Complexes:
        if width not in self._forms:
            self._forms[width] = generic(self._rng, width, width) / np.sqrt(width)
        return self._forms[width]

    def _conditions(self, coranks: tuple[int, ...]) -> Complexes:
        """Rows r of the linear equations r·x = 1. The derivative of an older one is folded into it, doubled."""
        width = len(self._evaluator.system.variables)
        rows = np.zeros((0, width), complex)
        for corank in coranks:
            fresh = np.pad(self._form(width)[:corank], ((0, 0), (width, 0)))
            rows = np.concatenate([np.pad(rows, ((0, 0), (0, width))), np.concatenate([rows, rows], axis=1), fresh])
            width *= 2
        return rows

    def _sizes(self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike) -> Floats:
        return self._round(coranks).equation_sizes(point, parameters)[0]

    def _residuals(
        self, points: Complexes, coranks: tuple[int, ...], parameters: ArrayLike, sizes: Floats
    ) -> tuple[Complexes, Jacobians]:
        values, jacobians = self._round(coranks)(points, parameters)
        rows = self._conditions(coranks)
        return (
            np.concatenate([values / sizes, points @ rows.T - 1], axis=1),
            np.concatenate([jacobians / sizes[:, None], np.broadcast_to(rows, (len(points), *rows.shape))], axis=1),
        )

    def _solves(self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike) -> bool:
        sizes = self._sizes(point, coranks, parameters)
        values, _ = self._residuals(point[None], coranks, parameters, sizes)
        # Least squares spreads the noise of the worst equation over all of them.
        noise = (self._round(coranks).noise(point, parameters) / sizes).max(initial=0)
        return bool(np.abs(values).max(initial=0) <= 4 * noise + NOISE_FLOOR)

    def _spectrum(self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike) -> tuple[Floats, Complexes]:
        """A singular value for each unknown, falling, and the direction that goes with it."""
        _, jacobians = self._residuals(point[None], coranks, parameters, self._sizes(point, coranks, parameters))
        size = self._round(coranks).scales(point)
        _, strengths, directions = interruptibly(lambda: np.linalg.svd(jacobians[0] * size), jacobians.shape)
        return np.pad(strengths, (0, len(point) - len(strengths))), directions.conj() * size

    def _is_smooth(
        self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike, null: Complexes, dimension: int | None
    ) -> bool:
        if dimension is not None or not len(null):
            return len(null) <= (dimension or 0)
        direction = self._form(len(point))[-1, : len(null)] @ null
        step = NEIGHBOUR_STEP * direction / np.abs(direction / scales(point)).max()
        for _ in range(3):  # a sharply curved set shows that it is smooth only on a smaller scale
            reached = self._refine(point + step, coranks, parameters)
            if np.linalg.norm(reached - point - step) < CONTRACTION * np.linalg.norm(step):
                strengths, _ = self._spectrum(reached, coranks, parameters)
                corank = np.count_nonzero(strengths < RANK_GAP)
                return bool(corank == len(null)) and self._solves(reached, coranks, parameters)
            step = step / 8
        return False

    def _lift(
        self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike, null: Complexes
    ) -> Complexes | None:
        vector = np.linalg.solve(self._form(len(point))[: len(null)] @ null.T, np.ones(len(null))) @ null
        lifted = self._refine(np.concatenate([point, vector]), coranks, parameters)
        stayed = np.abs((lifted[: len(point)] - point) / scales(point)).max() < NEIGHBOUR_STEP
        return lifted if stayed and self._solves(lifted, coranks, parameters) else None


# A family is deflated anew for each batch of its members, and compiling a round takes longer than using it.
@lru_cache(maxsize=64)
def _next_round(last: Evaluator, number: int) -> Evaluator:
    direction = {name: Symbol(f"<v{number}>{name}") for name in last.system.variables}
    equations = [*last.system.equations, *derivative(last.system.equations, direction)]
    system = last.system.replace(equations=equations, variables=[*direction, *direction.values()])
    return Evaluator(system, uncertainty=last.uncertainty)
