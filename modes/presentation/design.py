"""Scans and adjustments as text and as JSON."""

from __future__ import annotations

from collections import Counter
from typing import Any

from modes.presentation.records import as_record, plain
from modes.presentation.summaries import table
from modes.results import Adjustment, Analysis, Scan
from modes.wording import counted


def design_summary(result: Scan | Adjustment) -> str:
    return _scan_summary(result) if isinstance(result, Scan) else _adjustment_summary(result)


def design_record(result: Scan | Adjustment) -> dict[str, Any]:
    if isinstance(result, Adjustment):
        return {"adjusted": result.adjusted} | plain(result, {"mechanism"}) | {"typed": result.typed.name}
    record = {"complete": result.complete, "seed": result.seed, "values": list(result.values)} | plain(
        result, {"analysis"}
    )
    for key in ("special", "intervals"):
        for entry, item in zip(record[key], getattr(result, key), strict=True):
            entry["analysis"] = as_record(item.analysis)
    return record


def _scan_summary(scan: Scan) -> str:
    rows = [
        *(((i.low, i.high), f"{i.low:.12g} to {i.high:.12g}", i.analysis) for i in scan.intervals),
        *(((s.value, s.value), f"at {s.value:.12g}", s.analysis) for s in scan.special),
    ]
    cells = (
        [label, _behaviour(analysis), *(str(len(each)) for each in (analysis.branches, analysis.transitions))]
        for _, label, analysis in sorted(rows, key=lambda row: row[0])
    )
    found = counted(len(scan.special), "special value") + ("" if scan.complete else " found")
    lines = [
        f"{scan.mechanism.name}, with {scan.name} from {scan.low:g} to {scan.high:g}: {found}.",
        "",
        table([scan.name, f"modes of {scan.mechanism.output}", "branches", "transitions"], cells, left=2),
    ]
    if scan.special:
        lines += ["", *(f"At {scan.name} = {s.value:.15g}: {'; '.join(s.changes)}." for s in scan.special)]
    return "\n".join(lines)


def _adjustment_summary(result: Adjustment) -> str:
    if not result.moves:
        return (
            f"No mechanism more special than {result.typed.name} was found within a tolerance of "
            f"{result.tolerance:g}. It is analysed as typed."
        )
    rows = ([m.name, f"{m.typed:.15g}", f"{m.value:.15g}", f"{m.change:+.2e}"] for m in result.moves)
    return f"Adjusted within a tolerance of {result.tolerance:g}, so that {' and '.join(result.features)}.\n" + table(
        ["dimension", "typed", "analysed", "moved by"], rows, left=1
    )


def _behaviour(analysis: Analysis) -> str:
    if not analysis.branches:
        return "does not assemble" if analysis.complete else "none found"
    if not any(branch.dimension for branch in analysis.branches):
        return "assembles, and cannot move"
    kinds = Counter(
        mode.motion + (f" ({mode.dimension} freedoms)" if mode.dimension > 1 else "") for mode in analysis.modes
    )
    return ", ".join(f"{count} {kind}" for kind, count in kinds.items())
