"""What all whole answers have in common."""

from __future__ import annotations

from dataclasses import Field
from typing import Any, ClassVar, Protocol


class Answer(Protocol):
    """`complete` is true only if nothing can be missing. If it is false, the `notes` say why."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def complete(self) -> bool: ...
    @property
    def seed(self) -> int: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
