"""Inverse kinematics as text for people, and a batch as JSON."""

from __future__ import annotations

from collections import Counter
from typing import TypedDict

from modes.presentation.assemblies import assemblies_table, curve_lines, remarks
from modes.presentation.records import Record, plain
from modes.presentation.tables import Row, Table, configuration_table, position_text
from modes.results import Approximation, InverseKinematics, InverseKinematicsBatch
from modes.wording import Numbers, counted, joined
from systems.toolkit import JointValue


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
    position += f" and its z axis along {numbers.vector(result.target[:3, 2])}" * (result.aim == "axis")
    position += " in any orientation" * (result.aim == "position")
    lines = [
        f"{arm.name}, with {arm.output} at {position}{_held(result.at, numbers)}. Angles are in degrees.",
        verdict[result.status],
    ]
    if result.assemblies:
        lines += ["", assemblies_table(result.assemblies, numbers, "solution").text()]
    for family in result.families:
        lines += [
            "",
            f"Family with {counted(family.dimension, 'degree')} of freedom: {', '.join(family.moving)} can move "
            f"with {arm.output} held. One position on it:",
            position_text(numbers, family),
            *curve_lines(family, numbers),
        ]
    if near := result.approximations:
        lines += [
            "",
            f"These configurations bring {arm.output} within a gap of the pose, in radians or typical lengths:",
            configuration_table(numbers, ["gap"], ((Row([_gap(each)]), each) for each in near)).text(),
        ]
    return "\n".join(lines)


def batch_summary(batch: InverseKinematicsBatch) -> str:
    arm, numbers = batch.mechanism, Numbers(batch.mechanism)
    names, rows = [joint.name for joint in arm.joints], []
    for pose, solutions in enumerate(_solutions(batch)):
        found = [(remarks(s["multiplicity"], s["outside_limits"]), s["joints"]) for s in solutions]
        found += [
            (f" (one of infinitely many: {joined(f.moving)} move)", f.joints) for f in batch.families.get(pose, ())
        ]
        doubt = "" if batch.pose_complete[pose] else " (incomplete)"
        if not found:
            rows.append(Row([f"{pose} ({batch.status[pose]})", *[""] * len(names)]))
        labelled = [(f"{pose}{said}{doubt}", joints) for said, joints in found]
        labelled += [(f"{pose} within {_gap(near)}", near.joints) for near in batch.approximations.get(pose, ())]
        rows += [Row([label, *(numbers.value(name, joints[name]) for name in names)]) for label, joints in labelled]
    tally = ", ".join(f"{status}: {count:,}" for status, count in sorted(Counter(batch.status.tolist()).items()))
    poses = f"{counted(len(batch), 'pose')} ({tally}){_held(batch.at, numbers)}"
    heading = f"{arm.name}, with {arm.output} at {poses}. Angles are in degrees."
    return "\n".join([heading, "", Table(["pose", *names], rows, worded=1).text()])


def batch_record(batch: InverseKinematicsBatch) -> Record:
    heads = zip(
        batch.status.tolist(), batch.pose_complete.tolist(), batch.isolated.tolist(), _solutions(batch), strict=True
    )
    poses = [
        {
            "status": status,
            "complete": complete,
            "isolated": isolated,
            "assemblies": solutions,
            "families": plain(batch.families.get(pose, ()), {"poses", "pose"}),
            "approximations": plain(batch.approximations.get(pose, ()), {"poses", "pose"}),
        }
        for pose, (status, complete, isolated, solutions) in enumerate(heads)
    ]
    head = {"complete": batch.complete, "seed": batch.seed, "mechanism": batch.mechanism.name, "at": batch.at}
    return head | {"poses": poses, "notes": list(batch.notes)}


class _Solution(TypedDict):
    joints: dict[str, JointValue]
    multiplicity: int
    residual: float
    outside_limits: list[str]


def _solutions(batch: InverseKinematicsBatch) -> list[list[_Solution]]:
    """Those of each pose."""
    names = [joint.name for joint in batch.mechanism.joints]
    poses: list[list[_Solution]] = [[] for _ in range(len(batch))]
    columns = (batch.pose_index, batch.joints, batch.multiplicity, batch.residual, batch.outside_limits)
    for pose, joints, count, residual, outside in zip(*(column.tolist() for column in columns), strict=True):
        poses[pose].append(
            {
                "joints": dict(zip(names, joints, strict=True)),
                "multiplicity": count,
                "residual": residual,
                "outside_limits": [name for name, is_outside in zip(names, outside, strict=True) if is_outside],
            }
        )
    return poses


def _held(at: dict[str, JointValue], numbers: Numbers) -> str:
    return f", and {numbers.listing(at)} held" if at else ""


def _gap(near: Approximation) -> str:
    return (
        f"{near.residual:.1e}"
        + f" (loose: {', '.join(near.loose)})" * bool(near.loose)
        + remarks(1, near.outside_limits)
    )
