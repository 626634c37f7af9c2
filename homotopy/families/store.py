"""Start solutions on disk. A file that is damaged or stale is ignored, and costs only the time to compute it again."""

from __future__ import annotations

import contextlib
import hashlib

import numpy as np

from homotopy.errors import InputError
from homotopy.families.parameter_homotopy import ParameterHomotopy
from homotopy.families.start_solutions import StartSolutions
from homotopy.files import write_whole
from homotopy.storage import cache_folder
from homotopy.tolerances import USABLE_ERROR

_FOLDER = "start-solutions-1"
_NUMBER = np.dtype("<c16")
_DIGEST_SIZE = 32


def save(key: str, start: StartSolutions) -> None:
    if folder := cache_folder(_FOLDER):
        body = np.concatenate([start.parameters, start.points.ravel()]).astype(_NUMBER).tobytes()
        with contextlib.suppress(InputError):  # a full disk loses the cache, not the answer
            write_whole(folder / key, _digest(key, body) + body)


def load(key: str, family: ParameterHomotopy) -> StartSolutions | None:
    folder = cache_folder(_FOLDER)
    try:
        data = (folder / key).read_bytes() if folder else b""
    except OSError:
        return None
    digest, body = data[:_DIGEST_SIZE], data[_DIGEST_SIZE:]
    if digest != _digest(key, body):
        return None
    parameters, points = np.split(np.frombuffer(body, _NUMBER).astype(complex), [len(family.system.parameters)])
    points = points.reshape(-1, len(family.system.variables))
    if not family.evaluator.vanishes(points, parameters, USABLE_ERROR).all():
        return None
    return StartSolutions(family, parameters, points, complete=True)


def _digest(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()
