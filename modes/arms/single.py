"""Every inverse-kinematics solution for one pose."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from homotopy import InputError, TimeLimitError
from homotopy.toolkit import using_threads
from modes.arms.approximations import approximations, nearly_singular
from modes.arms.pose_family import PoseFamily
from modes.arms.rounding import pose_rounding, rounding_of, without_file_rounding
from modes.arms.singular_poses import nearest_singular_pose
from modes.assemblies import assemblies_of, describe
from modes.results import Approximation, Assemblies, Configuration, InverseKinematics, Status
from modes.tolerances import CLOSED
from systems import Mechanism, link_poses
from systems.toolkit import (
    GEOMETRY_UNCERTAINTY,
    Aim,
    ArmModel,
    check_arm,
    check_targets,
    held_values,
    pose_matrix,
    target_at,
)

_Found = TypeVar("_Found", bound=Configuration)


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
    typed = pose if pose is not None else np.append(np.asarray(position), [] if axis is None else axis)
    with using_threads(threads):
        return solve_pose(ArmModel(arm, target, held_values(arm, at or {}), aim), pose_rounding(typed, arm), seed)


def solve_pose(model: ArmModel, rounding: float, seed: int) -> InverseKinematics:
    """The answer for a target that may be off by this `rounding`."""
    exact, skew = without_file_rounding(model.mechanism)
    ideal = ArmModel(exact, model.target, model.held, model.aim) if skew else model
    singular = nearest_singular_pose(ideal, rounding + skew, seed)
    if not singular or (singular.gap <= GEOMETRY_UNCERTAINTY and not skew):
        return answer(model, _assemblies(model, seed), seed, cross_check=True)
    gap, singular_model = max(singular.gap, skew), ideal.aimed_at(singular.pose)
    note = f"This is the answer for a singular pose. The target is within {gap:.0e} of it"
    if singular.gap <= rounding + skew:
        digits = "its own digits and the arm's" if skew else "its digits"
        return _stand_in(model, singular_model, [f"{note}, which {digits} cannot tell apart."] * (gap > CLOSED), seed)
    return answer(model, _beside_singular_pose(model, seed), seed, cross_check=True)


def _assemblies(model: ArmModel, seed: int) -> Assemblies:
    return next(assemblies_of([model], seed, "angles", cross_check=True))


def _stand_in(model: ArmModel, singular: ArmModel, notes: list[str], seed: int) -> InverseKinematics:
    """The solutions of the `singular` model, as those of the `model` that it stands for."""
    result = answer(singular, _assemblies(singular, seed), seed, cross_check=False)
    return replace(
        result,
        mechanism=model.mechanism,
        target=model.target,
        assemblies=tuple(_placed(model, each) for each in result.assemblies),
        families=tuple(_placed(model, each) for each in result.families),
        notes=(*result.notes, *notes),
    )


def _placed(model: ArmModel, found: _Found) -> _Found:
    """With the link poses and the residual that its joints give in this arm."""
    poses = link_poses(model.mechanism, found.joints)
    pose = poses[model.mechanism.output]
    return replace(found, poses=poses, pose=pose, residual=float(model.misses(pose, model.target)))


def _beside_singular_pose(model: ArmModel, seed: int) -> Assemblies:
    """There a path to a root can seem to run off to infinity. So all roots that the arm has elsewhere must be found."""
    family = PoseFamily(model.mechanism, model.target[None], model.held, seed) if model.aim == "pose" else None
    if family and (roots := family.roots_beside_singular_pose(model.target)):
        return describe(model, roots, seed, cross_check=False)
    found = _assemblies(model, seed)
    count = sum(a.multiplicity for a in found.assemblies) + sum(c.multiplicity for c in found.complex_solutions)
    if family and count < family.root_count and found.complete and len(model.angular) == 6:
        note = "The pose is so nearly singular that some of the arm's solutions were lost."
        return replace(found, complete=False, notes=(*found.notes, note))
    return found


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
