"""Every inverse-kinematics solution for one pose."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from homotopy import InputError, TimeLimitError
from homotopy.toolkit import using_threads
from modes.arms.approximations import approximations, nearly_singular
from modes.arms.rounding import rounding_of
from modes.assemblies import assemblies_of
from modes.results import Approximation, Assemblies, InverseKinematics, Status
from systems import Mechanism
from systems.toolkit import Aim, ArmModel, check_arm, check_targets, held_values, pose_matrix, target_at


def inverse_kinematics(
    arm: Mechanism,
    pose: ArrayLike | None = None,
    *,
    position: ArrayLike | None = None,
    axis: ArrayLike | None = None,
    at: Mapping[str, ArrayLike] | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> InverseKinematics:
    """Every way in which the arm puts its tip at `pose`: (x, y, z, qw, qx, qy, qz) or a 4×4 matrix, in its base.

    In its place, `position` asks only for the tip's origin, and with `axis` for the direction of its z axis too.
    The joints in `at` are held at those values.
    """
    check_arm(arm)
    if position is not None and pose is None:
        target = target_at(position, axis)
    elif pose is not None and position is None and axis is None:
        target = pose_matrix(pose)
    else:
        raise InputError("give either a pose, or a position with or without an axis")
    check_targets(arm, target[None])
    aim: Aim = "pose" if position is None else "position" if axis is None else "axis"
    with using_threads(threads):
        return next(answers([ArmModel(arm, target, held_values(arm, at or {}), aim)], seed))


def answers(models: Sequence[ArmModel], seed: int) -> Iterator[InverseKinematics]:
    for model, found in zip(models, assemblies_of(models, seed, "angles", cross_check=True), strict=True):
        yield answer(model, found, seed, cross_check=True)


def answer(model: ArmModel, found: Assemblies, seed: int, *, cross_check: bool) -> InverseKinematics:
    arm = model.mechanism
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
    return InverseKinematics(**fields, target=model.target, aim=model.aim, status=status, approximations=near)
