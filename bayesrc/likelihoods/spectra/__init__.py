"""The likelihood of displacement spectra: one source, with terms of its own at every station."""

from bayesrc.likelihoods.spectra.likelihood import SpectralLikelihood

__all__ = ["SpectralLikelihood"]
