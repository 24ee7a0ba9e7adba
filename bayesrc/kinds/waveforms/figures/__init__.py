"""Fits, stations, rays, and what least squares shows of itself."""
