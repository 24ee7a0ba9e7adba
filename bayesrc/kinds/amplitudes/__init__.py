"""Signed amplitudes of the direct waves, and S/P ratios."""
