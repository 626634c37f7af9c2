"""Solve three systems with many seeds, and count the roots lost and the false ones, as a Markdown table.

The solver's own claims decide nothing. A reference set is proved by `homotopy.certify` to hold the published number of
distinct roots. A reported point is false if it fails a NumPy evaluation of the polynomials, repeats an earlier point,
or is not in the reference set. A root of that set is lost if no true point of the run agrees with it.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from _problems import Problem, cyclic, katsura, stewart_study
from _roots import are_among, are_roots, first_of_each
from _tables import machine, table
from numpy.typing import NDArray

import homotopy

PROBLEMS: dict[str, Callable[[], Problem]] = {
    "katsura8": partial(katsura, 8),
    "cyclic6": partial(cyclic, 6),
    "stewart-study": stewart_study,
}
# Far from the seeds on trial, so that no run is compared with itself.
REFERENCE_SEEDS = range(10**9, 10**9 + 5)


class NoReferenceError(Exception):
    """The published number of roots could not be proved, so there is nothing to judge by."""


@dataclass
class Tally:
    lost: int = 0
    false: int = 0
    incomplete: int = 0
    wrong_seeds: list[int] = field(default_factory=list)


def reference_roots(problem: Problem) -> NDArray[np.complex128]:
    system, points = problem.system(), np.zeros((0, problem.unknowns), complex)
    for seed in REFERENCE_SEEDS:
        proof = homotopy.certify(system, np.vstack([points, homotopy.solve(system, seed=seed).points]))
        points = np.reshape([each.centre for each in proof.certificates if each.distinct], (-1, problem.unknowns))
        if len(points) == problem.roots:
            return points
    raise NoReferenceError(f"{problem.name}: {len(points)} roots were proved, but it has {problem.roots}")


def judge(problem: Problem, reference: NDArray[Any], points: NDArray[Any]) -> tuple[int, int]:
    """The numbers of roots lost and of false points."""
    true = points[are_roots(problem, points)]
    true = true[first_of_each(true) & are_among(true, reference)]
    return int((~are_among(reference, true)).sum()), len(points) - len(true)


def tally(problem: Problem, seeds: int, solve: Callable[..., Any]) -> Tally:
    reference, total = reference_roots(problem), Tally()
    for seed in range(seeds):
        result = solve(problem.system(), seed=seed)
        lost, false = judge(problem, reference, result.points)
        total.lost += lost
        total.false += false
        total.incomplete += not result.complete
        if lost or false:
            total.wrong_seeds.append(seed)
    return total


def main(arguments: Sequence[str] | None = None, solve: Callable[..., Any] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Exit status: 1 if any root is lost or false.")
    parser.add_argument("--seeds", type=int, default=200, metavar="N", help="runs of each system (default: 200)")
    parser.add_argument("--only", nargs="+", choices=PROBLEMS, default=list(PROBLEMS), help="these systems")
    options = parser.parse_args(arguments)
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")

    rows, wrong = [], False
    for name in options.only:
        print(f"{name} ...", file=sys.stderr)
        problem = PROBLEMS[name]()
        try:
            total = tally(problem, options.seeds, solve or homotopy.solve)
        except NoReferenceError as error:
            print(error, file=sys.stderr)
            return 1
        seeds = ", ".join(map(str, total.wrong_seeds)) or "none"
        rows.append([name, problem.roots, options.seeds, total.lost, total.false, total.incomplete, seeds])
        wrong |= bool(total.wrong_seeds)
    headings = [
        "system",
        "roots",
        "seeds",
        "roots lost",
        "roots false",
        "runs said incomplete",
        "seeds that went wrong",
    ]
    print(table(headings, rows), machine(), sep="\n\n")
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
