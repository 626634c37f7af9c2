"""Loops whose paths and branches go far out, where everything is badly conditioned."""

import pytest

import modes
from systems import Mechanism


def loop(types, a, alpha, fixed):
    """`fixed` is d for an R joint, and theta for a P joint."""
    rows = [
        {"type": kind, "a": length, "alpha": twist, "d" if kind == "R" else "theta": value}
        for kind, length, twist, value in zip(types, a, alpha, fixed, strict=True)
    ]
    return Mechanism.from_dict({"loop": rows, "inputs": ["j1"], "output": "link3"})


FAR_OUT = {
    "a path fails from the cached start": loop(
        "RRRPRRR", [0, 0.4, 0, 1, 0, 1, 1.3], [90, 90, 0, 90, 158.9, 159, 27.7], [0, -0.9, 0, 0, 0.1, 0.8, 0]
    ),
    "a far critical point looks singular": loop(
        "RRPRRPR", [1, 0.4, 1, 1, 1.7, 1.3, 1], [90.3, 33.7, 90, 118.3, -90, 120.5, -90], [0, 0, 88.2, 0, 0, 58.6, 0]
    ),
    "least squares runs off": loop(
        "RRPRRPR", [0, 2, 0, 0, 0, 1, 0], [159, 66.3, 90, 0, -90, 22.4, 90], [0, -0.3, 134, 0, 0, 31.5, 0]
    ),
    "an assembly lies beyond the traced part": loop(
        "RRPRRPR", [0, 1.2, 1, 0, 1.6, 1.8, 1], [106.3, 0, 151.3, 90, 90, 32.8, 90], [0, 0, 18.4, 0, 0, 128.7, 0.2]
    ),
}


@pytest.mark.parametrize("name", FAR_OUT)
def test_the_answer_is_complete_and_the_same_for_each_seed(name):
    first, second = (modes.analyze(FAR_OUT[name], seed=seed) for seed in range(2))
    assert first.complete and second.complete, first.notes + second.notes
    assert (len(first.branches), len(first.limits)) == (len(second.branches), len(second.limits))
