"""Arrival times and first motions, from any file that holds them."""
