"""Teleseismic P and SH waveforms. docs/methods.md sets out the model."""
