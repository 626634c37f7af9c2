"""Quaternions, dual numbers and dual quaternions over arrays, and spherical linear interpolation."""

import lazy_loader

# The public names are in __init__.pyi, and load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
