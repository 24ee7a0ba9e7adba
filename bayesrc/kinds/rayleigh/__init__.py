"""Amplitudes of the fundamental Rayleigh mode."""
