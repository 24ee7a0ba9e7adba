"""The spectra with their fits, and the size of the fault."""
