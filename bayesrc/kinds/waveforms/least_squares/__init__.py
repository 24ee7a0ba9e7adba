"""Langston's (1976) inversion, and its extension to richer sources."""
