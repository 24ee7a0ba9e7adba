"""The figures that any kind of observation has."""
