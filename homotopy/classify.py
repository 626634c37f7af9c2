"""From the ends of paths to solutions: each end is checked against the given equations, and told apart by kind."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from homotopy import tolerances as tol
from homotopy.arrays import Complexes, Errors, Mask
from homotopy.clusters import cluster, scales
from homotopy.deadline import check_time, wrapping_up
from homotopy.errors import STOPS, Stop, why_stopped
from homotopy.evaluator import Evaluator
from homotopy.paths.chart import Chart
from homotopy.paths.ends import Ends, Fate
from homotopy.results import PathCounts, Result, Solution
from homotopy.runs.accounting import Account
from homotopy.singular.deflation import Deflator
from homotopy.singular.isolation import LARGEST_DUAL_SPACE, judge, surroundings


class Classifier:
    """Turns accounts into results for one system, at each row of `parameters`."""

    def __init__(
        self, evaluator: Evaluator, chart: Chart, parameters: Complexes, rng: np.random.Generator, seed: int
    ) -> None:
        self.evaluator, self.chart, self.parameters, self.rng, self.seed = evaluator, chart, parameters, rng, seed
        self.deflator = Deflator(evaluator, rng)
        # The end of a path of a square system should solve it. Surplus equations have no say in where paths lead.
        self._no_root = "failed" if len(evaluator.system.equations) <= chart.count else "extraneous"

    def check(self, ends: Ends) -> None:
        """Give each regular end that solves the equations its `solution`. Done batch by batch, it delays no stop."""
        regular = np.flatnonzero(ends.fate == Fate.REGULAR)
        roots = regular[self._solves(ends[regular])]
        points, rows = self.chart.lower(ends.point[roots]), ends.row[roots]
        ends.solution[roots] = np.fromiter(self._describe(points, self.parameters[rows], ends.error[roots]), object)

    def results(self, account: Account, interruptible: bool = False) -> list[Result]:
        """One result for each row of parameters, from ends that have been through `check`."""
        ends, stopped, count = account.ends, account.stopped, len(self.parameters)
        tallies: list[Counter[str]] = [Counter() for _ in range(count)]
        isolated: list[list[Solution]] = [[] for _ in range(count)]
        nonisolated: list[list[Solution]] = [[] for _ in range(count)]
        tallies[0].update(infinite=account.dropped, untracked=account.untracked)
        regular, singular = ends.fate == Fate.REGULAR, ends.fate == Fate.SINGULAR
        roots = regular & ends.solution.astype(bool)
        # A singular end counts as untracked until it is judged.
        for kind, which in (
            ("infinite", ends.fate == Fate.INFINITE),
            ("failed", ends.fate == Fate.FAILED),
            ("regular", roots),
            (self._no_root, regular & ~roots),
            ("untracked", singular),
        ):
            for row, paths in Counter(ends.row[which].tolist()).items():
                tallies[row][kind] += paths
        for row, solution in zip(ends.row[roots].tolist(), ends.solution[roots], strict=True):
            isolated[row].append(solution)
        horizons = np.full(count, account.dropped_reach)
        np.minimum.at(horizons, ends.row, ends.reach)
        try:
            with wrapping_up() if stopped else nullcontext():
                for row, paths, kind, solution in self._singular(ends[singular], whole=not account.untracked):
                    tallies[row].update({"untracked": -paths, kind: paths})
                    if solution and kind == "infinite":
                        horizons[row] = min(horizons[row], np.abs(solution.point).max())
                    elif solution and kind != "failed":
                        (isolated if kind == "singular" else nonisolated)[row].append(solution)
        except STOPS as stop:
            if not interruptible:
                raise
            stopped = stopped or stop.with_traceback(None)
        rows = zip(tallies, isolated, nonisolated, horizons.tolist(), strict=True)
        return [self._result(*parts, stopped) for parts in rows]

    def _solves(self, ends: Ends) -> Mask:
        points = self.chart.lower(ends.point)
        # At a singular end the gradient may vanish too, and the value is then of second order in the error.
        error = np.where(ends.fate == Fate.SINGULAR, ends.error + tol.SINGULAR_ERROR, ends.error)
        solves = np.zeros(len(ends), bool)
        if len(ends):
            solves = self.evaluator.vanishes(points, self.parameters[ends.row], error)
        return solves

    def _singular(self, ends: Ends, whole: bool) -> Iterator[tuple[int, int, str, Solution | None]]:
        """For each distinct singular end: its row, how many paths reached it, what they count as, and the point.

        Unless the run is `whole`, an end may lack some of its paths.
        """
        if not len(ends):
            return
        solves, parameters = self._solves(ends), self.parameters
        yield from ((row, 1, self._no_root, None) for row in ends.row[~solves].tolist())
        if not len(ends := ends[solves]):
            return
        ends = ends[np.argsort(ends.error, kind="stable")]
        points = self.chart.lower(ends.point)
        labels = cluster(points, tol.ERROR_MARGIN * ends.error + tol.SINGULAR_ERROR, ends.row)
        firsts, counts = np.unique(labels, return_counts=True)
        nearby = surroundings(self.evaluator, points[firsts], parameters[ends.row[firsts]], self.rng)
        for first, paths, around in zip(firsts, counts.tolist(), nearby, strict=True):
            check_time()
            if paths > LARGEST_DUAL_SPACE and not whole:  # its multiplicity would rest on the count alone
                continue
            point, error, values = points[first], ends.error[first], parameters[ends.row[first]]
            verdict = judge(self.evaluator, point, values, error, paths, around)
            if isinstance(verdict, int) and error > tol.POLISH:
                point, error = self._sharpen(point, values, error)
            (solution,) = self._describe(point[None], values[None], np.array([error]))
            winding = int(ends.winding[labels == first].max())
            count = verdict if isinstance(verdict, int) else 1
            solution = replace(solution, multiplicity=count, winding=winding, condition=np.inf)
            yield int(ends.row[first]), paths, "singular" if isinstance(verdict, int) else verdict.value, solution

    def _sharpen(self, point: Complexes, parameters: Complexes, error: float) -> tuple[Complexes, float]:
        """The root to full precision by deflation, if that works and agrees with the endgame."""
        gap = max(tol.RANK_GAP, tol.ERROR_MARGIN**2 * error)
        deflated = self.deflator.deflate(point, parameters, gap=gap, dimension=0)
        if deflated and deflated.smooth:
            sharp = deflated.point[: len(point)]
            if np.abs((sharp - point) / scales(point)).max() <= tol.ERROR_MARGIN * error:
                return sharp, tol.POLISH
        return point, error

    def _describe(self, points: Complexes, parameters: Complexes, errors: Errors) -> list[Solution]:
        if not len(points):
            return []
        reach = np.maximum(tol.ERROR_MARGIN * errors, tol.RESOLUTION)[:, None] * scales(points)
        real = np.all(np.abs(points.imag) <= reach, axis=1)
        points = np.where(real[:, None], points.real + 0j, points)
        residuals = self.evaluator.residuals(points, parameters)
        return [
            Solution(point, is_real, residual=residual, condition=error / tol.EPSILON, error=error)
            for point, is_real, residual, error in zip(
                points, real.tolist(), residuals.tolist(), errors.tolist(), strict=True
            )
        ]

    def _result(
        self,
        tally: Counter[str],
        isolated: list[Solution],
        nonisolated: list[Solution],
        horizon: float,
        stopped: Stop | None,
    ) -> Result:
        paths = PathCounts(total=tally.total(), **tally)
        notes = []
        if stopped:
            left = f": {paths.untracked:,} of {paths.total:,} paths were not followed" if paths.untracked else ""
            notes.append(f"{why_stopped(stopped)}{left}.")
        if paths.failed:
            notes.append(f"{paths.failed:,} of {paths.total:,} paths could not be followed to a known end.")
        complete = not paths.failed and not stopped
        return Result(
            self.evaluator.system.variables,
            tuple(isolated),
            complete,
            self.seed,
            paths,
            tuple(nonisolated),
            tuple(notes),
            horizon,
            stopped,
        )
