"""Generic numbers."""

from fractions import Fraction

import numpy as np

from homotopy.algebra.expression import Constant
from homotopy.arrays import Complexes
from homotopy.errors import InputError


def generator(seed: int) -> np.random.Generator:
    if seed < 0:
        raise InputError(f"the seed must not be negative, and is {seed}")
    return np.random.default_rng(seed)


def generic(rng: np.random.Generator, *shape: int) -> Complexes:
    """Random complex numbers of about unit size, so that none makes a problem badly scaled."""
    return rng.uniform(0.7, 1.3, shape) * np.exp(2j * np.pi * rng.random(shape))


def exactly(number: complex) -> Constant:
    """A number that we chose, and that therefore has no rounding error."""
    return Constant(Fraction(number.real), Fraction(number.imag))


def generic_constants(rng: np.random.Generator, count: int) -> list[Constant]:
    return [exactly(number) for number in generic(rng, count)]
