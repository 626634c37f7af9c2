"""Cutting polynomial text into tokens, and naming the line of a fault in it."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from homotopy.deadline import ORDINARY_SIZE, check_time
from homotopy.errors import InputError
from homotopy.files import unify_line_ends

NAME = r"[^\W\d]\w*(?:\[[0-9]+\])*"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})"
    r"|(?P<sign>\*\*|==|\S)|(?P<end>\Z))"
)
_FULL_WIDTH = {code: code - ord("！") + ord("!") for code in range(ord("！"), ord("～") + 1)}
_TYPOGRAPHY: dict[int, int | None] = {
    **_FULL_WIDTH,
    **dict.fromkeys(map(ord, "−–—‐‑‒﹣"), ord("-")),
    **dict.fromkeys(map(ord, "×·⋅∗∙"), ord("*")),
    **dict.fromkeys(map(ord, "÷∕⁄"), ord("/")),
    **dict.fromkeys(map(ord, "ˆ"), ord("^")),
    **dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff")),
    **str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"),
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_FROM_SUPERSCRIPTS = str.maketrans(_SUPERSCRIPTS, "0123456789-")
_LONGEST_QUOTATION = 40


class Token(NamedTuple):
    """`kind` is number, name, sign or end."""

    kind: str
    text: str
    offset: int

    def __str__(self) -> str:
        if self.kind == "end":
            return "the end of the text"
        if self.kind == "sign" and not (self.text.isascii() and self.text.isprintable()):
            return f"the character U+{ord(self.text):04X} ({unicodedata.name(self.text, 'unnamed').lower()})"
        return repr(self.text[:_LONGEST_QUOTATION] + "..." * (len(self.text) > _LONGEST_QUOTATION))


def plain_characters(text: str) -> str:
    """`text` with what word processors and PDFs make of formulas turned back into ASCII. Lines keep their numbers."""
    text = unify_line_ends(text)
    if text.isascii():
        return text
    # Unicode's own normalisation would turn x² into the name x2.
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda power: f"^({power[0].translate(_FROM_SUPERSCRIPTS)})", text)
    return text.translate(_TYPOGRAPHY)


class Tokens:
    """A cursor in a text. It reads one token ahead and no further, so that any prose may follow the equations."""

    def __init__(self, text: str, origin: str = "", start: int = 0) -> None:
        self.text, self.origin = text, origin
        self.next = self._token_at(start)

    def take(self) -> Token:
        token = self.next
        if token.offset > ORDINARY_SIZE:
            check_time()
        self.next = self._token_at(token.offset + len(token.text))
        return token

    def take_if(self, *texts: str) -> bool:
        found = self.next.text in texts
        if found:
            self.take()
        return found

    @property
    def at_end(self) -> bool:
        return self.next.kind == "end"

    def line(self, token: Token) -> int:
        offset = len(self.text.rstrip()) if token.kind == "end" else token.offset
        return self.text.count("\n", 0, offset) + 1

    def place(self, token: Token) -> str:
        return f"{self.origin}, line {self.line(token)}" if self.origin else f"line {self.line(token)}"

    def error(self, token: Token, message: str) -> InputError:
        return InputError(f"{self.place(token)}: {message}")

    def _token_at(self, offset: int) -> Token:
        match = _TOKEN.match(self.text, offset)
        assert match and match.lastgroup, "any character is a token of some kind"
        return Token(match.lastgroup, match[match.lastgroup], match.start(match.lastgroup))
