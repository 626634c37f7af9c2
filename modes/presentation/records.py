"""Results in the types of strict JSON, as the command prints them."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import Field, fields, is_dataclass
from functools import cache
from math import isfinite
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from systems import Mechanism

Record = dict[str, object]

# Ctrl-C is not heard during one call of NumPy or the encoder, so they are given so many items at a time.
_PIECE = 256
_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode


class Answer(Protocol):
    """`complete` is true only if nothing can be missing. If it is false, the `notes` say why."""

    __dataclass_fields__: ClassVar[dict[str, Field[Any]]]

    @property
    def complete(self) -> bool: ...
    @property
    def seed(self) -> int: ...
    @property
    def notes(self) -> tuple[str, ...]: ...


def answer_record(result: Answer, without: Collection[str] = (), /, **given: object) -> Record:
    """The fields of a whole answer. What is `given` is added, or takes the place of a field."""
    own = {name: plain(getattr(result, name), without) for name in _names(type(result), (*without, *given))}
    return {"complete": result.complete, "seed": result.seed} | given | own


def fields_of(value: object, without: Collection[str] = ()) -> Record:
    """A dataclass as a dictionary. The fields named in `without` are left out at every depth."""
    kind: type = type(value)
    return {name: plain(getattr(value, name), without) for name in _names(kind, tuple(without))}


@cache
def _names(kind: type, without: tuple[str, ...]) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in without]


def plain(value: object, without: Collection[str] = ()) -> object:
    """Dataclasses become dictionaries, complex numbers [re, im], and numbers that are not finite None."""
    if isinstance(value, float):
        return float(value) if isfinite(value) else None
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, list | tuple):
        return [plain(item, without) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return _nested(np.stack([value.real, value.imag], axis=-1) if value.dtype.kind == "c" else np.asarray(value))
    if isinstance(value, Mapping):
        # Joint values are most of an answer, and are spared a call each.
        return {key: x if type(x) is float and isfinite(x) else plain(x, without) for key, x in value.items()}
    if isinstance(value, Mechanism):
        return value.name
    return fields_of(value, without) if is_dataclass(value) else value


def _nested(array: NDArray[np.generic]) -> object:
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        array = np.where(np.isfinite(array), array, np.array(None))
    if array.ndim < 2 or len(array) <= _PIECE:
        return array.tolist()
    return [row for k in range(0, len(array), _PIECE) for row in array[k : k + _PIECE].tolist()]


def json_text(record: object) -> str:
    """What `json.dumps` gives for plain data with text for keys, but it can be interrupted."""
    return "".join(_pieces(record))


def _pieces(value: object) -> Iterator[str]:
    if isinstance(value, dict) and any(isinstance(item, dict | list) for item in value.values()):
        for k, (key, item) in enumerate(value.items()):
            yield f"{', ' if k else '{'}{_encode(key)}: "
            yield from _pieces(item)
        yield "}"
    elif isinstance(value, list) and len(value) > _PIECE:
        for k in range(0, len(value), _PIECE):
            yield (", " if k else "[") + _encode(value[k : k + _PIECE])[1:-1]
        yield "]"
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for k, item in enumerate(value):
            yield ", " if k else "["
            yield from _pieces(item)
        yield "]"
    else:
        yield _encode(value)
