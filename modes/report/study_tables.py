"""Sweeps, scans and plans as tables."""

from __future__ import annotations

from homotopy.errors import InputError
from modes.report.style import UNITS, colour_of
from modes.report.tables import Overview, Row, Table, configuration_table, joined
from modes.results import Analysis, Plan, Scan, Sweep
from modes.wording import Numbers, counted


def study_overview(result: object) -> Overview:
    if isinstance(result, Sweep):
        summary, tables = _sweep(result)
    elif isinstance(result, Scan):
        summary, tables = _scan(result)
    elif isinstance(result, Plan):
        summary, tables = _plan(result)
    else:
        raise InputError(f"there is no table for {type(result).__name__}")
    return Overview(result.mechanism.name, f"{summary} {UNITS}", tables, result.complete, result.notes)


def _sweep(result: Sweep) -> tuple[str, list[Table]]:
    mechanism, numbers = result.mechanism, Numbers(result.mechanism)
    first, last = (numbers.short(numbers.value(result.input, value)) for value in result.values[[0, -1]])
    held = f", with {numbers.listing(result.at)}" if result.at else ""
    tracks = [
        Row([str(t.id), str(t.branch), *(numbers.value(result.input, x) for x in t.values[[0, -1]]), str(len(t))])
        for t in result.tracks
    ]
    landmarks = {"Limits": result.limits, "Self-motions": result.families, "Rigid assemblies": result.rigid}
    return f"{result.input} from {first} to {last}{held}: {counted(len(tracks), 'track')}.", [
        Table("Tracks", ["track", "branch", "from", "to", "values"], tracks, 2),
        *(
            configuration_table(mechanism, caption, ["branch"], ((Row([str(mark.branch)]), mark) for mark in marks))
            for caption, marks in landmarks.items()
        ),
    ]


def _scan(result: Scan) -> tuple[str, list[Table]]:
    def counts(analysis: Analysis) -> list[str]:
        return [str(len(items)) for items in (analysis.modes, analysis.branches, analysis.transitions)]

    rows = [((s.value, 0), [f"{s.value:.8g}", "; ".join(s.changes), *counts(s.analysis)]) for s in result.special]
    rows += [((i.low, 1), [f"{i.low:.8g} to {i.high:.8g}", "", *counts(i.analysis)]) for i in result.intervals]
    headings = [result.name, "change", "modes", "branches", "transitions"]
    summary = f"{result.name} from {result.low:g} to {result.high:g}: {counted(len(result.special), 'special value')}."
    return summary, [Table("Special values and intervals", headings, [Row(cells) for _, cells in sorted(rows)], 2)]


def _plan(result: Plan) -> tuple[str, list[Table]]:
    outcomes = {
        "path": f"a path through {counted(len(result.transitions), 'transition')}",
        "disassembly": "only by taking the mechanism apart",
        "undecided": "undecided",
    }
    rows = []
    for step in result.steps:
        start = "the start" if step.transition is None else f"T{step.transition}"
        cells = [str(step.mode), str(step.branch), start, step.advice, joined(step.drivers)]
        rows.append(Row(cells, colour=colour_of(step.mode)))
    table = Table("Steps", ["mode", "branch", "from", "to leave", "can be driven by"], rows, 5)
    return f"From {result.start} to {result.goal}: {outcomes[result.outcome]}.", [table]
