"""What `systems` and `modes` may use beside the public names. It is no part of the released interface."""

import lazy_loader

# The names are in toolkit.pyi, and load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub("homotopy", __file__)
