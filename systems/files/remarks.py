"""What the words around a DH table say about it: its convention, and the units of its columns.

A plain statement is followed. Words that only might be one are refused, wherever the table does not settle the matter.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from homotopy import InputError
from systems.files.cells import Number, is_bare_angle
from systems.files.headings import LENGTH_UNITS

_DH = r"(?:d ?[-/.&]? ?h\b|denavit(?:\W+hartenberg)?|conventions?\b|notation\b|konvention\b)"
_CONVENTIONS = {
    convention: re.compile(
        rf"\b(?:{words})(?:['’]s)?\W+{_DH}|\b{_DH}(?:\W+(?:param\w*|table))?(?: ?[(\[:,=-]| is\b| after\b)\W*"
        rf"(?:{words})(?:['’]s)? ?(?:$|[)\],.;(])|\b{letter}-?dh\b"
    )
    for convention, words, letter in (
        ("modified", r"modified|modifizierte\w?|mod\.|craig|proximal", "m"),
        ("standard", r"standard|std|classic|classical|klassische\w?|distal", "s"),
    )
}
_PERHAPS_MODIFIED = re.compile(r"\b(?:modifi\w+|craig|khalil|proximal)\b")
_AUTHORSHIP = re.compile(r"\b(?:last|date) modified|\bmodified(?: (?:on|by|at)\b|:? \d)|(?:\bby|\bauthor):? \w+")
_HEDGE = re.compile(r"\b(?:not?|non|never|nicht|except|unless|instead|rather|than|convert\w*|formerly|was|were)\b|\?")
_RADIANS = re.compile(r"\b(?:rads?|radian\w*|bogenmass)\b")
# Neither "degrees of freedom" nor "a 30° bend" gives a unit.
_DEGREES = re.compile(r"(?<!\d)(?<!\d[ -])(?:\b(?:deg|degrees?|grad)\b(?![ -]of\b)|°)")
_AS_A_UNIT = re.compile(r"(?:^|\b(?:in|en|and|angles?|units?) |[(\[:=,;/] ?)(?:rad|deg|grad|bogenmass|°)")
_SOME_COLUMNS = re.compile(r"[αβγθ]|\b(?:alpha|beta|gamma|theta|twist|offset|limit|range|min|max|joint angle|rad/)")
_LENGTHS = re.compile(
    r"\b(?:lengths?|dimensions?|distances?|offsets?|units?|[ad](?= in\b))\W+(?:are )?(?:given )?(?:in )?"
    rf"({'|'.join(unit for unit in LENGTH_UNITS if unit != 'in')}|in(?! \w))\b"
)


class Remark(NamedTuple):
    """A title, a comment, a footnote or the name of a sheet."""

    place: str
    text: str

    @property
    def words(self) -> str:
        return re.sub(r"[\s_]+", " ", self.text.casefold().replace("–", "-")).strip("#/ ")

    def __str__(self) -> str:
        return f"{self.place}: {self.text if len(self.text) <= 80 else self.text[:79] + '…'!r}"


def convention_of(remarks: Sequence[Remark], *, marked: bool, asked: str | None) -> str | None:
    """The convention that the file states, if any. It is `marked` as modified by subscripts i-1 in the headings."""
    stated: dict[str, Remark] = {}
    doubts = []
    for remark in remarks:
        named = [convention for convention, pattern in _CONVENTIONS.items() if pattern.search(remark.words)]
        perhaps = "modified" in named or _PERHAPS_MODIFIED.search(_AUTHORSHIP.sub("", remark.words))
        if len(named) == 1 and not _HEDGE.search(remark.words):
            stated.setdefault(named[0], remark)
        elif perhaps or (named and re.search(r"\bno[nt]\W+(?:the )?(?:standard|classic)", remark.words)):
            doubts.append(remark)
    if "standard" in stated and (marked or "modified" in stated):
        other = "the headings have subscripts i-1" if marked else f"{stated['modified'].place} says modified"
        raise InputError(f"{stated['standard']} says standard DH, but {other}; correct one of them")
    if doubts and not (stated or marked or asked):
        raise InputError(
            f"{doubts[0]} leaves the convention in doubt; add a line 'Standard DH' or 'Modified DH' above the table"
        )
    return "modified" if marked else next(iter(stated), None)


def with_stated_units(numbers: Sequence[Number], remarks: Sequence[Remark]) -> list[Number]:
    """The numbers, with the remarks' units where their columns have none."""
    angle = _angle_unit([number for number in numbers if number.angle], remarks)
    length = _length_unit([number for number in numbers if not number.angle], remarks)
    return [number._replace(unit=number.unit or (angle if number.angle else length)) for number in numbers]


def _angle_unit(angles: Sequence[Number], remarks: Sequence[Remark]) -> str:
    radians = [remark for remark in remarks if _RADIANS.search(remark.words)]
    degrees = [remark for remark in remarks if _DEGREES.search(remark.words)]
    plain = [
        remark
        for remark in radians or degrees
        if _AS_A_UNIT.search(remark.words)
        and not _HEDGE.search(remark.words)
        and not _SOME_COLUMNS.search(remark.words)
    ]
    if plain and not (radians and degrees):
        unit = "rad" if radians else "deg"
        for other in (angle for angle in angles if angle.unit not in ("", unit)):
            raise InputError(f"{plain[0]} says {unit}, but column {other.column} is headed {other.unit}; correct one")
        return unit
    for bare in filter(is_bare_angle, angles) if radians else ():
        raise InputError(
            f"{radians[0]} leaves in doubt whether column {bare.column} is in degrees or radians; "
            f"head it '{bare.column} (deg)' or '{bare.column} (rad)'"
        )
    return ""


def _length_unit(lengths: Sequence[Number], remarks: Sequence[Remark]) -> str:
    """Lengths are never converted, so their unit matters only where there are two."""
    stated = {LENGTH_UNITS[unit]: remark for remark in remarks for unit in _LENGTHS.findall(remark.words)}
    if len(stated) > 1 and not all(length.unit for length in lengths):
        (one, _), (other, remark) = list(stated.items())[:2]
        raise InputError(f"{remark}: lengths are in both {one} and {other}; use one unit")
    return next(iter(stated), "")
