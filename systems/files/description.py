"""From a description, which is what a TOML file holds, to a mechanism. Every reader and constructor ends here."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from homotopy.arrays import Floats
from homotopy.errors import InputError
from systems.files.expressions import Scope
from systems.files.fields import Entry, Record, located
from systems.files.joints import JOINT_KEYS, STRUT_KEYS, read_joint, read_strut
from systems.files.rows import read_rows
from systems.mechanism import Joint, Mechanism, Source, Strut, link_depths, suggest

TOP_KEYS = ("name", "inputs", "output", "base", "loop", "arm", "convention", "joints", "struts", "parameters", "points")
_ROW_ORDER = ("type", "a", "alpha", "d", "theta")
_Part = TypeVar("_Part", Joint, Strut)


def plain_data(value: Any) -> Any:
    """A deep copy in dicts, lists and Python's own scalars."""
    if isinstance(value, str | int) or type(value) is float:
        return value
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, Mapping):
        return {key: plain_data(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray | np.generic):
        return plain_data(value.tolist())
    # Fractions, decimals and the like; anything else is left for the reader to refuse, with its place.
    return float(value) if hasattr(value, "as_integer_ratio") else value


def build(description: dict[str, Any]) -> Mechanism:
    """The mechanism of a description in plain data, which it keeps: the caller must not change it afterwards."""
    record = Record(Scope(_parameters(description)))
    top = Entry(description, TOP_KEYS, record)
    forms = [key for key in ("loop", "arm", "joints") if key in top]
    if len(forms) > 1:
        raise InputError(f"{forms[0]} and {forms[1]} each describe the whole mechanism; keep one of them")
    if not forms and "struts" not in top:
        raise InputError("no mechanism is described: give loop, arm, or joints and struts")
    form = forms[0] if forms else "joints"
    joints = _read_joints(top, form)
    struts = _read_parts(top, "struts", STRUT_KEYS, read_strut)
    parts: tuple[Joint | Strut, ...] = (*joints, *struts)
    if not parts:
        raise InputError("the mechanism has no joints and no struts")
    points = _read_points(top)
    base = top.text("base") if "base" in top else _default_base(form, parts)
    mechanism = Mechanism(
        name=top.text("name") if "name" in top else "mechanism",
        base=base,
        output=top.text("output") if "output" in top else _default_output(form, base, joints, parts),
        inputs=top.names("inputs") if "inputs" in top else _default_inputs(form, base, joints, struts),
        joints=joints,
        struts=struts,
        points=points,
        source=Source(
            description=description,
            parameters=record.scope.values(),
            dimensions=record.dimensions,
            addresses=record.addresses,
            parts=parts,
            points=points,
        ),
    )
    _check_spelling_of_links(mechanism)
    return mechanism


def joint_from_entry(table: Mapping[str, Any]) -> Joint:
    with located(f"joint {table['name']}"):
        return read_joint(Entry(plain_data(table), JOINT_KEYS, Record(Scope({}))))


def strut_from_entry(table: Mapping[str, Any]) -> Strut:
    with located(f"strut {table['name']}"):
        return read_strut(Entry(plain_data(table), STRUT_KEYS, Record(Scope({}))))


def _parameters(description: object) -> dict[str, Any]:
    parameters = description.get("parameters", {}) if isinstance(description, dict) else {}
    if not isinstance(parameters, dict):
        raise InputError("parameters must be a table of names and numbers")
    _check_nothing_swallowed("parameters", parameters)
    return parameters


def _check_nothing_swallowed(heading: str, table: dict[str, Any]) -> None:
    """In TOML a [heading] takes in every key below it, which surprises people who put it first."""
    for key, value in table.items():
        if key in ("loop", "arm", "joints", "struts", "inputs") and isinstance(value, list):
            raise InputError(f"{key} stands below [{heading}], which makes it one of them; move [{heading}] to the end")


def _read_joints(top: Entry, form: str) -> tuple[Joint, ...]:
    if form == "joints":
        if "convention" in top:
            raise InputError("convention applies to the rows of a loop or an arm, and there are none")
        return _read_parts(top, "joints", JOINT_KEYS, read_joint)
    rows = top.tables(form)
    for index, row in enumerate(rows):
        if isinstance(row, list):
            if not 2 <= len(row) <= len(_ROW_ORDER) or not isinstance(row[0], str):
                raise InputError(f"{form} row {index + 1}: a row given as a list is [{', '.join(_ROW_ORDER)}]")
            rows[index] = {key: cell for key, cell in zip(_ROW_ORDER, row, strict=False) if cell is not None}
    convention = top.text("convention") if "convention" in top else "standard"
    return read_rows(rows, top.record, key=form, convention=convention)


def _read_parts(top: Entry, key: str, keys: tuple[str, ...], read: Callable[[Entry], _Part]) -> tuple[_Part, ...]:
    parts = []
    for index, table in enumerate(top.tables(key)):
        name = str(table.get("name", "")).strip() if isinstance(table, dict) else ""
        with located(f"{key.removesuffix('s')} {name if name.isprintable() and name else index + 1}"):
            parts.append(read(Entry(table, keys, top.record, (key, index), name)))
    return tuple(parts)


def _read_points(top: Entry) -> dict[str, tuple[str, Floats]]:
    tables = top.table.get("points", {})
    if not isinstance(tables, dict):
        raise InputError('points must be a table of entries such as tip = { link = "link2", at = [0, 1, 0] }')
    _check_nothing_swallowed("points", tables)
    points = {}
    for name, table in tables.items():
        with located(f"point {name}"):
            # A point changes no motion, so its coordinates go to a record of their own and are no dimensions.
            entry = Entry(table, ("link", "at"), Record(top.record.scope))
            if entry.is_pair("at"):
                raise InputError("at must be three numbers [x, y, z]")
            points[name] = entry.text("link"), entry.vectors("at", "length")[0]
    return points


def _default_base(form: str, parts: tuple[Joint | Strut, ...]) -> str:
    if form != "joints":
        return parts[0].links[0]
    links = dict.fromkeys(link for part in parts for link in part.links)
    likely = [link for link in links if link.lower() in ("base", "ground", "frame", "world")]
    if len(likely) != 1:
        raise InputError(f"base is missing: name the link that stands still, one of {', '.join(links)}")
    return likely[0]


def _default_output(form: str, base: str, joints: tuple[Joint, ...], parts: tuple[Joint | Strut, ...]) -> str:
    """The link farthest from the base; among those, the one with the most joints."""
    if form == "arm":
        return joints[-1].links[1]
    depths = link_depths(base, parts)
    uses = Counter(link for part in parts for link in part.links)
    return max(uses, key=lambda link: (depths.get(link, -1), uses[link]))


def _default_inputs(form: str, base: str, joints: tuple[Joint, ...], struts: tuple[Strut, ...]) -> tuple[str, ...]:
    """The first joint of a loop; in a graph the first R or P joint, on the base if possible, or else the struts."""
    if form != "joints":
        return (joints[0].name,) if form == "loop" else ()
    drivable = [joint for joint in joints if joint.type in ("R", "P")]
    if drivable:
        return (min(drivable, key=lambda joint: base not in joint.links).name,)
    return tuple(strut.name for strut in struts)


def _check_spelling_of_links(mechanism: Mechanism) -> None:
    """A misspelt link is a new link on one joint, which opens a loop without a word. Only an output may dangle."""
    uses = Counter(link for part in mechanism.parts for link in part.links)
    wanted = {mechanism.base, *(link for link, _ in mechanism.points.values())}
    if mechanism.source and "output" in mechanism.source.description:
        wanted.add(mechanism.output)
    loose = [link for link, count in uses.items() if count == 1 and link not in wanted]
    # The far end of a plain chain is its output, whether or not the description says so.
    if loose == [mechanism.output] and uses[mechanism.base] == 1:
        return
    for link in sorted(loose, key=lambda link: link == mechanism.output):
        part = next(part for part in mechanism.parts if link in part.links)
        others = [other for other in uses if other not in part.links]
        likeliest = suggest(link, others) if others else "make it the output"
        raise InputError(f"{part.name}: link {link!r} is on no other joint or strut, so it hangs loose; {likeliest}")
