"""How work is run: compiled, in threads, and in worker processes. No seismology."""
