"""The headings of a DH table, in the ways that people write them: `α`, `Alpha (deg)`, `a_i [mm]`, `Link twist`."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from systems.model.rows import FOREIGN_LETTERS
from systems.model.syntax import UNITS

LENGTH_UNITS = {unit: unit for unit in ("mm", "cm", "dm", "m", "in", "ft")} | {"inch": "in", "inches": "in"}
LENGTH_UNITS |= {
    prefix + word: short + "m"
    for prefix, short in (("", ""), ("milli", "m"), ("centi", "c"))
    for word in ("metre", "metres", "meter", "meters")
}
ALL_UNITS = UNITS | LENGTH_UNITS | {"grad": "deg"}

_SPELLINGS = {
    "type": ("type", "jointtype", "kind", "pair", "typ"),
    "a": ("a", "length", "linklength"),
    # á and è are the Greek code page's α and θ read as Western, which two bytes are too few to tell apart.
    "alpha": ("alpha", "α", "alfa", "twist", "linktwist", "twistangle", "á"),
    "d": ("d", "linkoffset"),
    "theta": ("theta", "θ", "teta", "jointangle", "è"),
    "b": ("b",),
    "c": ("c",),
    "beta": ("beta", "β"),
    "gamma": ("gamma", "γ"),
    "offset": ("offset", "thetaoffset", "θoffset"),
    "lower": ("lower", "min", "minimum", "lowerlimit", "limitlower", "qmin", "thetamin", "θmin", "minlimit"),
    "upper": ("upper", "max", "maximum", "upperlimit", "limitupper", "qmax", "thetamax", "θmax", "maxlimit"),
    "name": ("name", "joint", "jointname", "axis"),
    "number": ("i", "j", "n", "#", "no", "nr", "number", "index", "id", "row", "link", "jointno", "unnamed0"),
    "notes": ("notes", "note", "comment", "comments", "remark", "remarks", "description"),
}
KEYS = tuple(_SPELLINGS)
_KEY_OF = {spelling: key for key, spellings in _SPELLINGS.items() for spelling in spellings}
_UNIT = "|".join(sorted(ALL_UNITS, key=len, reverse=True))
_UNIT_AT_END = re.compile(rf"(?:[(\[]\s*(?:in )?|[\s_/,](?:in )?|(?=°))({_UNIT})\.?\s*[)\]]?$")
_SUBSCRIPT = re.compile(r"(.+?)(?:[ijnk](?P<previous>-1)?|i\+1|ii\+1|i-1i|ij|jk)")


class Heading(NamedTuple):
    """`key` is one of KEYS. `previous` marks a subscript i-1, the sign of the modified convention."""

    key: str
    unit: str = ""
    previous: bool = False


def read_heading(text: str) -> Heading | None:
    """What a column holds, or None if this is no known heading."""
    folded = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).casefold().replace("−", "-")
    folded = folded.replace("–", "-").strip(" :*")
    unit = ""
    if found := _UNIT_AT_END.search(folded):
        folded, unit = folded[: found.start()], ALL_UNITS[found[1]]
    if heading := _symbol(folded):
        return heading._replace(unit=unit)
    # "Twist angle α" and "a (link length)" say the same thing twice.
    words = folded.split()
    for cut in range(1, min(len(words), 5)):
        first, second = _symbol("".join(words[:cut])), _symbol("".join(words[cut:]))
        if first and second and (first.key == second.key or (first.key, second.key) == ("offset", "d")):
            return Heading(second.key, unit, first.previous or second.previous)
    return None


def advice_on_letter(text: str) -> str:
    """What to write for a letter that other books use in a DH table; empty for any other text."""
    bare = re.sub(r"[\s_$\\{}()]", "", unicodedata.normalize("NFKC", text).casefold().replace("−", "-"))
    bare = re.sub(rf"\[?(?:{_UNIT})\]?$", "", bare)
    found = _SUBSCRIPT.fullmatch(bare)
    return FOREIGN_LETTERS.get(found[1] if found else bare, "")


def _symbol(text: str) -> Heading | None:
    bare = re.sub(r"[\s_.,:/$\\{}()\[\]]", "", text)
    if (key := _KEY_OF.get(bare.replace("-", ""))) is not None:
        return Heading(key)
    found = _SUBSCRIPT.fullmatch(bare)
    return Heading(_KEY_OF[found[1]], previous=bool(found["previous"])) if found and found[1] in _KEY_OF else None
