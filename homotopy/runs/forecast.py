"""Saying at once that a solve will take minutes, with the reason and what to try."""

import logging
import threading
from time import monotonic
from typing import Self

from homotopy.deadline import time_left
from homotopy.kernels.arithmetic import LANES

WORK_PER_SECOND = 6e6
"""The paths that one core finishes in a second, times the multiplications of one Newton iteration."""
_LONG_SECONDS = 60
# The pace of a run shows once it has lasted this long...
_SETTLED_SECONDS = 3
# ...and after this long it speaks in any case: expansions, singular ends and components allow no estimate.
_SILENT_SECONDS = 20
_log = logging.getLogger("homotopy")


class Forecast:
    """A context that warns once at most. `workers` share the paths, and `remedies` are options that are not in use."""

    def __init__(self, workers: int, remedies: list[str]) -> None:
        self._workers, self._size, self._began = workers, "", monotonic()
        self._advice = "; ".join(["Ctrl-C or --time-limit S ends it with what it has", *remedies])
        self._timer = threading.Timer(_SILENT_SECONDS, self._warn, ["This is slow, and can take minutes"])
        self._once = threading.Lock()

    def __enter__(self) -> Self:
        if time_left() > _LONG_SECONDS:
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()

    def expect(self, paths: int | None, unknowns: int, cost: int) -> None:
        """A run begins, with `cost` multiplications an iteration. `paths` is None until they have been counted."""
        count = "" if paths is None else f"{paths:,} {'path' if paths == 1 else 'paths'} in "
        self._size, self._began = f"{count}{unknowns:,} unknown{'s' * (unknowns > 1)}", monotonic()
        self._estimate(max((paths or 0) / self._workers, LANES) * cost / WORK_PER_SECOND)

    def observe(self, done: int, total: int) -> None:
        """Paths that diverge or end at singular points take several times as long as `expect` assumes."""
        if (seconds := monotonic() - self._began) > _SETTLED_SECONDS:
            self._estimate(seconds * (total - done) / done)

    def _estimate(self, seconds: float) -> None:
        if min(seconds, time_left()) > _LONG_SECONDS:
            self._warn(f"This can take {'minutes' if seconds < 3600 else 'hours' if seconds < 86400 else 'days'}")

    def _warn(self, verdict: str) -> None:
        if self._once.acquire(blocking=False):
            _log.warning("%s: it has %s. %s.", verdict, self._size, self._advice)
