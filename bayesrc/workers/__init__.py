"""Worker processes, for work that holds the interpreter's lock. They are the same on every system."""
