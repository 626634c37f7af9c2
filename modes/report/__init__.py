"""Results made visible: an interactive page, figures for papers, animations, and tables for Jupyter."""

import lazy_loader

# The public names are in __init__.pyi, and load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
