"""From a mechanism back to its description, and on to mechanisms with other dimensions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from homotopy.errors import InputError
from systems.files.description import build, plain_data
from systems.files.joints import default_reference
from systems.mechanism import Joint, Mechanism, Source, Strut, suggest


def describe(mechanism: Mechanism) -> dict[str, Any]:
    """A fresh description: the one that the mechanism was built from, or else one read off its frames."""
    if mechanism.source:
        description = plain_data(mechanism.source.description)
    else:
        description = {
            "joints": [describe_joint(joint) for joint in mechanism.joints],
            "struts": [_describe_strut(strut) for strut in mechanism.struts],
        }
    # These may have been changed by `dataclasses.replace`, and defaults must not shift under `vary`.
    description.update(name=mechanism.name, base=mechanism.base, inputs=[*mechanism.inputs], output=mechanism.output)
    if not _has_described_points(mechanism):
        description["points"] = {
            name: {"link": link, "at": plain_data(position)} for name, (link, position) in mechanism.points.items()
        }
    return description


def describe_joint(joint: Joint) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": joint.name, "type": joint.type, "links": list(joint.links)}
    entry["at"] = [frame[:3, 3].tolist() for frame in joint.frames]
    if joint.type != "S" or not all(np.array_equal(frame[:3, :3], np.eye(3)) for frame in joint.frames):
        entry["axis"] = [frame[:3, 2].tolist() for frame in joint.frames]
        entry["reference"] = [frame[:3, 0].tolist() for frame in joint.frames]
    if joint.limits is not None:
        entry["limits"] = plain_data(joint.limits)
    return entry


def source_of(mechanism: Mechanism) -> Source:
    source = mechanism.source or build(describe(mechanism)).source
    assert source is not None
    return source


def vary(mechanism: Mechanism, changes: Mapping[str, float | str]) -> Mechanism:
    source, description = source_of(mechanism), describe(mechanism)
    for name, value in changes.items():
        if name in source.parameters:
            description["parameters"][name] = plain_data(value)
        elif name in source.addresses:
            address = source.addresses[name]
            holder: Any = description
            for step in address[:-1]:
                holder = holder[step]
            holder[address[-1]] = plain_data(value)
            if address[2] == "axis":
                _keep_zero_angle(description["joints"][address[1]], mechanism.joints[int(address[1])])
        else:
            hint = suggest(name, [*source.parameters, *source.dimensions])
            raise InputError(f"no parameter or dimension is named {name!r}; {hint}")
    return build(description)


def _keep_zero_angle(entry: dict[str, Any], joint: Joint) -> None:
    """Write out default references that would jump when the axis is tilted a little: off x, or off a right angle."""
    along_x = any(default_reference(frame[:3, 2])[1] for frame in joint.frames)
    if "reference" not in entry and (along_x or joint.type == "U"):
        entry["reference"] = [frame[:3, 0].tolist() for frame in joint.frames]


def _has_described_points(mechanism: Mechanism) -> bool:
    return mechanism.points is mechanism.source.points if mechanism.source else not mechanism.points


def _describe_strut(strut: Strut) -> dict[str, Any]:
    return plain_data({"name": strut.name, "links": strut.links, "at": strut.at, "length": strut.length})
