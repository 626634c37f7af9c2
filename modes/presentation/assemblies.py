"""Assemblies as text, as a table and as JSON."""

from __future__ import annotations

from collections.abc import Sequence

from modes.configurations import as_value
from modes.presentation.analysis import mobility_text, range_text
from modes.presentation.records import Record, answer_record
from modes.presentation.tables import Row, Table, configuration_table, position_text
from modes.results import Assemblies, Assembly, Family
from modes.wording import Numbers, counted, joined

# A chain of loops has thousands of assemblies, which nobody reads one by one.
MOST_LISTED = 300


def assemblies_record(result: Assemblies) -> Record:
    """The answer with the poses of the output link alone."""
    return answer_record(result, {"poses"}, isolated=result.isolated)


def assemblies_summary(result: Assemblies, *, with_complex: bool = False) -> str:
    numbers = Numbers(result.mechanism)
    lines = [result.mechanism.name + (f", at {numbers.listing(result.at)}" if result.at else "")]
    if result.mobility:
        lines.append(f"{mobility_text(result.mobility)} Angles are in degrees.")
    real = counted(len(result.assemblies), "real assembly", "real assemblies")
    counts = f"{counted(result.isolated, 'isolated solution')}: {real}.".capitalize()
    lines += ["", f"{real.capitalize()}. Complex solutions were not followed." if result.real_only else counts]
    if result.assemblies:
        lines += ["", assemblies_table(result.assemblies[:MOST_LISTED], numbers).text(), *_rest(result.assemblies)]
    for family in result.families[:MOST_LISTED]:
        lines += [
            "",
            f"Self-motion with {counted(family.dimension, 'degree')} of freedom: "
            f"{joined(family.moving) or 'the links'} can move with the inputs held. One position on it:",
            position_text(numbers, family),
            *curve_lines(family, numbers),
        ]
    lines += _rest(result.families)
    if with_complex and result.complex_solutions:
        lines += ["", _complex_table(result, numbers).text(), *_rest(result.complex_solutions)]
    return "\n".join(lines)


def curve_lines(family: Family, numbers: Numbers) -> list[str]:
    """How far the joints go along a family of dimension 1, and where they keep within their limits."""
    if not family.samples:
        return []
    ranges = (
        f"{name} {range_text(name, family.ranges[name][0], numbers)}" for name in family.moving if name in family.ranges
    )
    lines = [f"  Along it, {'; '.join(ranges)}."] if family.ranges.keys() & set(family.moving) else []
    if not any(joint.limits for joint in numbers.mechanism.joints):
        return lines
    if not family.stretches or any(stretch.closed for stretch in family.stretches):
        return [*lines, f"  {'All' if family.stretches else 'None'} of it is within the joint limits."]
    for stretch in family.stretches:
        first, last = (
            numbers.listing({n: as_value(stretch.samples[n][end]) for n in family.moving}) for end in (0, -1)
        )
        lines += [f"  Within the joint limits from {first}", f"    to {last}."]
    return lines


def assemblies_table(assemblies: Sequence[Assembly], numbers: Numbers, heading: str = "assembly") -> Table:
    rows = (
        (Row([f"{k}{remarks(a.multiplicity, a.outside_limits)}"], f"position:{k}"), a)
        for k, a in enumerate(assemblies, 1)
    )
    return configuration_table(numbers, [heading], rows, "Assemblies")


def remarks(multiplicity: int, outside_limits: Sequence[str]) -> str:
    outside = f" (outside limits: {joined(outside_limits)})" if outside_limits else ""
    return f" (multiplicity {multiplicity})" * (multiplicity > 1) + outside


def _complex_table(result: Assemblies, numbers: Numbers) -> Table:
    names = list(result.complex_solutions[0].joints)
    rows = [
        Row([str(k), *(numbers.value(name, s.joints[name]) for name in names), *map(numbers.length, s.pose[:3, 3])])
        for k, s in enumerate(result.complex_solutions[:MOST_LISTED], 1)
    ]
    return Table(["complex", *names, "x", "y", "z"], rows, worded=1)


def _rest(items: Sequence[object]) -> list[str]:
    return [f"  and {len(items) - MOST_LISTED:,} more; --json gives them all."] * (len(items) > MOST_LISTED)
