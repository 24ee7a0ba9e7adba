"""One folder for each kind of observation, behind `Kind` and the registry.

The names that `__init__.pyi` lists are all that another package needs to add a kind. docs/architecture.md shows how.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
