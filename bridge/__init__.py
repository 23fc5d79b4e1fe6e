"""Test and improve roadside-unit broadcast schedules in SUMO and Veins.

The names in ``__init__.pyi`` are the public interface; the modules below them may change. They
load on first use, which keeps the command line and SUMO's worker process quick to start.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
