"""Timing a job in a process of its own, on so many cores, under a cap. It needs POSIX, and Linux to pin the cores."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import re
import resource
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

Run = Callable[[int], tuple[float, Any]]
"""Takes the number of the repeat, and returns its seconds and its answer. A job sets up and returns one of these."""

REPEATS = 5
SECONDS_FOR_REPEATS = 10.0
SET_UP_CAP = 900.0
_ONE_THREAD = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "BERTINI_NUM_THREADS")


@dataclass
class Timing:
    """What the repeats of one job gave. Memory is the process's peak in MB, after the set-up and after one run."""

    times: list[float] = field(default_factory=list)
    answers: list[Any] = field(default_factory=list)
    set_up: float = 0.0
    memory_before: float = 0.0
    memory: float = 0.0
    over_cap: bool = False
    failure: str = ""

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)


def timed(call: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    """The wall time of the call, and its result."""
    start = time.perf_counter()
    result = call(*arguments, **options)
    return time.perf_counter() - start, result


def usable_cores() -> list[int]:
    return sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else list(range(os.cpu_count() or 1))


def measure(job: Callable[..., Run], *arguments: Any, cap: float, cores: int = 1) -> Timing:
    """Set up `job(*arguments)` in an empty folder and repeat its run. The cap is on each run, not on the set-up."""
    # A fresh interpreter, so that no job inherits another's imports, caches or memory.
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as folder, receiver:
        process = context.Process(target=_work, args=(job, arguments, usable_cores()[-cores:], folder, sender))
        _start_with_one_thread(process)
        sender.close()
        try:
            return _listen(receiver, cap)
        finally:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()  # it may not have made its group yet
            process.join()


def _start_with_one_thread(process: Any) -> None:
    # Libraries read these as they are imported, which is before the job starts.
    before = dict(os.environ)
    os.environ.update(dict.fromkeys(_ONE_THREAD, "1"))
    try:
        process.start()
    finally:
        os.environ.clear()
        os.environ.update(before)


def _listen(receiver: Connection, cap: float) -> Timing:
    timing, patience = Timing(), SET_UP_CAP
    while receiver.poll(patience):
        try:
            kind, *content = receiver.recv()
        except EOFError:
            return Timing(failure="its process died")
        if kind == "failed":
            return Timing(failure=content[0])
        if kind == "done":
            return timing
        if kind == "ready":
            timing.set_up, timing.memory_before = content
            patience = cap
        else:
            seconds, answer, memory = content
            timing.times.append(seconds)
            timing.answers.append(answer)
            timing.memory = timing.memory or memory
    if not timing.memory_before:
        return Timing(failure=f"its set-up took over {SET_UP_CAP:g} s")
    return Timing(over_cap=True)


def _work(
    job: Callable[..., Run], arguments: tuple[Any, ...], cores: list[int], folder: str, sender: Connection
) -> None:
    os.setsid()  # so that its children are killed with it
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, cores)
    os.chdir(folder)
    os.dup2(2, 1)  # what a peer prints must stay out of the tables
    try:
        seconds, run = timed(job, *arguments)
        sender.send(("ready", seconds, _peak_memory()))
        spent = 0.0
        for repeat in range(REPEATS):
            seconds, answer = run(repeat)
            sender.send(("ran", seconds, answer, _peak_memory()))
            spent += seconds
            if spent > SECONDS_FOR_REPEATS:
                break
        sender.send(("done",))
    except Exception as error:
        sender.send(("failed", " ".join(f"{type(error).__name__}: {error}".split())))


def _peak_memory() -> float:
    # On Linux, getrusage would count the memory of the process that started this one.
    status = Path("/proc/self/status")
    if status.exists() and (match := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(match[1]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
