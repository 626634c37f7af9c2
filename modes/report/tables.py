"""Results as tables, for the page and for Jupyter."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from modes.presentation.summaries import input_text, motion_text
from modes.report.style import UNITS, colour_of
from modes.results import Analysis, Assemblies, Branch, Configuration, Mode
from modes.wording import Numbers, counted
from systems.kinematics import rotation_vector
from systems.mechanism import Mechanism


@dataclass(frozen=True)
class Row:
    """`target` is what the page shows on a click, such as `transition:2`."""

    cells: Sequence[str]
    target: str = ""
    colour: str = ""


@dataclass(frozen=True)
class Table:
    """The first `worded` columns hold words, and the others numbers."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Row]
    worded: int


@dataclass(frozen=True)
class Overview:
    """All that is said about a result in words and numbers."""

    title: str
    summary: str
    tables: Sequence[Table]
    complete: bool
    notes: Sequence[str]


def as_html(result: object) -> str:
    """The tables of a result as a fragment of HTML, for `_repr_html_`."""
    from modes.report.page.templates import render

    return render("notebook.html", overview=overview_of(result))


def overview_of(result: object) -> Overview:
    if isinstance(result, Assemblies):
        return _assemblies(result)
    if isinstance(result, Analysis):
        return _analysis(result)
    from modes.report.study_tables import study_overview

    return study_overview(result)


def mode_name(mode: Mode) -> str:
    return f"Mode {mode.id}: {mode.motion}" + (" (sample motions)" if mode.dimension > 1 else "")


def positions_of(result: Assemblies) -> list[tuple[str, Configuration]]:
    """The assemblies, and then one position on each self-motion, with their names."""
    named: list[tuple[str, Configuration]] = [(f"Assembly {k}", a) for k, a in enumerate(result.assemblies, 1)]
    return named + [(f"Self-motion {k}", family) for k, family in enumerate(result.families, 1)]


def shows_pose(mechanism: Mechanism) -> bool:
    """Whether to list the output link's pose. Balls say little, and struts nothing about where it is."""
    return bool(mechanism.struts) or any(joint.type == "S" for joint in mechanism.joints)


def readings(numbers: Numbers, configuration: Configuration) -> dict[str, str]:
    """A configuration's values by heading."""
    mechanism, flags = numbers.mechanism, numbers.flags
    found = {name: numbers.value(name, value) for name, value in configuration.joints.items() if len(flags[name]) < 3}
    if shows_pose(mechanism):
        pose = configuration.pose
        texts = [*map(numbers.length, pose[:3, 3]), *map(numbers.angle, rotation_vector(pose))]
        found |= zip([f"{mechanism.output}.{key}" for key in ("x", "y", "z", "rx", "ry", "rz")], texts, strict=True)
    return found


def configuration_table(
    mechanism: Mechanism,
    caption: str,
    headings: Sequence[str],
    rows: Iterable[tuple[Row, Configuration]],
    held: Collection[str] = (),
) -> Table:
    """Each row is continued with the values of its configuration, but for those that are `held`."""
    numbers, lines, values = Numbers(mechanism), [], {}
    for row, configuration in rows:
        values = {name: text for name, text in readings(numbers, configuration).items() if name not in held}
        lines.append(Row([*row.cells, *values.values()], row.target, row.colour))
    return Table(caption, [*headings, *values], lines, len(headings))


def joined(ids: Iterable[object]) -> str:
    return ", ".join(map(str, ids))


def _assemblies(result: Assemblies) -> Overview:
    mechanism = result.mechanism
    held = f"With {Numbers(mechanism).listing(result.at)}: " if result.at else ""
    summary = (
        f"{held}{counted(len(result.assemblies), 'real assembly', 'real assemblies')}"
        + (f" among {counted(result.isolated, 'isolated solution')}" if result.isolated else "")
        + (f", and {counted(len(result.families), 'self-motion')}" if result.families else "")
    )
    assemblies = []
    for k, assembly in enumerate(result.assemblies, 1):
        remarks = [f"multiplicity {assembly.multiplicity}"] * (assembly.multiplicity > 1)
        remarks += [f"outside limits: {joined(assembly.outside_limits)}"] * bool(assembly.outside_limits)
        assemblies.append((Row([str(k) + "".join(f" ({text})" for text in remarks)], f"position:{k}"), assembly))
    families = (
        (Row([str(k), str(family.dimension), joined(family.moving)], f"position:{len(assemblies) + k}"), family)
        for k, family in enumerate(result.families, 1)
    )
    tables = [
        configuration_table(mechanism, "Assemblies", ["assembly"], assemblies, result.at),
        configuration_table(
            mechanism, "One position on each self-motion", ["", "dimension", "moving"], families, result.at
        ),
    ]
    summary = f"{summary[0].upper()}{summary[1:]}. {UNITS}"
    return Overview(mechanism.name, summary, tables, result.complete, result.notes)


def _analysis(result: Analysis) -> Overview:
    mechanism, numbers, mobility = result.mechanism, Numbers(result.mechanism), result.mobility
    if result.branches:
        summary = (
            f"{counted(len(result.modes), 'operation mode')} of {mechanism.output}, on "
            f"{counted(len(result.branches), 'branch', 'branches')}, with "
            f"{counted(len(result.transitions), 'transition')}. {mobility.space.capitalize()}; "
            f"mobility {mobility.actual}, Grübler's count {mobility.gruebler}. {UNITS}"
        )
    else:
        summary = "The mechanism does not assemble." if result.complete else "No branch was found."
    branches = [
        Row(
            [
                str(mode.id),
                motion_text(mode, numbers),
                str(branch.id),
                str(branch.dimension),
                *_travel(branch, numbers),
            ],
            f"branch:{branch.id}",
            colour_of(mode.id),
        )
        for mode in result.modes
        for branch in (result.branches[k - 1] for k in mode.branches)
    ]
    transitions = (
        (Row([f"T{t.id}", joined(t.modes), joined(t.branches), str(t.dimension)], f"transition:{t.id}"), t)
        for t in result.transitions
    )
    limits = ((Row([f"L{k}", str(limit.branch)], f"limit:{k}"), limit) for k, limit in enumerate(result.limits, 1))
    turning = f"Limits, where {joined(mechanism.inputs[:1])} turns back"
    tables = [
        Table("Modes and branches", ["mode", "motion", "branch", "dimension", "inputs", "locked"], branches, 6),
        configuration_table(mechanism, "Transitions", ["", "modes", "branches", "dimension"], transitions),
        configuration_table(mechanism, turning, ["", "branch"], limits),
    ]
    return Overview(mechanism.name, summary, tables, result.complete, result.notes)


def _travel(branch: Branch, numbers: Numbers) -> tuple[str, str]:
    locked = {name: value for name, value in branch.locked.items() if len(numbers.flags[name]) < 3}
    return input_text(branch, numbers), numbers.listing(locked) or "none"
