"""Broadcast schedules for roadside units of limited capacity.

Build a :class:`Problem` from tables and :func:`solve` it. The names in ``__init__.pyi`` load on
first use, so that reading ``ALGORITHMS`` costs no import of pandas or Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
