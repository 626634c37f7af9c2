"""Checking the traced branches against the assemblies at random values of a joint, which other paths find."""

from __future__ import annotations

import numpy as np

from homotopy.toolkit import check_time
from modes import tolerances as tol
from modes.branches.survey import Survey
from modes.configurations import in_coordinates_of
from modes.solving.routes import find_roots
from systems.toolkit import Model

_RANDOM_INPUTS = 3


def cross_check(survey: Survey) -> list[str]:
    """Each assembly must lie on a branch, and a point of each curve must be among the assemblies at its own value.

    A mismatch is a doubt. A check that cannot be made gives the note that is returned.
    """
    space, model = survey.space, survey.space.model
    if not survey.finished:
        return ["The branches were not checked against assemblies, since the search for them did not finish."]
    if not model.can_close or not len(model.angular) or (survey.sheets and not survey.curves):
        return []
    parts = (*model.mechanism.inputs, *(joint.name for joint in model.mechanism.joints))
    driven = next((name for name in parts if len(model.columns_of(name)) == 1), None)
    if driven is None:
        return ["The branches were not checked against assemblies, since no R or P joint could be held for that."]
    ((column, factor),) = model.columns_of(driven)
    planted = []
    for curve in survey.curves:
        speeds = np.abs(curve.tangents[:, column])
        speeds[curve.closure.nullities(curve.points, tol.NEARLY_REAL * 100) > 1] = 0
        if speeds.max() > np.sqrt(tol.STILL) and not curve.coranks:
            planted.append(curve.coordinates[space.rng.choice(np.flatnonzero(speeds > speeds.max() / 2))])
    values = [*(point[column] for point in planted), *space.rng.uniform(-np.pi, np.pi, _RANDOM_INPUTS)]
    models = [Model(model.mechanism, {driven: float(value * factor)}) for value in values]
    for k, (held, roots) in enumerate(
        zip(models, find_roots(models, space.seed, "angles", real_only=True), strict=True)
    ):
        where = f"{driven} = {values[k] * factor:.6g}"
        if not roots.complete:
            check_time()
            space.doubt(f"The branches could not be checked at {where}. " + " ".join(roots.notes))
        coordinates = held.skeleton.to_coordinates(roots.isolated)
        assemblies = in_coordinates_of(
            model, held, coordinates[np.abs(coordinates.imag).max(axis=1, initial=0) < tol.STILL].real
        )
        if len(survey.unexplained(assemblies)):
            space.doubt(f"An assembly at {where} lies on no branch that was traced.")
        if (
            roots.complete
            and k < len(planted)
            and not (space.closure.distance(assemblies, planted[k]) < tol.ON_CURVE).any()
        ):
            space.doubt(f"A traced branch is not among the assemblies at {where}.")
    return []
