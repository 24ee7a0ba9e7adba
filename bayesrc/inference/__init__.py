"""Priors, search and sampling. Nothing here knows any seismology."""
