"""One likelihood for each kind of observation, all over the same named parameters."""
