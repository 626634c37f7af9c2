"""Sharing a kernel's work between threads."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from homotopy.errors import InputError
from homotopy.kernels.arithmetic import LANES

# Below this many instructions, starting a thread costs more than it saves...
_WORTH_A_THREAD = 1e7
# ...and below this many, Ctrl-C has not long to wait.
_BRIEF = 5e7
_PIECES_PER_THREAD = 4
_threads: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Run the enclosed work on so many threads. None keeps the present number: by default, one for each core."""
    if threads is not None and threads < 1:
        raise InputError(f"the number of threads must be at least 1, not {threads}")
    token = _threads.set(threads or _threads.get())
    try:
        yield
    finally:
        _threads.reset(token)


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _threads.get() or cores or 1


def share(count: int, cost_each: float, job: Callable[[slice, Any], None]) -> None:
    """Call `job(piece, halt)` on pieces of `range(count)`. On Ctrl-C, `halt[0]` is set so that the jobs return."""
    halt = np.zeros(1, np.bool_)
    if not count:
        return
    threads = thread_count()
    if count * cost_each < (_WORTH_A_THREAD if threads > 1 else _BRIEF):
        job(slice(0, count), halt)
        return
    # Lanes stand idle at the end of each piece, so pieces are kept long.
    pieces = threads * min(_PIECES_PER_THREAD, 1 + count // (32 * LANES * threads)) if threads > 1 else 1
    size = max(LANES, -(-count // pieces))
    # Even one thread's work leaves the main thread, which alone can take a signal.
    with ThreadPoolExecutor(threads) as pool:
        try:
            futures = [pool.submit(job, slice(first, first + size), halt) for first in range(0, count, size)]
            while wait(futures, timeout=0.1).not_done:
                pass
        except BaseException:
            halt[0] = True
            raise
    for future in futures:
        future.result()
