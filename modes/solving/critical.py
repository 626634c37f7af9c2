"""Critical points of a random height: there is one on every real piece of the configuration space."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from homotopy.algebra.lagrange import critical_system
from homotopy.arrays import Complexes
from homotopy.errors import IncompleteError
from homotopy.evaluator import Evaluator, gauss_newton
from homotopy.families.monodromy import monodromy
from homotopy.families.start_solutions import StartSolutions
from homotopy.randomness import generic
from homotopy.sets.variety import WitnessSet
from modes.solving.topologies import MAX_SOLUTIONS, Member
from modes.tolerances import CRITICAL_HORIZON
from systems.formulations.equations import Topology, equations_of, parameter_values, topology
from systems.formulations.height import Height
from systems.structure.skeleton import Motion
from systems.tolerances import GEOMETRY_UNCERTAINTY

_ATTEMPTS = 3


def critical_points(member: Member, rng: np.random.Generator) -> tuple[Complexes, Any, bool]:
    """The model's critical points, as limits of a generic mechanism's; which are singular; whether all paths ended."""
    start, height = _generic_critical_points(topology(member.skeleton))
    points, errors, singular, complete = _reach(start, parameter_values(member.skeleton), height, rng)
    own = member.at_rest(points, errors)
    return member.own_points(points[own]), singular[own], complete


def critical_points_on(component: WitnessSet, angular: Any, rng: np.random.Generator) -> tuple[Complexes, bool]:
    """The critical points on one component, with its deflation's unknowns, and whether they are all."""
    system = component.complete_intersection()
    height = Height(system.variables[: len(angular)], angular)
    critical = critical_system(system, height.slopes)
    point = component.lifted[np.argmin(np.abs(np.log(np.abs(component.points) + ~angular)).max(axis=1))]
    # Any point of the component is critical for some height.
    joint = Evaluator(critical, with_parameters=True)
    unknown = np.arange(len(critical.variables) + len(critical.parameters)) >= len(point)

    def residuals(pairs: Complexes, _: Any) -> tuple[Complexes, Complexes]:
        values, jacobians = joint(pairs)
        return values, jacobians * unknown

    for _ in range(_ATTEMPTS):
        pair = gauss_newton(residuals, np.concatenate([point, generic(rng, int(unknown.sum()))])[None])[0]
        if joint.vanishes(pair[None])[0]:
            seed = pair[: len(critical.variables)], pair[len(critical.variables) :]
            start = monodromy(critical, start=seed, slices=height.slices, max_solutions=MAX_SOLUTIONS)
            points, _, _, complete = _reach(start, np.zeros(0), height, rng)
            return points[:, : len(point)], complete
    raise IncompleteError("could not start the search for real points of a component")


@lru_cache(maxsize=8)
def _generic_critical_points(shape: Topology) -> tuple[StartSolutions, Height]:
    equations = equations_of(shape)
    angular = np.array([motion is Motion.TURN for motion, width in shape.nodes for _ in range(width)])
    height = Height(equations.system.variables, angular)
    start = monodromy(
        critical_system(equations.system, height.slopes),
        varied=[*equations.closing, *height.parameters],
        slices=height.slices,
        draw=lambda rng: np.concatenate([equations.draw(rng), generic(rng, len(height.parameters))]),
        uncertainty=GEOMETRY_UNCERTAINTY,
        max_solutions=MAX_SOLUTIONS,
        cache=True,
    )
    return start, height


def _reach(
    start: StartSolutions, geometry: Any, height: Height, rng: np.random.Generator
) -> tuple[Complexes, Any, Any, bool]:
    """The finite ends for a real height. After a failed path, another height is tried from another start."""
    found, errors, singular = [], [], []
    for _ in range(_ATTEMPTS):
        target = np.concatenate([geometry, height.real_values(rng)])[None]
        (points,), (error,), (failed,) = start.family.ends(start.points, start.parameters, target, CRITICAL_HORIZON)
        # The endgame can place an end beyond the horizon, where any point looks singular.
        finite = (np.abs(points) < CRITICAL_HORIZON).all(axis=1)
        finite[finite] = (start.family.evaluator.scales(points[finite]) * CRITICAL_HORIZON > 1).all(axis=1)
        found.append(points[finite])
        errors.append(error[finite])
        singular.append(np.isinf(start.family.uncertainties(points[finite], target)))
        if not failed.any():
            break
        start = start.elsewhere(rng) or start
    return np.concatenate(found), np.concatenate(errors), np.concatenate(singular), start.complete and not failed.any()
