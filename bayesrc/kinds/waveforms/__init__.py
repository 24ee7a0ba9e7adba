"""Teleseismic P and SH waveforms. docs/methods/waveforms.md sets out the model."""
