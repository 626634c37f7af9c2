"""A limit on the time that the enclosed work may take."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from numbers import Real
from time import monotonic
from typing import NamedTuple

from homotopy.errors import InputError, TimeLimitError


class _Deadline(NamedTuple):
    end: float
    seconds: float


_NEVER = _Deadline(math.inf, math.inf)
_deadline = ContextVar("deadline", default=_NEVER)


def time_limit(seconds: float | None) -> AbstractContextManager[None]:
    """End the enclosed work `seconds` from now. None sets no limit. An enclosing limit that ends sooner still holds."""
    if seconds is None:
        return _until(_deadline.get())
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not float(seconds) > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {seconds!r}")
    return _until(min(_deadline.get(), _Deadline(monotonic() + seconds, float(seconds))))


def no_time_limit() -> AbstractContextManager[None]:
    """Lift every limit for the enclosed work: a short wrap-up of what was found in time."""
    return _until(_NEVER)


def check_time() -> None:
    """Raise `TimeLimitError` if the limit has passed. Every loop that may run long calls this."""
    end, seconds = _deadline.get()
    if monotonic() >= end:
        raise TimeLimitError(f"the time limit of {seconds:g} s was reached")


@contextmanager
def _until(deadline: _Deadline) -> Iterator[None]:
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)
