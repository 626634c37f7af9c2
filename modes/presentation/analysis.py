"""An analysis as text, as tables and as JSON."""

from __future__ import annotations

import numpy as np

from modes.presentation.records import Record, answer_record, fields_of
from modes.presentation.tables import Row, Table, configuration_table
from modes.results import Analysis, Branch, Mobility, Mode
from modes.wording import Numbers, counted, joined


def analysis_record(result: Analysis) -> Record:
    """The answer without its bulk: the poses of links other than the output, and the samples of branches."""
    branches = [fields_of(branch, {"poses", "joints", "strokes"}) for branch in result.branches]
    return answer_record(result, {"poses", "sample"}, branches=branches)


def analysis_summary(result: Analysis) -> str:
    numbers = Numbers(result.mechanism)
    lines = [result.mechanism.name, f"{mobility_text(result.mobility)} Angles are in degrees.", "", modes_found(result)]
    for mode in result.modes:
        lines += ["", f"Mode {mode.id}: {motion_text(mode, numbers)}, {counted(mode.dimension, 'degree')} of freedom"]
        for branch in (result.branches[k - 1] for k in mode.branches):
            lines.append(f"  branch {branch.id}: {input_text(branch, numbers)}")
            lines.append(f"    locked: {locked_text(branch, numbers)}")
    for table in (transitions_table(result, numbers), limits_table(result, numbers)):
        lines += ["", table.caption, table.text()] if table.rows else []
    return "\n".join(lines)


def modes_found(result: Analysis) -> str:
    if not result.branches:
        return "The mechanism does not assemble." if result.complete else "No branch was found."
    return (
        f"{counted(len(result.modes), 'operation mode')} of {result.mechanism.output}, on "
        f"{counted(len(result.branches), 'branch', 'branches')}, with {counted(len(result.transitions), 'transition')}."
    )


def transitions_table(result: Analysis, numbers: Numbers) -> Table:
    rows = (
        (Row([f"T{t.id}", joined(t.modes, "+"), joined(t.branches, "+"), str(t.dimension)], f"transition:{t.id}"), t)
        for t in result.transitions
    )
    return configuration_table(numbers, ["", "modes", "branches", "dimension"], rows, "Transitions")


def limits_table(result: Analysis, numbers: Numbers, *, named: bool = False) -> Table:
    """If `named`, the limits are L1, L2, …, as on the page."""
    rows = (
        (Row([f"L{k}"] * named + [str(limit.branch)], f"limit:{k}"), limit) for k, limit in enumerate(result.limits, 1)
    )
    caption = f"Limits, where {joined(result.mechanism.inputs[:1])} turns back"
    return configuration_table(numbers, [""] * named + ["branch"], rows, caption)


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


def locked_text(branch: Branch, numbers: Numbers) -> str:
    return numbers.listing(numbers.listed(branch.locked)) or "none"


def mobility_text(mobility: Mobility) -> str:
    actual = "" if mobility.actual is None else f"mobility {mobility.actual}, "
    return f"{mobility.space.capitalize()}; {actual}Grübler's count {mobility.gruebler}."
