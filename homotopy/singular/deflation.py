"""Deflation: adding derivatives to the equations until a singular solution is a regular one.

One round adds unknowns v and the equations J(x)·v = 0, with random linear conditions that single out one null vector
(Leykin, Verschelde and Zhao). Rounds go on until the solution is isolated and regular, or a smooth point of a curve
or surface of the larger system.
"""

from __future__ import annotations

from dataclasses import dataclass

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
from homotopy.singular.sizes import equation_sizes
from homotopy.threads import interruptibly
from homotopy.tolerances import CONTRACTION, NEIGHBOUR_STEP, NOISE_FLOOR, RANK_GAP, ROUGH_RANK_GAP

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
    """Deflates solutions of one system, and compiles each round once for all of them."""

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        self._rounds, self._rng = [evaluator], rng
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
            point = self.refine(point, coranks, parameters)
        if not self._solves(point, coranks, parameters):
            return None
        while True:
            check_time()
            strengths, directions = self._spectrum(point, coranks, parameters)
            sure, possible = (int(np.count_nonzero(strengths < g)) for g in (min(gap, RANK_GAP), gap))
            nearby = dimension is None and sure < possible
            if not nearby and self._is_smooth(point, coranks, parameters, directions[len(point) - sure :], dimension):
                return Deflated(self.refine(point, coranks, parameters), coranks, sure, True)
            # Too large a corank leaves no solution, so the largest that works is the true one.
            room = len(coranks) < _MAX_ROUNDS and 2 * len(point) <= _MAX_UNKNOWNS
            for corank in range(possible, max(sure - 1, dimension or 0), -1) if room else ():
                null = directions[len(point) - corank :]
                if corank == sure and nearby and self._is_smooth(point, coranks, parameters, null, dimension):
                    return Deflated(self.refine(point, coranks, parameters), coranks, corank, True)
                lifted = self._lift(point, (*coranks, corank), parameters, null)
                if lifted is not None:
                    point, coranks, gap = lifted, (*coranks, corank), ROUGH_RANK_GAP
                    break
            else:
                return Deflated(point, coranks, sure, sure == (dimension or 0))

    def system(self, coranks: tuple[int, ...]) -> System:
        """The deflated system for solutions with these coranks."""
        system = self._round(len(coranks)).system
        rows = self._conditions(coranks)
        symbols = [Symbol(name) for name in system.variables]
        return system.replace(equations=[*system.equations, *(dot(map(exactly, row), symbols) - 1 for row in rows)])

    def refine(self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike = ()) -> Complexes:
        """The nearest solution of the deflated system, or the least-squares point."""
        sizes = self._sizes(point, coranks, parameters)
        return gauss_newton(lambda x, _: self._residuals(x, coranks, parameters, sizes), point[None])[0]

    def _round(self, depth: int) -> Evaluator:
        while len(self._rounds) <= depth:
            last = self._rounds[-1]
            direction = {name: Symbol(f"<v{len(self._rounds)}>{name}") for name in last.system.variables}
            system = last.system.replace(
                equations=[*last.system.equations, *derivative(last.system.equations, direction)],
                variables=[*direction, *direction.values()],
            )
            self._rounds.append(Evaluator(system, uncertainty=last.uncertainty))
        return self._rounds[depth]

    def _form(self, width: int) -> Complexes:
        if width not in self._forms:
            self._forms[width] = generic(self._rng, width, width) / np.sqrt(width)
        return self._forms[width]

    def _conditions(self, coranks: tuple[int, ...]) -> Complexes:
        """Rows r of the linear equations r·x = 1. The derivative of an older one is folded into it, doubled."""
        width = len(self._rounds[0].system.variables)
        rows = np.zeros((0, width), complex)
        for corank in coranks:
            fresh = np.pad(self._form(width)[:corank], ((0, 0), (width, 0)))
            rows = np.concatenate([np.pad(rows, ((0, 0), (0, width))), np.concatenate([rows, rows], axis=1), fresh])
            width *= 2
        return rows

    def _sizes(self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike) -> Floats:
        return equation_sizes(self._round(len(coranks)), point, parameters)

    def _residuals(
        self, points: Complexes, coranks: tuple[int, ...], parameters: ArrayLike, sizes: Floats
    ) -> tuple[Complexes, Jacobians]:
        values, jacobians = self._round(len(coranks))(points, parameters)
        rows = self._conditions(coranks)
        return (
            np.concatenate([values / sizes, points @ rows.T - 1], axis=1),
            np.concatenate([jacobians / sizes[:, None], np.broadcast_to(rows, (len(points), *rows.shape))], axis=1),
        )

    def _solves(self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike) -> bool:
        sizes = self._sizes(point, coranks, parameters)
        values, _ = self._residuals(point[None], coranks, parameters, sizes)
        # Least squares spreads the noise of the worst equation over all of them.
        noise = (self._round(len(coranks)).noise(point, parameters) / sizes).max(initial=0)
        return bool(np.abs(values).max(initial=0) <= 4 * noise + NOISE_FLOOR)

    def _spectrum(self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike) -> tuple[Floats, Complexes]:
        """A singular value for each unknown, falling, and the direction that goes with it."""
        _, jacobians = self._residuals(point[None], coranks, parameters, self._sizes(point, coranks, parameters))
        size = self._round(len(coranks)).scales(point)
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
            reached = self.refine(point + step, coranks, parameters)
            if np.linalg.norm(reached - point - step) < CONTRACTION * np.linalg.norm(step):
                strengths, _ = self._spectrum(reached, coranks, parameters)
                return self._solves(reached, coranks, parameters) and np.count_nonzero(strengths < RANK_GAP) == len(
                    null
                )
            step = step / 8
        return False

    def _lift(
        self, point: Complexes, coranks: tuple[int, ...], parameters: ArrayLike, null: Complexes
    ) -> Complexes | None:
        vector = np.linalg.solve(self._form(len(point))[: len(null)] @ null.T, np.ones(len(null))) @ null
        lifted = self.refine(np.concatenate([point, vector]), coranks, parameters)
        stayed = np.abs((lifted[: len(point)] - point) / scales(point)).max() < NEIGHBOUR_STEP
        return lifted if stayed and self._solves(lifted, coranks, parameters) else None
