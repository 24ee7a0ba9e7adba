"""The priors of the sea and the sediments above a source, where its crust is uncertain."""

import numpy as np

from bayesrc.config.priors import PriorSpec
from bayesrc.config.schema import Config, SourceCrustConfig
from bayesrc.constants import CONSTANTS
from bayesrc.earth.crust import LOCAL, WORLD_AVERAGE, Crust
from bayesrc.earth.sea import seas_around_km
from bayesrc.io.events.event import Hypocentre
from bayesrc.source.scaling import usual_radius_km

UNKNOWN_SEA = PriorSpec(low=-3, high=7)
"""Three parts in ten are land, as on the Earth, and the rest is any sea down to a trench's."""


def mapped_water(origin: Hypocentre) -> PriorSpec:
    """The sea where the depth phases can reflect. Any other would be used to fit echoes of another cause."""
    if not np.isfinite(origin.latitude + origin.longitude):
        return UNKNOWN_SEA
    reach_km = CONSTANTS["sea_reach_km"] + CONSTANTS["bounce_per_km"] * max(origin.depth_km, 0)
    seas_km = seas_around_km(origin.latitude, origin.longitude, reach_km + usual_radius_km(origin.magnitude))
    seas_km = np.where(seas_km > 0, seas_km, CONSTANTS["land_km"])
    mean_km, sd_km = np.round([seas_km.mean(), np.hypot(seas_km.std(), CONSTANTS["sea_map_km"])], 2).tolist()
    return PriorSpec(mean=mean_km, sd=sd_km, dof=4, low=-4, high=11)


def cover_priors(config: Config, origin: Hypocentre, crust: Crust) -> dict[str, PriorSpec]:
    table, priors = config.crust or SourceCrustConfig(), dict[str, PriorSpec]()
    if not table.uncertainties:
        return priors
    if crust.name == LOCAL and table.water_km is None:
        priors["water_depth"] = mapped_water(origin).model_copy(update={"mean": crust.water_km or CONSTANTS["land_km"]})
    elif crust.name == WORLD_AVERAGE and table.water_km is None:
        priors["water_depth"] = mapped_water(origin)
    elif crust.water_km:
        priors["water_depth"] = PriorSpec(mean=crust.water_km, sd=round(0.3 + 0.15 * crust.water_km, 2), high=12)
    return priors
