"""The range of the models, and the largest inputs: past those a run would exhaust memory or patience."""

MOST_STATIONS = 2000
MOST_SAMPLES = 1_000_000_000
"""Of all records together, in the hours around the event."""
MOST_FILES = 50_000
MOST_TEXT_BYTES = 50_000_000
"""Of one table or config."""
MOST_DRAWS = 100_000_000
"""Ensembles times walkers times steps."""


MOST_SOURCES, MOST_PARTS = 4, 16
"""Point sources, and the triangles of a free time function."""
MAX_DEPTH_KM = 700.0
HIGHEST_KM = 9.0
"""No ground lies further above sea level."""
TELESEISMIC_DEG = (25.0, 97.0)
"""Between these distances ak135's P and S are traced. Nearer, they triplicate; farther, the core diffracts them."""
CLEAN_DEG = (30.0, 90.0)
"""The part of that range in which they are fitted by default."""
FARTHEST_REGIONAL_KM = 2500.0
LOCAL_DEG = 12.0
"""As far as flat layers serve for a ray's direction."""


def is_teleseismic(distance_deg: float) -> bool:
    return TELESEISMIC_DEG[0] <= distance_deg <= TELESEISMIC_DEG[1]


SHALLOWEST_KM = 0.2
"""Of a source of regional waves, by default."""


MOST_DRAWING = 4
"""Processes. A report has only a few slow figures."""
