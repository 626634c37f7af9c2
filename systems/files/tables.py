"""A DH table in a spreadsheet, to a description."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from homotopy import InputError
from systems.files.cells import Number, read_numbers
from systems.files.headings import ALL_UNITS, KEYS, LENGTH_UNITS, Heading, advice_on_letter, read_heading
from systems.files.remarks import Remark, convention_of, with_stated_units
from systems.files.sheets import Cell, Row, Unreadable, Worksheet, is_comment
from systems.messages import located, suggest
from systems.model.fields import Description, joint_type
from systems.model.rows import FIXED, KINDS
from systems.model.syntax import TYPOGRAPHY

_TURNS, _SLIDES = ("theta", "gamma"), ("d", "c")
_NOTHING = re.compile(r"|-+|\*|\?|\.|x|n/?a|#n/a|nan|none|null", re.IGNORECASE)
# The joint's variable by name, and what is added to it: "θ2", "q_3*", "theta2 - 90°", "variable".
_VARIABLE = re.compile(
    r"(?:(?P<before>.+?) ?\+ ?)?(?:θ|ϑ|è|φ|γ|theta|phi|gamma|th|[qtdsc]|var|variable|free|input)"
    r"[ _]?[\d₀-₉ᵢi]*\*?(?: ?\((?:t|var|variable)\))? ?(?P<after>[-+].+)?",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(?:j|joint|link|axis|l)?[ _]?(\d+)(?:\.0?)?", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[-−+]?[.,]?\d")
# Names of rows that are often no joints. Those of a mounting are also those of a first joint.
_TOOL = re.compile(
    r"(?<![a-z])(?:tool|tcp|flange|end\W?effector|eef?|tip|gripper|hand|fixed|werkzeug|flansch)(?![a-z])", re.IGNORECASE
)
_MOUNTING = re.compile(r"(?<![a-z])(?:base|world|mount|mounting|pedestal)(?![a-z])", re.IGNORECASE)
_ONE_TABLE = "a file holds one table, so give each a file of its own"
# No title is longer, and a long file that is no DH table is then refused quickly.
_MOST_ROWS_ABOVE_HEADER = 200


@dataclass
class _Line:
    """One joint's row: its cells by the key of their column."""

    place: str
    cells: dict[str, str | float]

    @property
    def label(self) -> str:
        """The row's name or number."""
        label = self.cells.get("name") or self.cells.get("number", "")
        return label if isinstance(label, str) else f"{label:g}"


def read_table(sheets: list[Worksheet], *, closed: bool, convention: str | None = None) -> Description:
    """The description of the one DH table in the sheets: a loop if `closed`, else an arm.

    A `convention` that the user has chosen settles any doubt that a title raises.
    """
    sheet, header_index = _find_table(sheets)
    header = sheet.rows[header_index]
    with located(header.place):
        columns = _read_header(header)
    above, below = sheet.rows[:header_index], sheet.rows[header_index + 1 :]
    _check_one_table(above, header, below, columns)
    body = [row for row in below if not _is_filler(row, header)]
    asides = [*above, *(row for row in below if _is_filler(row, header) and row.cells != header.cells)]
    if body and _take_units(body[0], columns):
        del body[0]
    while body and _is_footnote(body[-1]):
        asides.append(body.pop())
    if not body:
        raise InputError(f"{header.place}: the table has no rows below its header")
    lines = [_read_line(row, header, columns, sheet.delimiter) for row in body]
    headings = {heading.key: heading for heading in columns.values()}
    remarks = [Remark(row.place, _text_of(row, sheet.delimiter)) for row in asides] + [
        Remark("the sheet's name", sheet.title)
    ]
    _sort_out_types(lines, closed=closed)
    _sort_out_names(lines)
    rows: list[Description] = []
    numbers: list[tuple[Description, str, Number]] = []
    for line in lines:
        with located(line.place):
            row = {"type": _type_of(line)} | ({"name": str(line.cells["name"])} if line.cells.get("name") else {})
            numbers += [(row, key, number) for key, number in _numbers_of(line, row["type"], headings, closed)]
        rows.append(row)
    values = read_numbers(with_stated_units([number for _, _, number in numbers], remarks), sheet.delimiter)
    for (target, key, _), value in zip(numbers, values, strict=True):
        target[key] = [*target.get(key, []), value] if key == "limits" else value
    stated = convention_of(remarks, marked=any(heading.previous for heading in headings.values()), asked=convention)
    return {"loop" if closed else "arm": rows} | ({"convention": stated} if stated else {})


def _find_table(sheets: list[Worksheet]) -> tuple[Worksheet, int]:
    """The sheet, or the reading of the text, with the best header, and that header's index."""
    found = []
    for sheet in sheets:
        scores = [_header_score(row) for row in sheet.rows[:_MOST_ROWS_ABOVE_HEADER]]
        if max(scores, default=0):
            found.append((max(scores), sheet, scores.index(max(scores))))
    if not found:
        raise InputError("no header row found; a DH table has the columns type, a, alpha, d, theta")
    if len(titles := [repr(sheet.title) for score, sheet, _ in found if sheet.title and score > 2]) > 1:
        raise InputError(f"sheets {' and '.join(titles)} each hold a DH table; hide or remove all but one")
    return max(found, key=lambda candidate: candidate[0])[1:]


def _header_score(row: Row) -> int:
    keys = {heading.key for cell in row.cells if isinstance(cell, str) and (heading := read_heading(cell))}
    return len(keys) if len(keys) > 1 and keys & KINDS.keys() else 0


def _read_header(header: Row) -> dict[int, Heading]:
    columns: dict[int, Heading] = {}
    for index, cell in enumerate(header.cells):
        if cell == "":
            continue
        heading = read_heading(str(cell).removeprefix("# "))
        if heading is None:
            lost = "a Greek letter was lost in saving: spell it out" if "?" in str(cell) else ""
            hint = lost or advice_on_letter(str(cell)) or suggest(re.sub(r"\s*[(\[].*", "", str(cell)), KEYS)
            raise InputError(f"unknown column {cell!r}; {hint}")
        twin = next((at for at, other in columns.items() if other.key == heading.key != "notes"), None)
        if twin is not None:
            raise InputError(f"columns {header.cells[twin]!r} and {cell!r} both stand for {heading.key}")
        columns[index] = heading
    keys = {heading.key for heading in columns.values()}
    if ("lower" in keys) != ("upper" in keys):
        raise InputError("limits need two columns, lower and upper")
    return columns


def _check_one_table(above: list[Row], header: Row, below: list[Row], columns: dict[int, Heading]) -> None:
    """Another table would be skipped as a title, or be joined to this one."""
    live = [row for row in above if not _is_filler(row, header)]
    for index, row in enumerate(live):
        count = _count_numbers(row)
        if count > 1 and any(_is_header(earlier) for earlier in live[:index]):
            raise InputError(f"{header.place}: a second table starts here; {_ONE_TABLE}")
        if count > 2 and count >= sum(cell != "" for cell in row.cells) - 2:
            raise InputError(f"{row.place}: a row of numbers stands above the header; move it below, or remove it")
    body = [row for row in below if not _is_filler(row, header)]
    labels = [index for index, heading in columns.items() if heading.key in ("name", "number")]
    # A header may be repeated on a new page. The rows' numbers, which must rise, then show that the table goes on.
    numbered = any(
        all(
            index < len(row.cells) and _NUMBERED.fullmatch(str(row.cells[index])) for row in body if _count_numbers(row)
        )
        for index in labels
    )
    begun, words = False, None
    for row in below:
        again = row.cells == header.cells
        if _is_filler(row, header) and not again:
            continue
        if begun and (again or _is_header(row)) and (words or not (again and numbered)):
            raise InputError(f"{(words or row).place}: a second table starts here; {_ONE_TABLE}")
        if _count_numbers(row) > 1:
            if words:
                raise InputError(
                    f"{words.place}: {_text_of(words)!r} stands between the rows; start a comment with #; {_ONE_TABLE}"
                )
            begun = True
        elif begun and not words and _is_footnote(row):
            words = row


def _count_numbers(row: Row) -> int:
    return sum(isinstance(cell, float) or bool(_STARTS_AS_NUMBER.match(str(cell))) for cell in row.cells)


def _is_header(row: Row) -> bool:
    return not _count_numbers(row) and _header_score(row) > 0


def _text_of(row: Row, delimiter: str = "") -> str:
    """A title is split like any row, and is put together again."""
    cells = (f"{cell:g}" if isinstance(cell, float) else cell for cell in row.cells)
    return (", " if delimiter in (",", ";") else " ").join(cell for cell in cells if isinstance(cell, str) and cell)


def _is_filler(row: Row, header: Row) -> bool:
    """An empty row, a rule, a comment, or the header again."""
    filled = [str(cell) for cell in row.cells if cell != ""]
    if all(re.fullmatch(r"[-=:+]+", cell) for cell in filled):
        return True
    return is_comment(filled[0]) or row.cells == header.cells


def _is_footnote(row: Row) -> bool:
    """Words alone below the table. A row cut short, or split at the wrong delimiter, is no such thing."""
    filled = [cell for cell in row.cells if cell != ""]
    if not all(isinstance(cell, str) and re.search(r"[^\W\d]{2}", cell) for cell in filled):
        return False
    return " " in str(filled[0]) and not re.match(r"\w*([;,\t| ]+[-−\d.]+){2}", str(filled[0]))


def _take_units(row: Row, columns: dict[int, Heading]) -> bool:
    """If this row gives the columns' units, move them into the headings."""
    units = {index: str(cell).lower().strip("()[]") for index, cell in enumerate(row.cells)}
    units = {index: unit for index, unit in units.items() if unit not in ("", "-", "unit", "units")}
    if not units or not all(index in columns and unit in ALL_UNITS for index, unit in units.items()):
        return False
    columns.update({index: columns[index]._replace(unit=ALL_UNITS[unit]) for index, unit in units.items()})
    return True


def _read_line(row: Row, header: Row, columns: dict[int, Heading], delimiter: str) -> _Line:
    if delimiter == "," and _split_at_decimal_comma(row.cells, len(header.cells)):
        raise InputError(
            f"{row.place}: {len(row.cells)} cells under {len(header.cells)} headings; "
            "if commas are decimal marks here, separate the cells by semicolons"
        )
    if delimiter == " " and len(row.cells) < len(header.cells) - 1:
        raise InputError(f"{row.place}: spaces do not show which cells are empty; write - in them")
    cells: dict[str, str | float] = {heading.key: "" for heading in columns.values()}
    for index, cell in enumerate(row.cells):
        if index not in columns:
            # Left of the table, such a column numbers the rows; elsewhere it may be data out of place.
            if cell != "" and not (index < min(columns) and _NUMBERED.fullmatch(str(cell))):
                raise InputError(f"{row.place}: {cell!r} stands in column {index + 1}, which has no heading")
        elif not isinstance(cell, Unreadable):
            cells[columns[index].key] = cell
        elif columns[index].key != "notes":
            raise InputError(f"{row.place}, column {columns[index].key}: {cell.cause}")
    return _Line(row.place, cells)


def _split_at_decimal_comma(cells: list[Cell], width: int) -> bool:
    could_join = any(re.fullmatch(r"[-−+]?\d+,\d+°?", f"{left},{right}") for left, right in pairwise(cells))
    return len(cells) > width and cells[width - 1] != "" and could_join


def _sort_out_types(lines: list[_Line], *, closed: bool) -> None:
    """Without a column of types, find the fixed rows. A row that may or may not be a joint is refused."""
    if "type" in lines[0].cells:
        return
    if all(line.label in ("R", "P", "C") or line.label.lower() in FIXED for line in lines) and "name" in lines[0].cells:
        for line in lines:
            line.cells["type"] = line.cells.pop("name")
        return
    symbols = any(_variable(line.cells.get(key, "")) for line in lines for key in _TURNS)
    unnumbered = [line for line in lines if not _NUMBERED.fullmatch(line.label)]
    for line in lines:
        if any(_variable(line.cells.get(key, "")) for key in _TURNS + _SLIDES):
            continue
        turn = next((line.cells[key] for key in _TURNS if key in line.cells), "")
        if turn == "*" or re.search("[θϑq]|theta", str(turn)):  # a variable, if perhaps in a form that is refused later
            continue
        tool, mounting = _TOOL.search(line.label), _MOUNTING.search(line.label)
        row = f"{line.place}: " + (f"row {line.label!r}" if line.label else "this row")
        remedy = "a loop has no fixed rows" if closed else "or add a column type with R, P or fixed in each row"
        if symbols and (tool or mounting) and not closed:
            line.cells["type"] = "fixed"
        elif symbols and not (closed and _is_empty(turn)):
            raise InputError(
                f"{row} has no variable, unlike the others; if it is a joint, write θ under theta"
                f"{'; ' if closed else ', '}{remedy}"
            )
        elif not closed and (tool or (line.label and unnumbered == [line] and len(lines) > 2)):
            raise InputError(
                f"{row} could be a joint or a fixed frame; add a column type with R, P or fixed in each row"
            )


def _sort_out_names(lines: list[_Line]) -> None:
    """A column headed "Joint" may hold names, or numbers, which must then rise. A fixed row needs no number."""
    for key in ("name", "number"):
        found = [(line, _NUMBERED.fullmatch(str(line.cells.get(key, "")))) for line in lines]
        if not all(match or str(line.cells.get("type")).lower() in FIXED for line, match in found):
            continue
        numbered = [(line, int(match[1])) for line, match in found if match]
        for (_, earlier), (line, later) in pairwise(numbered):
            if later != earlier + 1:
                raise InputError(f"{line.place}: joint {later} follows joint {earlier}; list every joint, in order")
        for line, _ in numbered:
            del line.cells[key]


def _type_of(line: _Line) -> str:
    if "type" in line.cells:
        if line.cells["type"] == "":
            raise InputError("the type is empty; write R, P or C")
        return "fixed" if str(line.cells["type"]).lower() in FIXED else joint_type(line.cells["type"])
    turns, slides = (any(_variable(line.cells.get(key, "")) for key in keys) for keys in (_TURNS, _SLIDES))
    return "R" if not slides else "C" if turns else "P"


def _variable(cell: str | float) -> re.Match[str] | None:
    return _VARIABLE.fullmatch(str(cell).translate(TYPOGRAPHY).strip())


def _is_empty(cell: str | float) -> bool:
    return bool(_NOTHING.fullmatch(str(cell).translate(TYPOGRAPHY)))


def _numbers_of(line: _Line, kind: str, headings: dict[str, Heading], closed: bool) -> Iterator[tuple[str, Number]]:
    """The cells of a row that hold numbers, each with its key in the description."""

    def number(column: str, content: str | float, *, angle: bool) -> Number:
        unit = headings[column].unit
        if unit and (unit in LENGTH_UNITS) == angle:
            if column in KINDS:
                raise InputError(f"column {column} holds {'angles' if angle else 'lengths'}, but is headed {unit}")
            unit = ""  # Limits and offsets of R and P joints share their columns.
        return Number(line.place, column, content, angle, unit)

    varied = (_TURNS if kind in ("R", "C") else ()) + (_SLIDES if kind in ("P", "C") else ())
    for spellings in (("a",), ("alpha",), _SLIDES, _TURNS):
        if spellings[0] not in varied and not any(key in headings for key in spellings):
            raise InputError(f"this {kind} joint needs {spellings[0]}, and the table has no such column")
    for key in (key for key in KINDS if key in headings):
        cell, angle = line.cells[key], KINDS[key] == "angle"
        if key not in varied:
            if _is_empty(cell) or _variable(cell):
                found = f"holds {cell!r}" if cell else "is empty"
                raise InputError(f"column {key} {found}, but this {kind} joint needs a number there (0 for none)")
            yield key, number(key, cell, angle=angle)
        elif variable := _variable(cell):
            if added := (variable["before"] or "") + (variable["after"] or ""):
                if not _is_empty(line.cells.get("offset", "")):
                    raise InputError(f"columns {key} and offset both give an offset; keep one")
                yield "offset" if closed else key, number(key, added, angle=angle)
        elif not _is_empty(cell):
            yield key, number(key, cell, angle=angle)
    if not _is_empty(offset := line.cells.get("offset", "")) and (kind in ("R", "P") or offset not in ("0", 0)):
        yield "offset", number("offset", offset, angle=kind == "R")
    for key in ("lower", "upper"):
        if not _is_empty(line.cells.get(key, "")):
            yield "limits", number(key, line.cells[key], angle=kind == "R")
