"""Results as text for people."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from modes.results import Analysis, Assemblies, Branch, Configuration, Mobility, Mode
from modes.wording import Numbers, counted
from systems.kinematics import rotation_vector


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 0) -> str:
    """Columns of text, never cut or wrapped. The first `left` are flush left, and the others flush right."""
    lines = [list(headings), *map(list, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = (
        (
            cell.ljust(width) if k < left else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )
    return "\n".join(("  " + "  ".join(cells)).rstrip() for cells in aligned)


def configurations(
    numbers: Numbers, headings: Sequence[str], rows: Iterable[tuple[Sequence[str], Configuration]]
) -> str:
    """A table of configurations, each after its own labels."""
    # Ball joints say little, and struts nothing about where the output link is.
    posed = bool(numbers.mechanism.struts) or any(len(flags) == 3 for flags in numbers.flags.values())
    lines, names = [], []
    for labels, configuration in rows:
        names = [name for name in configuration.joints if len(numbers.flags[name]) < 3]
        cells = [numbers.value(name, configuration.joints[name]) for name in names]
        if posed:
            cells += [
                *map(numbers.length, configuration.pose[:3, 3]),
                *map(numbers.angle, rotation_vector(configuration.pose)),
            ]
        lines.append([*labels, *cells])
    return table([*headings, *names, *(["x", "y", "z", "rx", "ry", "rz"] if posed else [])], lines, len(headings))


def assemblies_summary(result: Assemblies) -> str:
    numbers = Numbers(result.mechanism)
    lines = [result.mechanism.name + (f", at {numbers.listing(result.at)}" if result.at else "")]
    if result.mobility:
        lines.append(_mobility(result.mobility))
    lines += [
        "",
        f"{counted(result.isolated, 'isolated solution').capitalize()}: "
        f"{counted(len(result.assemblies), 'real assembly', 'real assemblies')}.",
    ]
    if result.assemblies:
        labels = [
            str(k)
            + (f" (multiplicity {a.multiplicity})" if a.multiplicity > 1 else "")
            + (f" (outside limits: {', '.join(a.outside_limits)})" if a.outside_limits else "")
            for k, a in enumerate(result.assemblies, 1)
        ]
        lines += [
            "",
            configurations(numbers, ["assembly"], (([n], a) for n, a in zip(labels, result.assemblies, strict=True))),
        ]
    for family in result.families:
        lines += [
            "",
            f"Self-motion with {counted(family.dimension, 'degree')} of freedom: "
            f"{', '.join(family.moving) or 'the links'} can move with the inputs held. One position on it:",
            configurations(numbers, [], [([], family)]),
        ]
    return "\n".join(lines)


def complex_summary(result: Assemblies) -> str:
    numbers, solutions = Numbers(result.mechanism), result.complex_solutions
    names = list(solutions[0].joints) if solutions else []
    rows = (
        [str(k), *(numbers.value(name, s.joints[name]) for name in names), *map(numbers.length, s.pose[:3, 3])]
        for k, s in enumerate(solutions, 1)
    )
    return table(["complex", *names, "x", "y", "z"], rows, left=1)


def analysis_summary(result: Analysis) -> str:
    mechanism, numbers = result.mechanism, Numbers(result.mechanism)
    lines = [mechanism.name, _mobility(result.mobility), ""]
    if not result.branches:
        return "\n".join(
            [*lines, "No branch was found." if not result.complete else "The mechanism does not assemble."]
        )
    lines.append(
        f"{counted(len(result.modes), 'operation mode')} of {mechanism.output}, on "
        f"{counted(len(result.branches), 'branch', 'branches')}, with {counted(len(result.transitions), 'transition')}."
    )
    for mode in result.modes:
        lines += ["", f"Mode {mode.id}: {motion_text(mode, numbers)}, {counted(mode.dimension, 'degree')} of freedom"]
        for branch in (result.branches[k - 1] for k in mode.branches):
            locked = {name: value for name, value in branch.locked.items() if len(numbers.flags[name]) < 3}
            lines.append(f"  branch {branch.id}: {input_text(branch, numbers)}")
            lines.append(f"    locked: {numbers.listing(locked) or 'none'}")
    if result.transitions:
        rows = (([f"T{t.id}", _joined(t.modes), _joined(t.branches), str(t.dimension)], t) for t in result.transitions)
        lines += ["", "Transitions", configurations(numbers, ["", "modes", "branches", "dimension"], rows)]
    if result.limits:
        limits = (([str(limit.branch)], limit) for limit in result.limits)
        lines += ["", f"Limits, where {mechanism.inputs[0]} turns back", configurations(numbers, ["branch"], limits)]
    return "\n".join(lines)


def motion_text(mode: Mode, numbers: Numbers) -> str:
    """The mode's motion with its direction, axis or centre."""
    words = {"translation": "along", "rotation": "about", "planar": "normal to"}
    text = mode.motion + (" motion" if mode.motion in ("planar", "spherical", "spatial") else "")
    if mode.direction is not None:
        text += f" {words[mode.motion]} {numbers.vector(mode.direction)}"
    if mode.centre is not None:
        text += f" {'through' if mode.motion == 'rotation' else 'about'} {numbers.vector(mode.centre, lengths=True)}"
    return text


def input_text(branch: Branch, numbers: Numbers) -> str:
    if branch.dimension == 0:
        return "assembles, and cannot move"
    texts = []
    for name in numbers.mechanism.inputs:
        if name not in branch.ranges:
            texts.append(f"{name} moves")
            continue
        (low, high), is_angle = branch.ranges[name][0], numbers.flags[name][0]
        write = numbers.angle if is_angle else numbers.length
        if name in branch.locked:
            texts.append(f"{name} stands still")
        elif is_angle and high - low >= 360:
            turns = branch.input_turns_fully or name != numbers.mechanism.inputs[0]
            texts.append(f"{name} turns fully" if turns else f"{name} takes every angle, with reversals")
        elif np.isinf([low, high]).all():
            texts.append(f"{name} takes any length")
        else:
            ends = [numbers.short(write(end)) if np.isfinite(end) else "any length" for end in (low, high)]
            texts.append(f"{name} runs from {ends[0]} to {ends[1]}")
    return "; ".join(texts) or "moves"


def _joined(ids: Iterable[int]) -> str:
    return "+".join(map(str, ids))


def _mobility(mobility: Mobility) -> str:
    actual = "" if mobility.actual is None else f"mobility {mobility.actual}, "
    return f"{mobility.space.capitalize()}; {actual}Grübler's count {mobility.gruebler}. Angles are in degrees."
