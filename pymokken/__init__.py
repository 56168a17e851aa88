"""Mokken scale analysis, validated against the R package mokken.

The public names load on first use, so that importing the package costs next to nothing.
"""

from lazy_loader import attach_stub as _attach_stub

# The names are declared in __init__.pyi.
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
