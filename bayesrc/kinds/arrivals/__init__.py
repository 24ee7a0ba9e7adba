"""P and S times."""
