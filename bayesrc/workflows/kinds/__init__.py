"""One module for each kind of observation: its parameters, likelihood, classic mode, and part of the result."""

from bayesrc.config import Config
from bayesrc.workflows.kinds.base import Kind
from bayesrc.workflows.kinds.spectra import Spectra
from bayesrc.workflows.kinds.waveforms import Waveforms

_KINDS: dict[str, Kind] = {kind.name: kind for kind in (Waveforms(), Spectra())}


def kinds_of(config: Config) -> list[Kind]:
    """In the order of a problem's likelihoods."""
    return [_KINDS[name] for name in config.kinds]
