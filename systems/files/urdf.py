"""The chain from a URDF's root link to a tip, as a description.

The maintained URDF libraries are built around meshes, and bring trimesh, SciPy or a compiled parser with them. A chain
needs five tags of the joints alone, so the standard library's XML parser reads them.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from homotopy import InputError
from homotopy.arrays import Floats
from systems.geometry.displacements import inverse, screw_x, screw_z, turn
from systems.messages import check_known, located, suggest
from systems.model.expressions import to_degrees
from systems.model.fields import Description, JointType
from systems.model.parts import Joint, default_reference, describe_joint, frame, unit
from systems.model.syntax import TYPOGRAPHY

Element = ElementTree.Element
_MOVING: dict[str, JointType] = {"revolute": "R", "continuous": "R", "prismatic": "P"}
_JOINT_TAGS = ("parent", "child", "origin", "axis", "limit", "mimic", "dynamics", "calibration", "safety_controller")
_XACRO = "this is a xacro file; expand it first: xacro FILE > arm.urdf"


def read_urdf(text: str, tip: str | None) -> Description:
    robot = _parse(text)
    above = _joints_by_child(robot)
    parents = {child: _link(joint, "parent") for child, joint in above.items()}
    tip = _choose_tip(tip, parents)
    root, chain = tip, dict[str, Element]()
    while root in parents:
        if root in chain:
            raise InputError(f"link {root!r} is its own ancestor; the joints of a URDF form a tree")
        chain[root] = above[root]
        root = parents[root]
    joints: list[Joint] = []
    # The frame of the link just reached, in the frame of the last link that moves.
    reached = np.eye(4)
    for child, element in reversed(chain.items()):
        with located(f"joint {element.get('name')}"):
            _check_spelling(element)
            reached = reached @ _origin(element)
            if _attribute(element, "type") != "fixed":
                joints.append(_moving_joint(element, (joints[-1].links[1] if joints else root, child), reached))
                reached = np.eye(4)
    if not joints:
        raise InputError(f"no moving joint lies between the root link {root!r} and {tip!r}")
    last = joints[-1]
    joints[-1] = replace(last, links=(last.links[0], tip), frames=(last.frames[0], inverse(reached) @ last.frames[1]))
    description = {"base": root, "output": tip, "inputs": [], "joints": [describe_joint(joint) for joint in joints]}
    return description | ({"name": name} if (name := robot.get("name", "").strip()) else {})


def _parse(text: str) -> Element:
    try:
        # The text is decoded already, whatever its declaration says; blank lines above that are common, and no XML.
        robot = ElementTree.fromstring(re.sub(r"<\?xml\s[^>]*\?>", "", text, count=1))
    except ElementTree.ParseError as error:
        line, column = error.position
        cause = str(error).partition(":")[0]
        raise InputError(
            _XACRO if "<xacro:" in text else f"line {line}, column {column + 1}: not valid XML: {cause}"
        ) from None
    for element in robot.iter():
        namespace, _, element.tag = element.tag.rpartition("}")
        if "xacro" in namespace:
            raise InputError(_XACRO)
    if robot.tag != "robot":
        raise InputError(f"not a URDF: its outermost element is <{robot.tag}>, not <robot>")
    return robot


def _joints_by_child(robot: Element) -> dict[str, Element]:
    links = dict.fromkeys(_attribute(link, "name") for link in robot.findall("link"))
    above: dict[str, Element] = {}
    for joint in robot.findall("joint"):
        with located(f"joint {_attribute(joint, 'name')}"):
            check_known([_link(joint, "parent"), _link(joint, "child")], links, "link")
            if (child := _link(joint, "child")) in above:
                raise InputError(f"link {child!r} is also the child of joint {above[child].get('name')}")
        above[child] = joint
    if not above:
        raise InputError("the robot has no joints")
    return above


def _choose_tip(tip: str | None, parents: dict[str, str]) -> str:
    inner = set(parents.values())
    leaves = [link for link in parents if link not in inner]
    if tip is None:
        if len(leaves) > 1:
            raise InputError(f"the robot has {len(leaves)} ends; choose the tip (--tip) from {', '.join(leaves)}")
        return next(iter(leaves or parents))
    with located("tip"):
        check_known([tip], [*leaves, *parents, *parents.values()], "link")
    return tip


def _check_spelling(joint: Element) -> None:
    """Other tools add tags of their own, so only near misses are refused; each would silently become a default."""
    from difflib import get_close_matches

    for element in joint:
        near = get_close_matches(element.tag.lower(), _JOINT_TAGS, n=1, cutoff=0.75)
        if near and element.tag not in _JOINT_TAGS:
            raise InputError(f"unknown element <{element.tag}>; did you mean <{near[0]}>?")
    for tag, known in (("origin", ("xyz", "rpy")), ("axis", ("xyz",))):
        if len(elements := joint.findall(tag)) > 1:
            raise InputError(f"<{tag}> is given {len(elements)} times")
        for name in (name for element in elements for name in element.attrib if name not in known):
            raise InputError(f"<{tag}> has the unknown attribute {name!r}; {suggest(name, known)}")


def _moving_joint(element: Element, links: tuple[str, str], origin: Floats) -> Joint:
    kind = _attribute(element, "type")
    if kind in ("planar", "floating"):
        raise InputError(f"a {kind} joint has several freedoms; an arm has revolute, continuous and prismatic joints")
    if kind not in _MOVING:
        raise InputError(f"unknown joint type {kind!r}; {suggest(kind, [*_MOVING, 'fixed'])}")
    if (mimic := element.find("mimic")) is not None:
        raise InputError(f"it mimics {mimic.get('joint')!r}, and coupled joints are not supported between root and tip")
    axis = unit(np.array(_numbers(element.find("axis"), "xyz", (1, 0, 0))), "axis")
    on_axis = frame(np.zeros(3), axis, default_reference(axis))
    return Joint(_attribute(element, "name"), _MOVING[kind], links, (origin @ on_axis, on_axis), _limits(element, kind))


def _limits(joint: Element, kind: str) -> tuple[float, float] | None:
    limit = joint.find("limit")
    if kind == "continuous" or limit is None or not {"lower", "upper"} & limit.attrib.keys():
        return None
    lower, upper = (_numbers(limit, bound, (0,))[0] for bound in ("lower", "upper"))
    return (to_degrees(lower), to_degrees(upper)) if kind == "revolute" else (lower, upper)


def _origin(joint: Element) -> Floats:
    origin = joint.find("origin")
    roll, pitch, yaw = map(to_degrees, _numbers(origin, "rpy", (0, 0, 0)))
    pose = screw_z(yaw) @ turn([0, pitch, 0]) @ screw_x(roll)
    pose[:3, 3] = _numbers(origin, "xyz", (0, 0, 0))
    return pose


def _numbers(element: Element | None, name: str, default: tuple[float, ...]) -> tuple[float, ...]:
    if element is None or (text := element.get(name)) is None:
        return default
    if "${" in text or "$(" in text:
        raise InputError(_XACRO)
    try:
        numbers = tuple(float(word) for word in text.translate(TYPOGRAPHY).split())
    except ValueError:
        numbers = ()
    if len(numbers) != len(default) or not all(map(math.isfinite, numbers)):
        wanted = "three numbers, separated by spaces" if len(default) == 3 else "a number"
        raise InputError(f"{name} of <{element.tag}> must be {wanted}, with decimal points, not {text!r}")
    return numbers


def _link(joint: Element, role: str) -> str:
    element = joint.find(role)
    if element is None:
        raise InputError(f"<{role}> is missing")
    return _attribute(element, "link")


def _attribute(element: Element, name: str) -> str:
    if not (value := element.get(name, "").strip()):
        raise InputError(f"a <{element.tag}> has no {name}")
    return value
