"""One module for each kind of observation: its parameters, likelihood, classic mode, and part of the result."""

from bayesrc.config import Config
from bayesrc.workflows.kinds.amplitudes import Amplitudes
from bayesrc.workflows.kinds.arrivals import Arrivals
from bayesrc.workflows.kinds.base import Kind
from bayesrc.workflows.kinds.polarities import Polarities
from bayesrc.workflows.kinds.rayleigh import Rayleigh
from bayesrc.workflows.kinds.spectra import Spectra
from bayesrc.workflows.kinds.waveforms import Waveforms

_KINDS: dict[str, Kind] = {
    kind.name: kind for kind in (Waveforms(), Spectra(), Arrivals(), Amplitudes(), Rayleigh(), Polarities())
}


def kinds_of(config: Config) -> list[Kind]:
    """In the order of a problem's likelihoods."""
    return [_KINDS[name] for name in config.kinds]
