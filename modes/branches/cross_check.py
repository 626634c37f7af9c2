"""Checking the traced branches against the assemblies at random inputs, which other paths find."""

from __future__ import annotations

import numpy as np

from homotopy.arrays import Complexes, Floats
from modes.branches.survey import Survey
from modes.configurations import as_value, configuration_fields
from modes.solving.topologies import find_roots
from modes.space.configuration_space import ConfigurationSpace
from modes.tolerances import NEARLY_REAL, ON_CURVE, STILL
from systems.formulations.model import Model

_RANDOM_INPUTS = 3


def cross_check(survey: Survey) -> None:
    """Each assembly must lie on a branch, and a point of each curve must be among the assemblies at its input."""
    space, model = survey.space, survey.space.model
    driven = [name for name in model.mechanism.inputs[:1] if len(model.columns_of(name)) == 1]
    if not driven or not model.can_close or (survey.sheets and not survey.curves):
        return
    ((column, factor),) = model.columns_of(driven[0])
    planted = []
    for curve in survey.curves:
        speeds = np.abs(curve.tangents[:, column])
        speeds[curve.closure.nullities(curve.points, NEARLY_REAL * 100) > 1] = 0
        if speeds.max() > np.sqrt(STILL) and not curve.coranks:
            planted.append(curve.coordinates[space.rng.choice(np.flatnonzero(speeds > speeds.max() / 2))])
    values = [*(point[column] for point in planted), *space.rng.uniform(-np.pi, np.pi, _RANDOM_INPUTS)]
    models = [Model(model.mechanism, {driven[0]: as_value([value * factor])}) for value in values]
    for k, (held, roots) in enumerate(zip(models, find_roots(models, space.seed, "angles"), strict=True)):
        assemblies = _in_free_coordinates(space, held, roots.isolated)
        if len(survey.unexplained(assemblies)):
            space.doubt(f"An assembly at {driven[0]} = {values[k] * factor:.6g} lies on no branch that was traced.")
        if k < len(planted) and not (space.closure.distance(assemblies, planted[k]) < ON_CURVE).any():
            space.doubt(f"A traced branch is not among the assemblies at {driven[0]} = {values[k] * factor:.6g}.")


def _in_free_coordinates(space: ConfigurationSpace, held: Model, points: Complexes) -> Floats:
    coordinates = held.skeleton.to_coordinates(points)
    real = coordinates[np.abs(coordinates.imag).max(axis=1, initial=0) < STILL].real
    found = [space.model.coordinates(fields["joints"], fields["poses"]) for fields in configuration_fields(held, real)]
    return np.reshape(found, (-1, space.closure.count))
