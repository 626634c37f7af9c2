"""Solving the generic member of a family by monodromy, with a trace test as the stopping rule.

The solutions over a random line of parameters, p + τ·v, form a curve. Its points on (ℓ(x) - a)·τ = c, for a random
linear ℓ, have sums of ℓ and τ that are linear in c once they are all known (Leykin, Rodriguez and Sottile).
At c = 0 they part into those with ℓ = a and those with τ = 0, which are the solutions at p.
"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from homotopy.algebra.expression import Symbol, substitute
from homotopy.algebra.shaping import random_form
from homotopy.algebra.system import System
from homotopy.errors import InputError
from homotopy.evaluator import Evaluator, gauss_newton
from homotopy.families import store
from homotopy.families.family import Family
from homotopy.families.orbits import OrbitFinder
from homotopy.families.start_solutions import StartSolutions
from homotopy.kernels.threads import using_threads
from homotopy.randomness import generator, generic
from homotopy.results import Complexes
from homotopy.tolerances import ERROR_MARGIN, SAME_POINT

_PLANTINGS, _ATTEMPTS = 8, 6


def monodromy(
    system: System,
    *,
    start: tuple[Complexes, Complexes] | None = None,
    varied: Sequence[str] | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_solutions: int = 100_000,
    uncertainty: float = 0.0,
    cache: bool = False,
) -> StartSolutions:
    """All solutions of a generic member that loops connect to `start`, a regular solution and its parameters.

    They are all of its solutions if the pairs (solution, parameters) form one irreducible set, as they do when
    each equation has a parameter of its own as a constant term. Without `start`, one is looked for.
    The trace test moves the `varied` parameters (all, by default); it is cheaper with few, but the set must be
    irreducible for those alone. With `cache`, a complete answer is kept on disk.
    """
    varied = system.parameters if varied is None else tuple(varied)
    if not varied or not set(varied) <= set(system.parameters):
        raise InputError("monodromy needs parameters to vary, and they must be the system's")
    family = Family(system, seed=seed, uncertainty=uncertainty)
    key = None
    if cache and start is None:
        key = hashlib.sha256(repr((system.fingerprint(), varied, seed)).encode()).hexdigest()[:32]
        if stored := store.load(key, family):
            return stored
    rng = generator(seed + 1)
    with using_threads(threads):
        found = _search(family, start or _plant(family, rng), varied, rng, max_solutions)
    if key and found.complete:
        store.save(key, found)
    return found


def _plant(family: Family, rng: np.random.Generator) -> tuple[Complexes, Complexes]:
    system, count = family.system, len(family.system.variables)
    joint = Evaluator(system, with_parameters=True)
    guesses = generic(rng, _PLANTINGS, count + len(system.parameters))
    for pair in gauss_newton(lambda points, _: joint(points), guesses):
        if family.uncertainties(pair[None, :count], pair[count:])[0] < SAME_POINT / ERROR_MARGIN**2:
            return pair[:count], pair[count:]
    raise InputError("found no regular solution for any parameter values; give one as `start`")


def _search(
    family: Family, start: tuple[Complexes, Complexes], varied: Sequence[str], rng: np.random.Generator, most: int
) -> StartSolutions:
    system, count = family.system, len(family.system.variables)
    point, values = (np.asarray(part, complex) for part in start)
    along, level, offset = Symbol("<τ>"), Symbol("<a>"), Symbol("<c>")
    slopes = {name: Symbol(f"<v>{name}") for name in varied}
    form = random_form(system.variables, rng)
    equations = substitute(system.equations, {name: Symbol(name) + along * slope for name, slope in slopes.items()})
    curve = Family(
        System(
            [*equations, (form - level) * along - offset],
            [*system.variables, along],
            parameters=[*system.parameters, *slopes.values(), level, offset],
            nonzero=system.nonzero,
        ),
        seed=family.seed,
    )
    linear = Evaluator(System([form], system.variables))

    def trace(points: Complexes) -> Complexes:
        return np.column_stack([linear(points[:, :count])[0], points[:, count]])

    for _ in range(_ATTEMPTS):
        origin = np.concatenate([values, generic(rng, len(slopes) + 1), [0]])
        base = generic(rng, len(origin))
        points = curve.move(np.append(point, 0)[None], origin, base)
        if np.isfinite(curve.uncertainties(points, base)).all():
            break
    else:
        raise InputError("`start` is not a regular solution for its parameter values")
    shift = np.eye(len(base), dtype=complex)[-1]
    orbits = OrbitFinder(curve, base, shift, rng, trace=trace).find(points, most)
    whole = all(orbit.whole for orbit in orbits)
    sliced = StartSolutions(curve, base, np.concatenate([orbit.points for orbit in orbits]), whole)

    goal = base * (1 - shift)
    ended = sliced.moved(goal)
    for _ in range(_ATTEMPTS if whole else 0):
        if ended is None and (detour := sliced.moved(generic(rng, len(base)))):
            goal = detour.parameters * (1 - shift)
            ended = detour.moved(goal)
    ended = ended or replace(sliced, points=curve.move(sliced.points, base, goal), parameters=goal, complete=False)
    at_start = np.abs(ended.points[:, count]) < SAME_POINT
    return StartSolutions(
        family, ended.parameters[: len(values)], np.ascontiguousarray(ended.points[at_start, :count]), ended.complete
    )
