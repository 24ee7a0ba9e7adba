"""The parameters that all kinds of observation share. Each kind declares its further ones in its config table."""

import math
from typing import Literal, NamedTuple

from bayesrc.earth.ranges import HIGHEST_KM, MAX_DEPTH_KM

MOST_SOURCES, MOST_PARTS = 4, 16
"""Point sources, and the triangles of a free time function."""
RATES = tuple(f"rate_{k}" for k in range(1, 13))
"""A rough moment rate at its knots, in any unit."""
CHANGE = ("change_north", "change_east", "change_down")


class Parameter(NamedTuple):
    """What is known of a parameter before any run.

    Parameters
    ----------
    label : str
        Its name in figures and tables.
    unit : str
        Empty for a pure number.
    decimals : int or None
        How it is written. None is for a quantity that spans decades: it is written to three figures, drawn on a log
        scale, and a range of it in [priors] is uniform in the logarithm.
    role : {"source", "derived", "path", "detail"}
        A "source" parameter must converge, and a "derived" one stands beside it in the answer. What all paths share
        has a table of its own, and a "detail" is only saved.
    prior : str
        What the config reference says of its key in [priors]. With none, it has no such key.
    limits : (float, float)
        The values that are physical.
    held : bool
        Whether the first search holds it at the middle of its prior.
    headline : str
        The form of its part of a result's headline, if it has one.
    normal : (float, float), optional
        The mean and standard deviation of its prior, where [priors] gives none. For a quantity that spans decades they
        are its median, and the standard deviation of its logarithm.

    Examples
    --------
    >>> Parameter("Log gain", "", 2, "path", "Shared by all stations. Default: 0 +- 0.1.", held=True).axis_label
    'Log gain'
    """

    label: str
    unit: str
    decimals: int | None
    role: Literal["source", "derived", "path", "detail"] = "source"
    prior: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    held: bool = False
    headline: str = ""
    normal: tuple[float, float] | None = None

    @property
    def is_logarithmic(self) -> bool:
        return self.decimals is None

    @property
    def axis_label(self) -> str:
        unit = {"degrees": "°", "km2": "km²"}.get(self.unit, self.unit)
        return f"{self.label} ({unit})" if unit else self.label

    def text(self, value: float, sign: str = "") -> str:
        if self.decimals is not None:
            return f"{value:{sign}z.{self.decimals}f}"
        return f"{float(f'{value:.3g}'):{sign}g}" if abs(value) < 1e5 else f"{value:{sign}.2e}".replace("e+", "e")


SHORT_T_STAR = "t_star_short_p"
ANGLES = ("strike", "dip", "rake")
COMPONENTS = ("m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp")
"""Of a moment tensor, with axes up, south and east."""
SIDES = ("rise_time", "fall_time")
HYPOCENTRE = ("north", "east", "origin_shift")
PLAIN = (*ANGLES, "depth", *SIDES, "mw")
"""One double couple with a triangular time function."""

_SIDE = Parameter(
    "",
    "s",
    2,
    "source",
    "Seconds, of that part of the pulse. Default: it follows the moment, or for a point is up to 1.5 usual durations.",
    (0, 500),
)
_OFFSET = Parameter(
    "",
    "km",
    2,
    "source",
    "km from the given epicentre. Default: a Student t for waveforms; for picks, within 50 or the network's reach.",
)
_VELOCITY = Parameter("", "km/s", 2, "detail", "km/s: how a rough rupture's centroid moves. Default: 0 +- 1.", (-5, 5))
_COVER = Parameter(
    "", "km", 1, "detail", "km, above a rough rupture. Zero or less means none. See crusts.md.", held=True
)
_PRIORS = {
    "strike": "Degrees. If no angle has a prior, all orientations are equally likely.",
    "depth": "Centroid depth in km. Default: a Student t about the event's, over the range that the records allow.",
    "mw": "Default: within 1 of the event's magnitude, or of the amplitudes'.",
    "duration": "Of a free time function. Default: up to twice rise_time's limit.",
    "depth_offset": "Of a later source below the first. Default: 0 +- (2 + half the usual duration) km.",
    "longest_duration": "Seconds, within which a rough rupture ends. Default: 2.2 usual durations, or as shown.",
    "shown_duration": "Seconds that a rough rupture is expected to last at least. Default: as short periods show.",
    "roughness": "The scatter of a rough moment rate's logarithm about a smooth pulse. Default: 0.65.",
    "depth_extent": "km from a rough rupture's top to its bottom. Default: up to its usual diameter, or 60.",
    "lune": "Degrees. An explosion is at latitude 90. Default: all tensors are equally likely.",
}
_ONE_SOURCE = {
    "strike": Parameter("Strike", "degrees", 1, "source", _PRIORS["strike"]),
    "dip": Parameter("Dip", "degrees", 1, "source", "Degrees, 0 to 90.", (0, 90)),
    "rake": Parameter("Rake", "degrees", 1, "source", "Degrees."),
    "latitude": Parameter("Latitude", "degrees", 4, "derived", headline="latitude {}"),
    "longitude": Parameter("Longitude", "degrees", 4, "derived", headline="longitude {}"),
    "north": _OFFSET._replace(label="North"),
    "east": _OFFSET._replace(label="East"),
    "depth": Parameter("Depth", "km", 1, "source", _PRIORS["depth"], (-HIGHEST_KM, MAX_DEPTH_KM), headline="{} km"),
    "origin_shift": Parameter(
        "Origin shift",
        "s",
        2,
        "source",
        "Seconds after the given origin time. Default: a Student t for waveforms; for picks, wide.",
    ),
    **{f"{side}_time": _SIDE._replace(label=f"{side.capitalize()} time") for side in ("rise", "top", "fall")},
    "mw": Parameter("Mw", "", 2, "source", _PRIORS["mw"], (-15, 25), headline="Mw {}"),
    "duration": Parameter("Duration", "s", 2, "derived", _PRIORS["duration"], (0, 1000)),
    "centroid_time": Parameter("Centroid time", "s", 2, "derived"),
    "centroid_north": Parameter("Centroid, north", "km", 1, "derived"),
    "centroid_east": Parameter("Centroid, east", "km", 1, "derived"),
    "mechanism_change": Parameter("Change of mechanism", "degrees", 0, "derived"),
    "hypocentre_depth": Parameter("Hypocentre's depth", "km", 1, "detail"),
    "onset_lag": Parameter("Onset, less the measured one", "s", 2, "detail"),
    "hypocentre_level": Parameter("Hypocentre's level", "", 2, "detail", held=True),
    "longest_duration": Parameter("Longest duration", "s", 1, "detail", _PRIORS["longest_duration"], (0, 2000)),
    "shown_duration": Parameter("Duration of short periods", "s", 1, "detail", _PRIORS["shown_duration"], (0, 2000)),
    **{name: Parameter(f"Moment rate {name[5:]}", "", 2, "detail") for name in RATES},
    **{name: Parameter(f"Turn about {name[7:]}", "degrees", 1, "detail", held=True) for name in CHANGE},
    "roughness": Parameter("Roughness", "", 2, "detail", _PRIORS["roughness"], (0, 10), held=True),
    "depth_extent": Parameter("Extent in depth", "km", 1, "detail", _PRIORS["depth_extent"], (0, 200), held=True),
    "centroid_velocity_north": _VELOCITY._replace(label="Centroid's velocity, north"),
    "centroid_velocity_east": _VELOCITY._replace(label="Centroid's velocity, east"),
    "water_depth": _COVER._replace(label="Water depth", limits=(-100, 12)),
    "sediment_thickness": _COVER._replace(label="Sediment thickness", limits=(-100, 25)),
    "moho_depth": Parameter("Depth of the half-space", "km", 1, "detail"),
    "crust_speed": Parameter("Crust's speeds, in prior sd", "", 2, "detail", held=True, normal=(0, 1)),
    "crust_vp_vs": Parameter("Crust's vp/vs, in prior sd", "", 2, "detail", held=True, normal=(0, 1)),
    "crust_thickness": Parameter("Crust's thickness, in prior sd", "", 2, "detail", held=True, normal=(0, 1)),
    "mantle_speed": Parameter("Mantle's speeds, in prior sd", "", 2, "detail", held=True, normal=(0, 1)),
    "lune_longitude": Parameter("Lune longitude", "degrees", 1, "source", _PRIORS["lune"], (-30, 30)),
    "lune_latitude": Parameter("Lune latitude", "degrees", 1, "source", _PRIORS["lune"], (-90, 90)),
    "clvd_share": Parameter("CLVD share", "", 2, "derived"),
    "isotropic_share": Parameter("Isotropic share", "", 2, "derived"),
    "rupture_velocity": Parameter(
        "Rupture speed", "km/s", 2, "source", "km/s. Default: up to 0.9 of the S-wave speed.", (0, 10)
    ),
    "rupture_azimuth": Parameter("Rupture azimuth", "degrees", 0),
    "rupture_plunge": Parameter("Rupture plunge", "degrees", 0),
    "fault_strike": Parameter("The fault's strike", "degrees", 1, "detail"),
    "fault_dip": Parameter("The fault's dip", "degrees", 1, "detail"),
}
OF_LATER_SOURCES = {
    "delay": _SIDE._replace(label="Delay", prior="From one source's onset to the next. Default: as rise_time."),
    "depth_offset": Parameter("Depth offset", "km", 1, "detail", _PRIORS["depth_offset"]),
}
"""Keys of [priors] that govern `delay_2`, `depth_offset_2` and so on."""
_OF_EACH_SOURCE = {
    "delay": ("Delay", "s", 2),
    "share": ("Share", "", 2),
    "depth": ("Depth", "km", 1),
    **{f"{side}_time": (side.capitalize(), "s", 2) for side in ("rise", "top", "fall")},
    **{angle: (angle.capitalize(), "degrees", 1) for angle in ANGLES},
}
SOURCE_PARAMETERS = {
    **_ONE_SOURCE,
    **{
        f"{name}_{k}": Parameter(f"{label} {k}", unit, decimals, "source" if k > 1 else "derived")
        for k in range(1, MOST_SOURCES + 1)
        for name, (label, unit, decimals) in _OF_EACH_SOURCE.items()
    },
    **{f"part_{k}": Parameter(f"Part {k}", "", 2, "detail") for k in range(1, MOST_PARTS + 1)},
}
MANTLE_PARAMETERS = {
    "t_star_p": Parameter(
        "P t*",
        "s",
        2,
        "path",
        "The attenuation that all P paths share, in s. Default: 1, within 25%.",
        (0, 10),
        held=True,
    ),
    "t_star_sh": Parameter("SH t*", "s", 2, "path", "The same for SH. Default: 4, within 25%.", (0, 30), held=True),
}
