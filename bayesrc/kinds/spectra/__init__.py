"""Displacement spectra. docs/spectra.md sets out the model."""
