"""Grouping points that coincide."""

from __future__ import annotations

import numpy as np

from homotopy.arrays import Complexes, Floats, Indices, Integers, Labels, Mask


def scales(points: Complexes | Floats) -> Floats:
    """What each coordinate's error is measured against: absolute up to one, relative beyond."""
    return np.maximum(np.abs(points), 1.0)


def cluster(points: Complexes, radius: Floats | float, rows: Integers | int = 0) -> Labels:
    """For each point, the lowest index among those of its row that a chain of overlapping balls joins it to."""
    count, width = points.shape
    radius, rows, size = np.broadcast_to(radius, count), np.broadcast_to(rows, count), scales(points)
    # Sorting along one direction leaves only neighbours to compare; the key moves at most twice as fast as a point.
    key = ((points / size + np.log(size)) @ np.exp(1j * np.arange(1, width + 1) ** 2)).real / width
    order = np.lexsort((key, rows))
    reach = 4 * radius
    firsts, seconds = [], []
    for direction in (1, -1):
        here, shift = np.arange(count), direction
        while len(here := here[(here + shift >= 0) & (here + shift < count)]):
            a, b = order[here], order[here + shift]
            near = (np.abs(key[a] - key[b]) <= reach[a]) & (rows[a] == rows[b])
            here, a, b = here[near], a[near], b[near]
            same = (np.abs(points[a] - points[b]) / size[a]).max(axis=1, initial=0) <= radius[a] + radius[b]
            firsts.append(a[same])
            seconds.append(b[same])
            shift += direction
    return connect(count, np.concatenate([order[:0], *firsts]), np.concatenate([order[:0], *seconds]))


def connect(count: int, firsts: Indices, seconds: Indices) -> Labels:
    """For each of `count` nodes, the lowest one that the edges join it to.

    SciPy has this, but importing its graphs would take longer than most solves.
    """
    labels = np.arange(count)
    while np.any(labels[firsts] != labels[seconds]):
        low = np.minimum(labels[firsts], labels[seconds])
        np.minimum.at(labels, labels[firsts], low)
        np.minimum.at(labels, labels[seconds], low)
        while np.any(labels != labels[labels]):
            labels = labels[labels]
    return labels


def crowded(labels: Labels) -> Mask:
    """Which points share their cluster."""
    return np.bincount(labels)[labels] > 1
