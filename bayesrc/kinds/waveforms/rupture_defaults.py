"""When the source is taken as a rough rupture, and the priors of its roughness and of the layers above it."""

import math

from bayesrc.config.priors import PriorSpec
from bayesrc.config.schema import Config, SourceCrustConfig
from bayesrc.earth.crust import LOCAL, WORLD_AVERAGE, Crust
from bayesrc.earth.land import is_inland
from bayesrc.earth.structure import soft_layers
from bayesrc.io.events.event import Hypocentre
from bayesrc.source.scaling import POINT_RADIUS_KM, WHOLE_ZONE_KM, usual_duration_s, usual_radius_km

SLOW_RUPTURE = 2.0
"""In usual durations. A rupture that lasts this long is no single pulse."""
WIDEST_EXTENT_KM = 60.0
"""No seismogenic zone spans more."""
CENTROID_SD_KM = 15.0
"""How far a centroid usually lies above or below a catalogue's hypocentre."""
ZONE_KM, ZONE_SD_KM = 50.0, 10.0
"""The depth of a plate boundary's seismogenic zone, and how far from its middle a great rupture's centroid lies."""
UNSEEN_PER_KM, MOST_UNSEEN = 0.006, 0.4
"""Of the moment's logarithm, for each kilometre by which a rupture's radius exceeds its depth. Slip near the surface,
and a slow tail, send out next to no body waves. The size is what simulated finite faults lose."""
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


def with_chosen_time_function(config: Config, magnitude: float, duration_s: float) -> Config:
    """`auto` is left only where one triangle is to be tried first: for a small event in an exact crust."""
    if config.source.time_function != "auto":
        return config
    if not config.source.is_one_triangle or config.data.has_seismographs:
        return config.changed("source", time_function="triangle")
    extended = usual_radius_km(magnitude) > POINT_RADIUS_KM or duration_s > SLOW_RUPTURE * usual_duration_s(magnitude)
    if extended or (config.crust or SourceCrustConfig()).uncertainties:
        return config.changed("source", time_function="rough")
    return config


def centroid_depth_km(depth_km: float, magnitude: float) -> tuple[float, float]:
    """Its mean and standard deviation. The more of the seismogenic zone a rupture fills, the nearer to its middle."""
    filled = min(max(usual_radius_km(magnitude) / WHOLE_ZONE_KM - 1, 0), 1) if depth_km <= ZONE_KM else 0
    mean_km = depth_km + filled * (ZONE_KM / 2 - depth_km) / 2
    return round(mean_km, 2), round(CENTROID_SD_KM + filled * (ZONE_SD_KM - CENTROID_SD_KM), 2)


def unknown_water(origin: Hypocentre) -> PriorSpec:
    """A sea is allowed only where the depth phases could meet one. Elsewhere it would be used to fit other echoes."""
    reach_km = COAST_DOUBT_KM + BOUNCE_PER_KM * max(origin.depth_km, 0) + usual_radius_km(origin.magnitude)
    is_placed = math.isfinite(origin.latitude + origin.longitude)
    inland = is_placed and is_inland(origin.latitude, origin.longitude, reach_km)
    low, high = INLAND_WATER_KM if inland else UNKNOWN_SEA_KM
    return PriorSpec(low=low, high=high)


def rough_priors(config: Config, origin: Hypocentre, crust: Crust) -> dict[str, PriorSpec]:
    depth_km, magnitude = origin.depth_km, origin.magnitude
    unseen = max(usual_radius_km(magnitude) - max(depth_km, POINT_RADIUS_KM), 0) * UNSEEN_PER_KM
    gain = PriorSpec(
        mean=-round(min(unseen, MOST_UNSEEN), 2), sd=round(math.hypot(0.15, min(unseen, MOST_UNSEEN) / 2), 2)
    )
    moving = PriorSpec(mean=0, sd=1.2, low=-4, high=4)
    priors = {
        "roughness": PriorSpec(median=0.4, log_sd=0.6, high=3),  # Meier, Ampuero and Heaton (2017)
        "depth_extent": PriorSpec(low=0, high=round(min(2 * usual_radius_km(magnitude), WIDEST_EXTENT_KM), 2)),
        "centroid_velocity_north": moving,
        "centroid_velocity_east": moving,
        "log_gain_p": gain,
        "log_gain_sh": gain,
    }
    table = config.crust or SourceCrustConfig()
    if not table.uncertainties:
        return priors
    listed_km = round(sum(layer.thickness_km for layer in crust.solid[: soft_layers(crust)]), 3)
    if listed_km or crust.name in (WORLD_AVERAGE, LOCAL):
        sd_km = round(1 + listed_km / 2, 2) if listed_km else 2.0
        priors["sediment_thickness"] = PriorSpec(mean=listed_km, sd=sd_km, high=25)
    if crust.name == LOCAL and table.water_km is None:
        priors["water_depth"] = PriorSpec(mean=crust.water_km, sd=CELL_RELIEF_KM, high=12)
    elif crust.water_km:
        priors["water_depth"] = PriorSpec(mean=crust.water_km, sd=round(0.3 + 0.15 * crust.water_km, 2), high=12)
    elif crust.name == WORLD_AVERAGE and table.water_km is None:
        priors["water_depth"] = unknown_water(origin)
    return priors
