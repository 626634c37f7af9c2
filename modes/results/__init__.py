"""What the questions return: plain frozen data. Angles are in degrees, and lengths in the mechanism's unit."""

import lazy_loader

# The names are in __init__.pyi, and load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
