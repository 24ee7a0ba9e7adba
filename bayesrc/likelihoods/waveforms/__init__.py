"""The likelihood of teleseismic P and SH waveforms. docs/methods.md sets out the model."""

from bayesrc.likelihoods.waveforms.likelihood import WaveformLikelihood

__all__ = ["WaveformLikelihood"]
