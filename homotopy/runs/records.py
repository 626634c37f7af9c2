"""The bytes of a checkpoint's records, as docs/long-runs.md gives them. Each stands alone and has its own checksum."""

from __future__ import annotations

import hashlib
import os
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from homotopy import tolerances
from homotopy.arrays import Complexes
from homotopy.paths.ends import MARKS, Ends, Fate

_MARKER = b"\x89LMbatch"
_FRAME = struct.Struct("<8sQ32s")
_HEAD = struct.Struct("<5Id")
_NUMBER = np.dtype("<c16")
_SEARCH_BYTES = 2**20


class Record(NamedTuple):
    """The ends of some paths of a solve's homotopy number `run`. `care` is 0 at first, then 1 and 2 for retries."""

    run: int
    care: int
    sample: Complexes
    ends: Ends


def encode(record: Record, header: bytes) -> bytes:
    """The checksum covers the file's `header` too, so that a record is valid only under its own problem."""
    ends, width = record.ends, record.ends.point.shape[1]
    table = np.zeros(len(ends), _row(width, MARKS))
    for name in table.dtype.names or ():
        table[name] = getattr(ends, name)
    head = _HEAD.pack(record.run, record.care, len(record.sample), width, MARKS, tolerances.RUNG)
    body = head + record.sample.astype(_NUMBER).tobytes() + table.tobytes()
    return _FRAME.pack(_MARKER, len(body), hashlib.sha256(header + body).digest()) + body


def read(file: BinaryIO, offset: int, header: bytes) -> Record | None:
    """The record at `offset`, or None if it is torn or damaged. The file is left at the end of a sound one."""
    left = file.seek(0, os.SEEK_END) - offset - _FRAME.size
    file.seek(offset)
    if len(frame := file.read(_FRAME.size)) < _FRAME.size:
        return None
    marker, length, checksum = _FRAME.unpack(frame)
    if marker != _MARKER or length > left:
        return None
    body = file.read(length)
    return _decode(body) if hashlib.sha256(header + body).digest() == checksum else None


def read_all(file: BinaryIO, header: bytes) -> Iterator[tuple[int, Record]]:
    """Every sound record with its offset. After any other, the next is found by its marker."""
    offset: int | None = len(header)
    while offset is not None:
        if record := read(file, offset, header):
            end = file.tell()
            yield offset, record
            offset = end
        else:
            offset = _next_marker(file, offset + 1)


def _next_marker(file: BinaryIO, offset: int) -> int | None:
    while True:
        file.seek(offset)
        if len(piece := file.read(_SEARCH_BYTES)) < len(_MARKER):
            return None
        if (found := piece.find(_MARKER)) >= 0:
            return offset + found
        offset += len(piece) - len(_MARKER) + 1


def _decode(body: bytes) -> Record | None:
    try:
        run, care, count, width, marks, rung = _HEAD.unpack_from(body)
        sample = np.frombuffer(body, _NUMBER, count, _HEAD.size).astype(complex)
        table = np.frombuffer(body, _row(width, marks), offset=_HEAD.size + sample.nbytes)
    except (struct.error, ValueError):
        return None
    names = ["fate", "point", "error", "winding", "reach"]
    if (marks, rung) == (MARKS, tolerances.RUNG):
        names += ["marks", "blur"]
    else:
        # Marks from other rungs cannot show that two paths merged. Regular ends show it by being the same root.
        table = table[table["fate"] == Fate.REGULAR]
    ends = Ends.unknown(table["path"].astype(np.int64), np.zeros(len(table), np.int64), width)
    for name in names:
        getattr(ends, name)[...] = table[name]
    return Record(run, care, sample, ends)


def _row(width: int, marks: int) -> np.dtype[np.void]:
    return np.dtype(
        [
            ("path", "<i8"),
            ("fate", "i1"),
            ("winding", "<i4"),
            ("error", "<f8"),
            ("reach", "<f8"),
            ("point", _NUMBER, (width,)),
            ("marks", _NUMBER, (marks,)),
            ("blur", "<f8", (marks,)),
        ]
    )
