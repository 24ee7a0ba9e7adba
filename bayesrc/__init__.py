"""Bayesian earthquake source inversion: from raw seismograms to a posterior.

The public names are listed in `__init__.pyi`. Each is imported when first used, so that `bayesrc --help` does not wait
for the scientific libraries.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
