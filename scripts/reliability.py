"""Solve three systems with many seeds, and many planted ones, and count the roots lost and false, as Markdown tables.

The solver's own claims decide nothing. A reference set is proved by `homotopy.certify` to hold the published number of
distinct roots. A reported point is false if it fails a NumPy evaluation of the polynomials, repeats an earlier point,
or is not in the reference set. A root of that set is lost if no true point of the run agrees with it.

A planted system is judged by the roots, multiplicities and curve that it was built from.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from _planted import Planted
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
PLANTED = "planted"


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


def judge_planted(seed: int, max_degree: int, solve: Callable[..., Any]) -> tuple[bool, bool, int]:
    """Whether the answer is wrong, whether it says that it is complete, and the multiplicity planted on its curve."""
    planted = Planted.draw(seed, max_degree)
    result = solve(planted.system(), seed=seed, threads=1)
    lost, false = planted.faults(result)
    return bool(false or (lost and result.complete)), result.complete, planted.multiplicity_on_curve


def planted_table(count: int, max_degree: int, solve: Callable[..., Any] | None) -> tuple[str, bool]:
    """The table, and whether any answer was wrong."""
    job = partial(judge_planted, max_degree=max_degree, solve=solve or homotopy.solve)
    with ProcessPoolExecutor() as pool:
        outcomes = list((map if solve else pool.map)(job, range(count)))
    wrong, complete, multiplicities = np.array(outcomes).T
    row = {
        "system": f"{PLANTED}, of degree up to {max_degree}",
        "systems": f"{count:,}",
        "with a curve": f"{np.count_nonzero(multiplicities):,}",
        "multiplicity on it, up to": multiplicities.max(),
        "wrong and complete": (wrong & complete).sum(),
        "false and incomplete": (wrong > complete).sum(),
        "said incomplete": count - complete.sum(),
        "seeds that went wrong": ", ".join(map(str, np.flatnonzero(wrong))) or "none",
    }
    return table(list(row), [list(row.values())]), bool(wrong.any())


def main(arguments: Sequence[str] | None = None, solve: Callable[..., Any] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Exit status: 1 if any root is lost or false.")
    names = [*PROBLEMS, PLANTED]
    parser.add_argument("--seeds", type=int, default=200, metavar="N", help="runs of each system (default: 200)")
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="these systems")
    parser.add_argument("--planted", type=int, default=2000, metavar="N", help="planted systems (default: 2,000)")
    parser.add_argument("--max-degree", type=int, default=12, metavar="D", help="of planted systems (default: 12)")
    options = parser.parse_args(arguments)
    if min(options.seeds, options.planted) < 1 or options.max_degree < 4:
        parser.error("--seeds and --planted must be at least 1, and --max-degree at least 4")

    rows, wrong = [], False
    for name in filter(PROBLEMS.__contains__, options.only):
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
    tables = [table(headings, rows)] if rows else []
    if PLANTED in options.only:
        print(f"{PLANTED} ...", file=sys.stderr)
        text, any_wrong = planted_table(options.planted, options.max_degree, solve)
        tables, wrong = [*tables, text], wrong or any_wrong
    print(*tables, machine(), sep="\n\n")
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
