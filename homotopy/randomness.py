"""Generic numbers."""

import numpy as np

from homotopy.arrays import Complexes
from homotopy.errors import InputError


def generator(seed: int) -> np.random.Generator:
    if seed < 0:
        raise InputError(f"the seed must not be negative, and is {seed}")
    return np.random.default_rng(seed)


def generic(rng: np.random.Generator, *shape: int) -> Complexes:
    """Random complex numbers of about unit size, so that none makes a problem badly scaled."""
    return rng.uniform(0.7, 1.3, shape) * np.exp(2j * np.pi * rng.random(shape))
