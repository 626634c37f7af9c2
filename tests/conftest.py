import functools
import os

# The matrices here are small, and tests run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

import modes
import systems


@pytest.fixture(scope="session")
def analysis_of():
    """The analysis of a catalog mechanism, computed once for all tests."""
    return functools.cache(lambda name: modes.analyze(systems.load(name)))
