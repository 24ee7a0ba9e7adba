"""Work on every core, in threads and in worker processes. It is the same on every system."""
