"""Cauchy's endgame: a singular end is the mean of its path around a circle in t."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from homotopy.paths.tracker import Tracker
from homotopy.results import Complexes
from homotopy.tolerances import EPSILON, ERROR_MARGIN, LOOP_CLOSED, NOISE_FLOOR

# The mean's error falls as (radius of the circle / radius of convergence) to this power.
_SAMPLES = 8


class Means(NamedTuple):
    """For each path: whether its circle gave an answer, and the answer."""

    valid: Any
    point: Complexes
    error: Any
    winding: Any
    on_boundary: Any


def circle_means(
    tracker: Tracker, points: Complexes, rows: Any, time: Any, motion: Any, uncertainty: Any, max_winding: Any
) -> Means:
    """Go round t = 0 from `time` until each path closes, and take its mean."""
    count = len(points)
    means = Means(
        np.zeros(count, bool), np.full_like(points, np.nan), np.zeros(count), np.ones(count, int), np.zeros(count, bool)
    )
    active = np.arange(count)
    samples = points[:, None, :]
    while len(active):
        trail = tracker.spiral(samples[:, -1], rows[active], time[active], 2j * np.pi, _SAMPLES, 0.5 / _SAMPLES)
        samples = np.concatenate([samples, trail.points], axis=1)
        winding = samples.shape[1] // _SAMPLES
        gap = tracker.chart.length(samples[:, -1] - samples[:, 0], samples[:, 0])
        noise = ERROR_MARGIN * (uncertainty[active] + NOISE_FLOOR * EPSILON / ERROR_MARGIN)
        closed = gap <= np.minimum(noise, LOOP_CLOSED * motion[active] + NOISE_FLOOR * EPSILON)
        done = active[closed]
        _take_means(tracker, samples[closed, :-1], noise[closed], done, means)
        going = ~closed & (trail.reached == _SAMPLES) & (winding < max_winding[active])
        active, samples = active[going], samples[going]
    return means


def _take_means(tracker: Tracker, samples: Complexes, noise: Any, paths: Any, means: Means) -> None:
    chart, winding = tracker.chart, samples.shape[1] // _SAMPLES
    series = np.fft.fft(samples, axis=1) / samples.shape[1]
    sizes = chart.sizes(samples).max(axis=1)
    # A circle that encloses another branch point closes too, but its series has negative powers.
    negative = (np.abs(series[:, -winding:]).max(axis=1) / sizes).max(axis=1)
    mean = series[:, 0]
    means.valid[paths] = negative <= noise
    means.point[paths], means.winding[paths] = mean, winding
    means.error[paths] = noise / ERROR_MARGIN * (sizes / chart.sizes(mean)).max(axis=1)
    means.on_boundary[paths] = (np.abs(mean) <= noise[:, None] * sizes)[:, chart.vanishing].any(axis=1)
