"""Polynomials in, solutions out: a homotopy-continuation solver that accounts for every path."""

import lazy_loader

# The public names are in __init__.pyi. They load on first use: `--help` should not wait for the kernels' compiler.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
