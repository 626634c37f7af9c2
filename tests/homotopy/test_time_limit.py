"""Stopping early: time limits, on a clock that the tests move, and Ctrl-C."""

import math
import threading

import numpy as np
import pytest

import homotopy
from homotopy import InputError, TimeLimitError, deadline, threads, time_limit
from homotopy.deadline import check_time, no_time_limit
from homotopy.evaluator import gauss_newton
from homotopy.runs import accounting, forecast
from modes.cli import output

# A circle, the double root (2, 3) and the simple root (-4, 3).
MIXED = ["(x^2 + y^2 - 1)*(x - 2)^2*(x + 4)", "(x^2 + y^2 - 1)*(y - 3)"]
QUARTIC = homotopy.as_system(["a*x^4 + b*x^3 + c*x^2 + d*x + e"], "x", parameters="a b c d e")


class Clock:
    """It stands still, except that it leaps past any limit at reading number `leap`, or has Ctrl-C pressed there."""

    now, readings, leap, interrupts = 0.0, 0, None, False

    def __call__(self):
        self.readings += 1
        if self.readings == self.leap and self.interrupts:
            raise KeyboardInterrupt
        if self.readings == self.leap:
            self.now += 1e6
        return self.now


@pytest.fixture
def clock(monkeypatch):
    homotopy.solve("x - 1")  # compiling reads the clock too
    monkeypatch.setattr(deadline, "monotonic", clock := Clock())
    return clock


@pytest.mark.parametrize(("outer", "inner"), [(5, 60), (60, 5), (5, None), (None, 5)])
def test_the_limit_that_ends_first_holds(clock, outer, inner):
    with time_limit(outer), time_limit(inner):
        clock.now = 4.9
        check_time()
        clock.now = 5.1
        with no_time_limit():
            check_time()
        with pytest.raises(TimeLimitError, match=r"^the time limit of 5 s was reached$") as caught:
            check_time()
    assert isinstance(caught.value, homotopy.IncompleteError)
    clock.now = 1e9
    check_time()


@pytest.mark.parametrize("seconds", [0, -1, math.nan, "5", True, 1j])
def test_a_limit_is_a_positive_number(seconds):
    with pytest.raises(InputError, match="positive number of seconds"):
        time_limit(seconds)


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(accounting, "_BATCH_WORK", 1)
    monkeypatch.setattr(accounting, "_SMALLEST_BATCH", 5)


def stops_throughout(clock, run, count=25):
    """Set the clock to stop `run` at places from its beginning to its end, one after the other."""
    clock.readings = 0
    run()
    for leap in np.unique(np.geomspace(3, clock.readings - 2, count).astype(int)):
        clock.readings, clock.leap = 0, leap
        yield
    clock.leap = None


@pytest.mark.parametrize("interrupts", [False, True])
@pytest.mark.parametrize("method", [homotopy.solve, homotopy.decompose])
def test_a_run_that_is_stopped_anywhere_says_so_and_lists_only_truths(clock, small_batches, method, interrupts):
    system, listed, clock.interrupts = homotopy.as_system(MIXED), set(), interrupts
    for _ in stops_throughout(clock, lambda: method(system)):
        with time_limit(5):
            result = method(system)
        assert not result.complete
        assert isinstance(result.stopped, KeyboardInterrupt if interrupts else TimeLimitError)
        assert ("Interrupted" if interrupts else "The time limit of 5 s was reached") in " ".join(result.notes)
        assert sum(vars(result.paths).values()) == 2 * result.paths.total
        listed |= {(*s.point.round(6).tolist(), s.multiplicity) for s in result.solutions}
        listed |= {(c.dimension, c.degree) for c in getattr(result, "components", ())}
    assert {(-4, 3, 1)} <= listed <= {(2, 3, 2), (-4, 3, 1), (1, 2)}


def test_a_checkpoint_resumes_after_a_time_limit(clock, small_batches, tmp_path):
    def progress(done, total):
        clock.now += 2

    equations, file = ["x^5 - y - 1", "y^5 - x - 2"], tmp_path / "run.checkpoint"
    with time_limit(5):
        first = homotopy.solve(equations, checkpoint=file, progress=progress)
    assert (len(first.solutions), first.paths.untracked) == (15, 10)
    again = homotopy.solve(equations, checkpoint=file)
    assert again.complete and np.array_equal(again.points, homotopy.solve(equations).points)


@pytest.mark.parametrize(
    "search", [lambda: homotopy.monodromy(QUARTIC, cache=True), lambda: homotopy.solve_generic(QUARTIC)]
)
def test_a_search_for_start_solutions_raises_and_caches_nothing(clock, tmp_path, monkeypatch, search):
    monkeypatch.setenv("LINKMODES_CACHE", str(tmp_path / "whole"))
    for _ in stops_throughout(clock, search, 6):
        monkeypatch.setenv("LINKMODES_CACHE", str(tmp_path / "stopped"))
        with time_limit(5), pytest.raises(TimeLimitError):
            search()
    assert not [path for path in (tmp_path / "stopped").rglob("*") if path.is_file()]


def test_past_the_limit_evaluation_works_and_nothing_long_begins(clock):
    start, x = homotopy.monodromy(QUARTIC), homotopy.variables([f"x{k}" for k in range(600)])
    large = homotopy.System([math.prod(x)])
    with time_limit(5):
        clock.now = 6
        evaluator = homotopy.Evaluator(homotopy.as_system("x^2 - 2"))
        assert evaluator([[3]])[0] == 7
        for work in (
            lambda: gauss_newton(lambda points, _: evaluator(points), np.ones((1, 1), complex)),
            lambda: start.solve([1, 0, 0, 0, -1]),
            lambda: homotopy.Evaluator(large),
            lambda: homotopy.parse_system("x + " * 50_000 + "1;"),
        ):
            with pytest.raises(TimeLimitError):
                work()


def test_certification_keeps_the_proofs_that_were_done_in_time(clock):
    result, counts = homotopy.solve("x^6 - 2"), set()
    for _ in stops_throughout(clock, lambda: homotopy.certify("x^6 - 2", result)):
        with time_limit(5):
            proof = homotopy.certify("x^6 - 2", result)
        assert proof.stopped and proof.total == 6
        assert {c.reason for c in proof.certificates[proof.proved :]} == {"the time limit of 5 s was reached"}
        counts.add(proof.distinct)
    assert counts == set(range(6))


def test_running_jobs_are_told_to_halt_and_are_not_waited_for(clock):
    release, flags = threading.Event(), []

    def job(piece, halt):
        flags.append(halt)
        clock.now += 6
        release.wait()

    try:
        with time_limit(5), pytest.raises(TimeLimitError):
            threads.share(1, 1e12, 8, job)
        assert flags[0][0]
        with time_limit(5), pytest.raises(TimeLimitError):
            threads.interruptibly(lambda: job(None, None), (3000, 3000))
    finally:
        release.set()


def interrupt(done, total):
    raise KeyboardInterrupt


@pytest.mark.parametrize("method", [homotopy.solve, homotopy.decompose])
def test_a_long_solve_warns_once_and_a_short_or_limited_one_does_not(caplog, clock, method):
    equations = [f"x{k}^4 - x{(k + 1) % 12} - 1" for k in range(12)]
    method(MIXED)
    with time_limit(30):
        method(equations, progress=interrupt, threads=2)
    assert not caplog.messages
    method(equations, progress=interrupt, threads=2, start="total-degree")
    (message,) = caplog.messages
    for part in ("16,777,216 paths in 12 unknowns", "--time-limit", "--checkpoint", "--start", "--scheduler"):
        assert part in message


def test_a_solve_that_turns_out_slow_warns_then(caplog, clock, small_batches, monkeypatch):
    def progress(done, total):
        clock.now += 100

    monkeypatch.setattr(forecast, "monotonic", clock)
    assert homotopy.solve(["x^5 - y - 1", "y^5 - x - 2"], progress=progress).complete
    (message,) = caplog.messages
    assert "25 paths in 2 unknowns" in message


def test_a_command_that_allows_no_estimate_does_not_stay_silent(capsys, monkeypatch):
    monkeypatch.setattr(output._Warnings, "spoken", False)
    with output.showing_warnings():
        for _ in range(2):
            output.remind_after(0).join()
    (message,) = capsys.readouterr().err.splitlines()
    assert "Still working" in message and "--time-limit" in message


def test_the_wait_for_a_cluster_without_workers_ends(clock, monkeypatch):
    from distributed import Client, Future, LocalCluster

    def wait(future, timeout):
        clock.now += 2
        return original(future, timeout)

    original = Future.exception
    monkeypatch.setattr(Future, "exception", wait)
    here = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, processes=False, **here) as cluster, Client(cluster) as client, time_limit(5):
        result = homotopy.solve("x^3 - 2", client=client)
    assert isinstance(result.stopped, TimeLimitError) and (result.paths.untracked, clock.now) == (3, 6)
