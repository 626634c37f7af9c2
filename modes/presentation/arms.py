"""Inverse kinematics as text for people, and a batch as JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from modes.presentation.records import plain
from modes.presentation.summaries import configurations, table
from modes.results import Approximation, InverseKinematics, InverseKinematicsBatch
from modes.wording import Numbers, counted


def pose_summary(result: InverseKinematics) -> str:
    arm, numbers = result.mechanism, Numbers(result.mechanism)
    found = (
        f"{counted(len(result.assemblies), 'real solution')}, of {counted(result.isolated, 'isolated one')}"
        if result.isolated
        else "no isolated solutions"
    )
    verdict = {
        "reachable": f"Reachable: {found}.",
        "unreachable": f"Unreachable: {found}.",
        "infinitely many": f"Infinitely many solutions: {counted(len(result.families), 'family', 'families')}, "
        f"and {found}.",
        "unknown": "No exact solution was established, and the search is incomplete."
        if result.approximations
        else "No real solution was found, but the search is incomplete.",
    }
    position = numbers.vector(result.target[:3, 3], lengths=True)
    lines = [f"{arm.name}, with {arm.output} at {position}. Angles are in degrees.", verdict[result.status]]
    if result.assemblies:
        rows = (([str(k) + _remarks(a.multiplicity, a.outside_limits)], a) for k, a in enumerate(result.assemblies, 1))
        lines += ["", configurations(numbers, ["solution"], rows)]
    for family in result.families:
        lines += [
            "",
            f"Family with {counted(family.dimension, 'degree')} of freedom: {', '.join(family.moving)} can move "
            f"with {arm.output} held. One position on it:",
            configurations(numbers, [], [([], family)]),
        ]
    if near := result.approximations:
        lines += [
            "",
            f"These configurations bring {arm.output} within a gap of the pose, in radians or typical lengths:",
            configurations(numbers, ["gap"], (([_gap(each)], each) for each in near)),
        ]
    return "\n".join(lines)


def batch_summary(batch: InverseKinematicsBatch) -> str:
    arm, numbers = batch.mechanism, Numbers(batch.mechanism)
    names, rows = [joint.name for joint in arm.joints], []
    for pose, entry in enumerate(_poses(batch)):
        found = [(_remarks(a["multiplicity"], a["outside_limits"]), a["joints"]) for a in entry["assemblies"]]
        found += [(f" (one of infinitely many: {', '.join(f['moving'])} move)", f["joints"]) for f in entry["families"]]
        doubt = "" if entry["complete"] else " (incomplete)"
        for remarks, joints in found:
            rows.append([f"{pose}{remarks}{doubt}", *(numbers.value(name, joints[name]) for name in names)])
        if not found:
            rows.append([f"{pose} ({entry['status']})", *[""] * len(names)])
        for near in batch.approximations.get(pose, ()):
            rows.append([f"{pose} within {_gap(near)}", *(numbers.value(name, near.joints[name]) for name in names)])
    tally = ", ".join(f"{status}: {count:,}" for status, count in sorted(Counter(batch.status.tolist()).items()))
    heading = f"{arm.name}, with {arm.output} at {counted(len(batch), 'pose')} ({tally}). Angles are in degrees."
    return "\n".join([heading, "", table(["pose", *names], rows, left=1)])


def batch_record(batch: InverseKinematicsBatch) -> dict[str, Any]:
    head = {"complete": batch.complete, "seed": batch.seed, "mechanism": batch.mechanism.name}
    return head | {"poses": _poses(batch), "notes": list(batch.notes)}


def _poses(batch: InverseKinematicsBatch) -> list[dict[str, Any]]:
    names = [joint.name for joint in batch.mechanism.joints]
    heads = zip(batch.status.tolist(), batch.pose_complete.tolist(), batch.isolated.tolist(), strict=True)
    poses = [
        {
            "status": status,
            "complete": complete,
            "isolated": isolated,
            "assemblies": [],
            "families": [],
            "approximations": [],
        }
        for status, complete, isolated in heads
    ]
    columns = (batch.pose_index, batch.joints, batch.multiplicity, batch.residual, batch.outside_limits)
    for pose, joints, count, residual, outside in zip(*(column.tolist() for column in columns), strict=True):
        poses[pose]["assemblies"].append(
            {
                "joints": dict(zip(names, joints, strict=True)),
                "multiplicity": count,
                "residual": residual,
                "outside_limits": [name for name, is_outside in zip(names, outside, strict=True) if is_outside],
            }
        )
    for pose, families in batch.families.items():
        poses[pose]["families"] = plain(families, {"poses", "pose"})
    for pose, near in batch.approximations.items():
        poses[pose]["approximations"] = plain(near, {"poses", "pose"})
    return poses


def _gap(near: Approximation) -> str:
    return (
        f"{near.residual:.1e}"
        + f" (loose: {', '.join(near.loose)})" * bool(near.loose)
        + _remarks(1, near.outside_limits)
    )


def _remarks(multiplicity: int, outside_limits: Iterable[str]) -> str:
    outside = ", ".join(outside_limits)
    return f" (multiplicity {multiplicity})" * (multiplicity > 1) + f" (outside limits: {outside})" * bool(outside)
