"""Mechanism geometry, time functions and scaling: arrays in, arrays out."""
