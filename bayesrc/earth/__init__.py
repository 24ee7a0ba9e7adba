"""Crusts, ray geometry and attenuation."""
