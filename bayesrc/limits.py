"""The largest inputs that are taken. Past them, a run would exhaust memory or patience, so it is refused at once."""

MOST_STATIONS = 2000
MOST_SAMPLES = 1_000_000_000
"""Of all records together, in the hours around the event."""
MOST_FILES = 50_000
MOST_TEXT_BYTES = 50_000_000
"""Of one table or config."""
MOST_DRAWS = 100_000_000
"""Ensembles times walkers times steps."""
