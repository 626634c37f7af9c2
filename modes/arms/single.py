"""Every inverse-kinematics solution for one pose."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from homotopy import TimeLimitError
from homotopy.toolkit import using_threads
from modes.arms.approximations import approximations, nearly_singular
from modes.arms.rounding import rounding_of
from modes.assemblies import describe
from modes.results import Approximation, InverseKinematics, Status
from modes.solving.routes import find_roots
from modes.solving.topologies import Roots
from systems import Mechanism
from systems.toolkit import ArmModel, check_arm, check_targets, pose_matrix


def inverse_kinematics(
    arm: Mechanism, pose: ArrayLike, *, seed: int = 0, threads: int | None = None
) -> InverseKinematics:
    """Every way in which the arm puts its tip at `pose`: (x, y, z, qw, qx, qy, qz) or a 4×4 matrix, in its base."""
    check_arm(arm)
    target = pose_matrix(pose)
    check_targets(arm, target[None])
    model = ArmModel(arm, target)
    with using_threads(threads):
        (roots,) = find_roots([model], seed, "angles")
        return answer(model, roots, seed, cross_check=True)


def answer(model: ArmModel, roots: Roots, seed: int, *, cross_check: bool) -> InverseKinematics:
    arm, found = model.mechanism, describe(model, roots, seed, cross_check=cross_check)
    near: tuple[Approximation, ...] = ()
    if cross_check and not (found.complete and (found.assemblies or found.families)):
        try:
            near = approximations(model, found, seed)
        except TimeLimitError as error:
            found = replace(found, complete=False, notes=(*found.notes, f"Approximations are missing: {error}."))
    fields = dict(vars(found))
    for key in ("assemblies", "families"):
        fields[key] = tuple(replace(c, residual=float(model.misses(c.pose, model.target))) for c in fields[key])
    nothing: Status = "unreachable" if found.complete else "unknown"
    status: Status = "infinitely many" if found.families else "reachable" if found.assemblies else nothing
    notes = list(found.notes)
    if near and status == "unreachable":
        gap = min(each.residual for each in near)
        notes.append(
            f"The arm misses this pose by only {gap:.1e} of its size. If the pose is rounded, give more digits."
        )
    rounding = rounding_of(arm) if cross_check else None
    if rounding and (near or not found.complete or nearly_singular(model, found, rounding.size, seed)):
        notes.append(rounding.note)
    fields["notes"] = tuple(notes)
    return InverseKinematics(**fields, target=model.target, status=status, approximations=near)
