"""Saying at once that a solve will take minutes, with the reason and what to try."""

import logging
from collections.abc import Sequence
from time import monotonic

from homotopy.deadline import time_left
from homotopy.kernels.arithmetic import LANES
from homotopy.kernels.program import WORK_PER_SECOND

_LONG_SECONDS = 60
# The pace of a run shows once it has lasted this long.
_SETTLED_SECONDS = 3
_log = logging.getLogger("homotopy")


class Forecast:
    """Warns once at most. `workers` share the paths, and `remedies` are options that are not in use."""

    def __init__(self, workers: int = 1, remedies: Sequence[str] = ()) -> None:
        self._workers, self._size, self._began, self._warned = workers, "", monotonic(), False
        self._advice = "; ".join(["Ctrl-C or --time-limit S ends it with what it has", *remedies])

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
        if min(seconds, time_left()) > _LONG_SECONDS and not self._warned:
            self._warned = True
            duration = "minutes" if seconds < 3600 else "hours" if seconds < 86400 else "days"
            _log.warning("This can take %s: it has %s. %s.", duration, self._size, self._advice)
