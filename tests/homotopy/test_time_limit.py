"""Time limits, on a clock that the tests move."""

import math

import pytest

import homotopy
from homotopy import InputError, TimeLimitError, deadline, time_limit
from homotopy.deadline import check_time, no_time_limit


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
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
