"""From the ends of paths to solutions: each end is checked against the given equations, and told apart by kind."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from homotopy import tolerances as tol
from homotopy.arrays import Complexes
from homotopy.clusters import cluster, scales
from homotopy.evaluator import Evaluator
from homotopy.paths.accounting import Account
from homotopy.paths.chart import Chart
from homotopy.paths.ends import Ends, Fate
from homotopy.results import PathCounts, Result, Solution
from homotopy.singular.deflation import Deflator
from homotopy.singular.isolation import Verdict, judge, surroundings


class Classifier:
    """Turns accounts into results for one system."""

    def __init__(self, evaluator: Evaluator, chart: Chart, rng: np.random.Generator, seed: int) -> None:
        self.evaluator, self.chart, self.rng, self.seed = evaluator, chart, rng, seed
        self.deflator = Deflator(evaluator, rng)

    def results(self, account: Account, parameters: Complexes) -> list[Result]:
        """One result for each row of `parameters`."""
        ends = account.ends
        tallies: list[Counter[str]] = [Counter() for _ in parameters]
        isolated: list[list[Solution]] = [[] for _ in parameters]
        nonisolated: list[list[Solution]] = [[] for _ in parameters]
        tallies[0].update(infinite=account.dropped, untracked=account.untracked)
        for kind, fate in (("infinite", Fate.INFINITE), ("failed", Fate.FAILED)):
            for row, count in Counter(ends.row[ends.fate == fate].tolist()).items():
                tallies[row][kind] += count

        finite = ends[(ends.fate == Fate.REGULAR) | (ends.fate == Fate.SINGULAR)]
        solves = self._solves(finite, parameters)
        square = len(self.evaluator.system.equations) <= self.chart.count
        for row in finite.row[~solves]:
            tallies[row]["failed" if square else "extraneous"] += 1
        regular = finite[solves & (finite.fate == Fate.REGULAR)]
        found = self._describe(self.chart.lower(regular.point), parameters[regular.row], regular.error)
        for row, solution in zip(regular.row.tolist(), found, strict=True):
            isolated[row].append(solution)
            tallies[row]["regular"] += 1
        horizons = np.full(len(parameters), account.dropped_reach)
        np.minimum.at(horizons, ends.row, ends.reach)
        singular = finite[solves & (finite.fate == Fate.SINGULAR)]
        for row, paths, verdict, solution in self._singular(singular, parameters):
            tallies[row][verdict.value if isinstance(verdict, Verdict) else "singular"] += paths
            if verdict is Verdict.INFINITE:
                horizons[row] = min(horizons[row], np.abs(solution.point).max())
            elif verdict is not Verdict.UNDECIDED:
                (nonisolated if verdict is Verdict.NONISOLATED else isolated)[row].append(solution)
        return [self._result(*parts) for parts in zip(tallies, isolated, nonisolated, horizons.tolist(), strict=True)]

    def _solves(self, ends: Ends, parameters: Complexes) -> Any:
        points = self.chart.lower(ends.point)
        # At a singular end the gradient may vanish too, and the value is then of second order in the error.
        error = np.where(ends.fate == Fate.SINGULAR, ends.error + tol.SAME_SINGULAR_END, ends.error)
        solves = np.zeros(len(ends), bool)
        if len(ends):
            solves = self.evaluator.vanishes(points, parameters[ends.row], error)
        return solves

    def _singular(self, ends: Ends, parameters: Complexes) -> list[tuple[int, int, int | Verdict, Solution]]:
        """For each distinct singular end: its row, how many paths reached it, what it is, and its description."""
        if not len(ends):
            return []
        ends = ends[np.argsort(ends.error, kind="stable")]
        points = self.chart.lower(ends.point)
        labels = cluster(points, tol.ERROR_MARGIN * ends.error + tol.SAME_SINGULAR_END, ends.row)
        firsts, counts = np.unique(labels, return_counts=True)
        nearby = surroundings(self.evaluator, points[firsts], parameters[ends.row[firsts]], self.rng)
        judged = []
        for first, paths, around in zip(firsts, counts.tolist(), nearby, strict=True):
            point, error, values = points[first], ends.error[first], parameters[ends.row[first]]
            verdict = judge(self.evaluator, point, values, error, paths, around)
            if isinstance(verdict, int) and error > tol.POLISH:
                point, error = self._sharpen(point, values, error)
            (solution,) = self._describe(point[None], values[None], np.array([error]))
            winding = int(ends.winding[labels == first].max())
            count = verdict if isinstance(verdict, int) else 1
            solution = replace(solution, multiplicity=count, winding=winding, condition=np.inf)
            judged.append((int(ends.row[first]), paths, verdict, solution))
        return judged

    def _sharpen(self, point: Complexes, parameters: Complexes, error: float) -> tuple[Complexes, float]:
        """The root to full precision by deflation, if that works and agrees with the endgame."""
        gap = max(tol.RANK_GAP, tol.ERROR_MARGIN**2 * error)
        deflated = self.deflator.deflate(point, parameters, gap=gap, dimension=0)
        if deflated and deflated.smooth:
            sharp = deflated.point[: len(point)]
            if np.abs((sharp - point) / scales(point)).max() <= tol.ERROR_MARGIN * error:
                return sharp, tol.POLISH
        return point, error

    def _describe(self, points: Complexes, parameters: Complexes, errors: Any) -> list[Solution]:
        if not len(points):
            return []
        reach = np.maximum(tol.ERROR_MARGIN * errors, tol.REAL_FLOOR)[:, None] * scales(points)
        real = (np.abs(points.imag) <= reach).all(axis=1)
        points = np.where(real[:, None], points.real + 0j, points)
        residuals = self.evaluator.residuals(points, parameters)
        return [
            Solution(point, is_real, residual=residual, condition=error / tol.EPSILON, error=error)
            for point, is_real, residual, error in zip(
                points, real.tolist(), residuals.tolist(), errors.tolist(), strict=True
            )
        ]

    def _result(
        self, tally: Counter[str], isolated: list[Solution], nonisolated: list[Solution], horizon: float
    ) -> Result:
        paths = PathCounts(total=tally.total(), **tally)
        notes = []
        if paths.untracked:
            notes.append(f"Interrupted: {paths.untracked:,} of {paths.total:,} paths were not followed.")
        if paths.failed:
            notes.append(f"{paths.failed:,} of {paths.total:,} paths could not be followed to a known end.")
        complete = not paths.failed and not paths.untracked
        return Result(
            self.evaluator.system.variables,
            tuple(isolated),
            complete,
            self.seed,
            paths,
            tuple(nonisolated),
            tuple(notes),
            horizon,
        )
