"""The priors of the sea and the sediments above a source, where its crust is uncertain."""

import math

from bayesrc.config.priors import PriorSpec
from bayesrc.config.schema import Config, SourceCrustConfig
from bayesrc.earth.crust import LOCAL, WORLD_AVERAGE, Crust
from bayesrc.earth.land import is_inland
from bayesrc.io.events.event import Hypocentre
from bayesrc.source.scaling import usual_radius_km

UNKNOWN_SEA_KM = (-3.0, 7.0)
"""Three parts in ten are land, as on the Earth, and the rest is any sea down to a trench's."""
INLAND_WATER_KM = (-15.3, 1.7)
"""Far from any sea, nine parts in ten are dry. The rest is a lake, and none is deeper than Baikal."""
COAST_DOUBT_KM = 60.0
"""For the errors of the epicentre and of the map's coast."""
BOUNCE_PER_KM = 0.6
"""For each km of depth, how far from the epicentre pP can reflect: the tangent of its take-off angle."""
CELL_RELIEF_KM = 1.5
"""How far the sea floor departs from its mean within a degree of an active margin."""


def unknown_water(origin: Hypocentre) -> PriorSpec:
    """A sea is allowed only where the depth phases could meet one. Elsewhere it would be used to fit other echoes."""
    reach_km = COAST_DOUBT_KM + BOUNCE_PER_KM * max(origin.depth_km, 0) + usual_radius_km(origin.magnitude)
    is_placed = math.isfinite(origin.latitude + origin.longitude)
    inland = is_placed and is_inland(origin.latitude, origin.longitude, reach_km)
    low, high = INLAND_WATER_KM if inland else UNKNOWN_SEA_KM
    return PriorSpec(low=low, high=high)


def cover_priors(config: Config, origin: Hypocentre, crust: Crust) -> dict[str, PriorSpec]:
    table, priors = config.crust or SourceCrustConfig(), dict[str, PriorSpec]()
    if not table.uncertainties:
        return priors
    if crust.name == LOCAL and table.water_km is None:
        priors["water_depth"] = PriorSpec(mean=crust.water_km, sd=CELL_RELIEF_KM, high=12)
    elif crust.water_km:
        priors["water_depth"] = PriorSpec(mean=crust.water_km, sd=round(0.3 + 0.15 * crust.water_km, 2), high=12)
    elif crust.name == WORLD_AVERAGE and table.water_km is None:
        priors["water_depth"] = unknown_water(origin)
    return priors
