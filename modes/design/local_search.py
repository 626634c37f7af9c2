"""Special values by least squares from random starts, where there are too many complex ones to find them all."""

from __future__ import annotations

import numpy as np

from homotopy import Evaluator, Expression, System
from homotopy.arrays import Complexes
from homotopy.toolkit import Symbol, derivative, dot, exactly, generic, substitute
from modes.design.dependence import Dependence
from modes.design.joined import T, joined_system
from modes.space.closure import Closure
from modes.tolerances import SINGULAR, SINGULAR_NOISE
from systems.toolkit import GEOMETRY_UNCERTAINTY

_STARTS = 600


def singular_values_near(dependence: Dependence, low: float, high: float, rng: np.random.Generator) -> Complexes:
    """Values of t at which a real configuration has more velocities than the freedom, from starts in the range."""
    own, variable = dependence.own, dependence.variable
    system = _with_velocities(dependence, rng)
    closure = Closure(Evaluator(system), np.append(dependence.skeleton.angular[:own], variable.angular))
    starts = closure.random_starts(_STARTS, rng)
    t = variable.at(rng.uniform(low, high, _STARTS))
    starts[:, own] = np.angle(t) if variable.angular else t
    found = closure.closed_near(starts)
    # A singularity that lasts while t changes marks no value.
    nullities, directions = closure.null_spaces(found, SINGULAR_NOISE)
    drifts = [np.linalg.norm(rows[len(rows) - k :, own]) for k, rows in zip(nullities, directions, strict=True)]
    return closure.to_points(found[np.array(drifts) < SINGULAR])[:, own]


def _with_velocities(dependence: Dependence, rng: np.random.Generator) -> System:
    """The closure with the virtual joints at rest, and independent velocities that keep it as further unknowns."""
    general, angular, own = joined_system(dependence.shape), dependence.skeleton.angular, dependence.own
    values = dict(zip(general.parameters, dependence.coefficients.tolist(), strict=True))
    at_rest = dict(zip(general.variables[own : len(angular)], map(int, angular[own:]), strict=True))
    closure = substitute(general.at(values, uncertainty=GEOMETRY_UNCERTAINTY).equations, at_rest)
    coordinates, helpers = general.variables[:own], general.variables[len(angular) : -1]
    equations, unknowns = [*closure], [*coordinates, T.name, *helpers]
    forms = generic(rng, dependence.freedom + 1, own) / np.sqrt(own)
    for k in range(len(forms)):
        velocity = [Symbol(f"v{k}_{name}") for name in coordinates]
        # A turn's variable changes in proportion to itself.
        rates: dict[str, Expression] = {
            name: rate * Symbol(name) if is_turn else rate
            for name, rate, is_turn in zip(coordinates, velocity, angular, strict=False)
        }
        equations += derivative(closure, rates)
        equations += [dot(map(exactly, form), velocity) - int(k == row) for row, form in enumerate(forms)]
        unknowns += map(str, velocity)
    return System(equations, unknowns, nonzero=[name for name in general.nonzero if name in unknowns])
