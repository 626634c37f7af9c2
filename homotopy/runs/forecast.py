"""Saying at once that a solve will take minutes, with the reason and what to try."""

import logging
from time import monotonic

from homotopy.deadline import time_left

WORK_PER_SECOND = 6e6
"""The paths that one core finishes in a second, times the multiplications of one Newton iteration."""
_LONG_SECONDS = 60
# The pace of a run shows once it has lasted this long.
_SETTLED_SECONDS = 3
_log = logging.getLogger("homotopy")


class Forecast:
    """Warns once in a solve. `workers` share the paths, and `remedies` are the options that are not in use yet."""

    def __init__(self, workers: int, remedies: list[str]) -> None:
        self._workers, self._remedies, self._warned = workers, remedies, False
        self._reason, self._began = "", monotonic()

    def expect(self, paths: int | None, unknowns: int, cost: int) -> None:
        """A run begins, with `cost` multiplications an iteration. `paths` is None until they have been counted."""
        count = "" if paths is None else f"{paths:,} {'path' if paths == 1 else 'paths'} in "
        self._reason, self._began = f"{count}{unknowns:,} unknowns", monotonic()
        self._warn(max((paths or 1) / self._workers, 1) * cost / WORK_PER_SECOND)

    def observe(self, done: int, total: int) -> None:
        """Paths that diverge or end at singular points take several times as long as `expect` assumes."""
        if (seconds := monotonic() - self._began) > _SETTLED_SECONDS:
            self._warn(seconds * (total - done) / done)

    def _warn(self, seconds: float) -> None:
        if not self._warned and min(seconds, time_left()) > _LONG_SECONDS:
            self._warned = True
            span = "minutes" if seconds < 3600 else "hours" if seconds < 86400 else "days"
            remedies = "; ".join(["Ctrl-C or --time-limit S ends it with what it has", *self._remedies])
            _log.warning("This can take %s: it has %s. %s.", span, self._reason, remedies)
