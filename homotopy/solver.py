"""Solving a system from nothing: every isolated solution, by a homotopy from a start system."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Literal

import numpy as np

from homotopy.algebra.calculus import degrees
from homotopy.algebra.expression import Constant, Symbol, evaluate
from homotopy.algebra.scaling import scale
from homotopy.algebra.shaping import on_patches, random_form, simplified, squared
from homotopy.algebra.system import System
from homotopy.arrays import Complexes
from homotopy.classify import Classifier
from homotopy.clusters import scales
from homotopy.errors import DEFAULT_LIMITS, InputError, Limits
from homotopy.evaluator import Evaluator
from homotopy.files import FilePath
from homotopy.formats import as_system
from homotopy.fresh_starts import best_of_starts
from homotopy.kernels.program import Program
from homotopy.kernels.tape import TIME
from homotopy.paths.accounting import Progress, track_all
from homotopy.paths.chart import Chart
from homotopy.paths.start import MultiHomogeneous, StartSystem, TotalDegree
from homotopy.paths.tracker import Tracker
from homotopy.randomness import exactly, generator
from homotopy.results import Result, Solution
from homotopy.runs.checkpoint import Checkpoint, open_checkpoint
from homotopy.runs.identity import homotopy_sample
from homotopy.runs.spreading import Client
from homotopy.threads import using_threads
from homotopy.tolerances import ERROR_MARGIN, HORIZON, REAL_FLOOR, SMALL_RUN_HORIZON

Start = Literal["total-degree", "multi-homogeneous"]
# Paths times multiplications an iteration: about a twentieth of a second of tracking.
_SMALL_RUN = 1e5
# Points are evaluated so many at a time, since every subexpression holds a value for each.
_PIECE = 2048
_STARTS: dict[str, Callable[..., StartSystem]] = {"total-degree": TotalDegree, "multi-homogeneous": MultiHomogeneous}


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a solve from nothing is run."""

    seed: int = 0
    start: Start = "total-degree"
    thorough: bool = False
    limits: Limits = DEFAULT_LIMITS
    progress: Progress | None = None
    client: Client | None = None
    checkpoint: Checkpoint | None = None


def solve(
    system: Any,
    *,
    seed: int = 0,
    threads: int | None = None,
    start: Start = "total-degree",
    thorough: bool = False,
    limits: Limits = DEFAULT_LIMITS,
    progress: Progress | None = None,
    client: Client | None = None,
    checkpoint: FilePath | None = None,
) -> Result:
    """Every isolated solution of `system`: a `System`, or equations as strings, expressions or SymPy objects.

    `start="multi-homogeneous"` uses the system's variable groups. `thorough` follows every singular or diverging path
    of an exact system in double-double, whatever that costs. `progress(done, total)` is told of finished paths.
    Ctrl-C returns the paths that are finished, as an incomplete result. A Dask `client` spreads the paths over its
    cluster. Finished paths are kept in the file `checkpoint`, from which the same call resumes.
    """
    options = Options(seed=seed, start=start, thorough=thorough, limits=limits, progress=progress, client=client)
    rng = generator(seed)
    prepared = Prepared(as_system(system, limits=limits), rng, limits)
    with using_threads(threads), open_checkpoint(checkpoint, prepared.given, seed, start, thorough) as saved:
        return prepared.restore(solve_prepared(prepared.system, rng, replace(options, checkpoint=saved)))


class Prepared:
    """A system made affine and well scaled, and the way back to the one that was given."""

    def __init__(self, given: System, rng: np.random.Generator, limits: Limits) -> None:
        if given.parameters:
            raise InputError(f"the parameters {', '.join(given.parameters)} have no values; give them with System.at")
        for number, (degree,) in enumerate(degrees(given.equations, [given.variables]), 1):
            limits.check("max_degree", degree, f"the degree of equation {number}")
        self.given = given
        scaled, self.factors = scale(simplified(given, rng))
        self.system = on_patches(scaled, rng)
        self._groups = [[given.variables.index(name) for name in group] for group in given.homogeneous]

    def to_given(self, points: Complexes) -> Complexes:
        """Points in the given coordinates. The largest coordinate of a homogeneous group is made one."""
        points = points * self.factors
        for group in self._groups:
            largest = np.take_along_axis(points[:, group], np.abs(points[:, group]).argmax(axis=1)[:, None], axis=1)
            points[:, group] /= largest
        return points

    def from_given(self, point: Complexes) -> Complexes:
        point = point / self.factors
        if self._groups:
            patches = Evaluator(self.system)(point)[0][0, -len(self._groups) :] + 1
            for group, value in zip(self._groups, patches, strict=True):
                point[group] /= value
        return point

    def restore(self, result: Result) -> Result:
        """The result in the given coordinates, with real solutions first."""
        notes = result.notes
        if result.nonisolated:
            notes += ("The system also has curves or surfaces of solutions, which are not listed among the isolated.",)
        solutions, nonisolated = self._restore(result.solutions), self._restore(result.nonisolated)
        return replace(result, solutions=solutions, nonisolated=nonisolated, notes=notes)

    def _restore(self, solutions: tuple[Solution, ...]) -> tuple[Solution, ...]:
        if not solutions:
            return ()
        points = self.to_given(np.array([solution.point for solution in solutions]))
        real = np.array([solution.real for solution in solutions])
        if self._groups:
            reach = np.maximum(ERROR_MARGIN * np.array([s.error for s in solutions]), REAL_FLOOR)
            real = (np.abs(points.imag) <= reach[:, None] * np.maximum(scales(points), self.factors)).all(axis=1)
            points[real] = points[real].real
        residuals = np.concatenate(list(map(self._residuals, np.split(points, range(_PIECE, len(points), _PIECE)))))
        # Rounding keeps the order from hanging on the last digits, which change with the seed.
        keys = np.round(np.concatenate([points.real, points.imag], axis=1) / np.tile(self.factors, 2), 6)
        restored = [
            Solution(point, is_real, s.multiplicity, s.winding, residual, s.condition, s.error)
            for s, point, is_real, residual in zip(solutions, points, real.tolist(), residuals.tolist(), strict=True)
        ]
        return tuple(restored[k] for k in np.lexsort((*keys.T[::-1], ~real)).tolist())

    def _residuals(self, points: Complexes) -> Any:
        with np.errstate(all="ignore"):  # a root far out may overflow the given equations
            values = evaluate(self.given.equations, dict(zip(self.given.variables, points.T.copy(), strict=True)))
        return reduce(np.maximum, map(np.abs, values), np.zeros(len(points)))


def solve_prepared(system: System, rng: np.random.Generator, options: Options) -> Result:
    """Solve an affine, scaled system of any shape."""
    if options.start not in _STARTS:
        raise InputError(f"the start system must be total-degree or multi-homogeneous, not {options.start!r}")
    if any(isinstance(equation, Constant) for equation in system.equations):
        return Result(system.variables, (), True, options.seed)
    if missing := max(len(system.variables) - len(system.equations), 0):
        # No solution is isolated. Slices show whether there are any.
        sliced = solve_prepared(with_slices(system, missing, rng), rng, options)
        paths = sliced.paths
        paths = replace(paths, regular=0, singular=0, nonisolated=paths.regular + paths.singular + paths.nonisolated)
        return replace(sliced, solutions=(), nonisolated=sliced.solutions + sliced.nonisolated, paths=paths)
    return best_of_starts(lambda: _solve_once(system, rng, options))


def _solve_once(system: System, rng: np.random.Generator, options: Options) -> Result:
    chart = Chart(system, _groups(system, options.start), rng)
    equations = squared(system, rng)
    start = _STARTS[options.start](chart, degrees(equations, chart.groups), rng)
    options.limits.check("max_paths", start.count, "the number of paths")
    # A random phase on each start equation keeps the paths apart for all t above zero.
    time, phases = Symbol(TIME), np.exp(2j * np.pi * rng.random(len(equations)))
    left = 1 - time
    homotopy = [
        left * target + exactly(phase) * time * source
        for target, source, phase in zip(chart.homogenise(equations), start.equations(), phases, strict=True)
    ]
    program = Program(homotopy + chart.patch_equations(), chart.unknowns)
    horizon = SMALL_RUN_HORIZON if options.thorough or start.count * program.cost < _SMALL_RUN else HORIZON
    tracker = Tracker(program, chart, exact=system.is_exact, horizon=horizon)
    saved = options.checkpoint
    account = track_all(
        tracker,
        lambda paths: (start.solutions(paths), np.zeros(len(paths), np.int64)),
        start.count,
        thorough=options.thorough,
        progress=options.progress,
        interruptible=True,
        client=options.client,
        journal=saved.journal(homotopy_sample(chart, equations, start, phases)) if saved else None,
    )
    return Classifier(Evaluator(system), chart, rng, options.seed).results(account, np.zeros((1, 0), complex))[0]


def with_slices(system: System, count: int, rng: np.random.Generator) -> System:
    return system.replace(
        equations=[*system.equations, *(random_form(system.variables, rng) - 1 for _ in range(count))]
    )


def _groups(system: System, start: Start) -> list[tuple[str, ...]]:
    if start == "total-degree":
        return [system.variables]
    grouped = {name for group in system.groups for name in group}
    rest = tuple(name for name in system.variables if name not in grouped)
    if not grouped:
        return [(name,) for name in rest]
    return [*system.groups, rest] if rest else list(system.groups)
