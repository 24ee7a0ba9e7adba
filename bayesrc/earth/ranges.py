"""The depths and distances over which the Earth models serve."""

MAX_DEPTH_KM = 700.0
SHALLOWEST_KM = 0.2
"""Of a source of regional waves, by default."""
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
