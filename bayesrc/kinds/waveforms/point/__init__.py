"""The likelihood of a point source, or of a few."""
