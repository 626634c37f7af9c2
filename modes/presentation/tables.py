"""Tables of results. Their rows are built once, and written as text here or as HTML by the report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from modes.results import Configuration
from modes.wording import Numbers
from systems import Mechanism
from systems.toolkit import rotation_vector

POSE_HEADINGS = ("x", "y", "z", "rx", "ry", "rz")


@dataclass(frozen=True)
class Row:
    """On a page, a click shows the `target`, such as `transition:2`, and the row has the colour of its `mode`."""

    cells: Sequence[str]
    target: str = ""
    mode: int | None = None


@dataclass(frozen=True)
class Table:
    """The first `worded` columns hold words, and the others numbers. The last ones may be the pose of `link`."""

    headings: Sequence[str]
    rows: Sequence[Row]
    worded: int = 0
    caption: str = ""
    link: str | None = None

    def text(self) -> str:
        """Columns that are never cut or wrapped, with words flush left and numbers flush right."""
        lines = [self.headings, *(row.cells for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        layout = "".join(f"  {{:{'<' if k < self.worded else '>'}{width or ''}}}" for k, width in enumerate(widths))
        return "\n".join(layout.format(*line).rstrip() for line in lines)


def shows_pose(mechanism: Mechanism) -> bool:
    """Whether to list the output link's pose. Balls say little, and struts nothing about where it is."""
    return bool(mechanism.struts) or any(joint.type == "S" for joint in mechanism.joints)


def readings(numbers: Numbers, configuration: Configuration, prefix: str = "") -> list[tuple[str, str]]:
    """A configuration's values with their headings. Those of the pose start with `prefix`."""
    found = [(name, numbers.value(name, value)) for name, value in numbers.listed(configuration.joints).items()]
    if shows_pose(numbers.mechanism):
        pose = configuration.pose
        texts = [*map(numbers.length, pose[:3, 3]), *map(numbers.angle, rotation_vector(pose))]
        found += zip((prefix + heading for heading in POSE_HEADINGS), texts, strict=True)
    return found


def configuration_table(
    numbers: Numbers, headings: Sequence[str], rows: Iterable[tuple[Row, Configuration]], caption: str = ""
) -> Table:
    """Each row is continued with the values of its configuration."""
    lines, values = [], []
    for row, configuration in rows:
        values = readings(numbers, configuration)
        lines.append(replace(row, cells=[*row.cells, *(text for _, text in values)]))
    link = numbers.mechanism.output if shows_pose(numbers.mechanism) else None
    return Table([*headings, *(name for name, _ in values)], lines, len(headings), caption, link)


def position_text(numbers: Numbers, configuration: Configuration) -> str:
    """One configuration under its headings."""
    return configuration_table(numbers, [], [(Row([]), configuration)]).text()
