"""The public parameters: their units, and how they are shown."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from bayesrc.source.time_function import MOST_PARTS, MOST_SOURCES


class Parameter(NamedTuple):
    label: str
    unit: str
    decimals: int | None
    """None for a quantity that spans decades: it is written to three figures, and drawn on a log scale."""
    role: str = "source"
    """A "source" parameter must converge, a "derived" one stands beside it, and the rest are "path" or "detail"."""

    @property
    def axis_label(self) -> str:
        unit = {"degrees": "°", "km2": "km²"}.get(self.unit, self.unit)
        return f"{self.label} ({unit})" if unit else self.label

    def text(self, value: float, sign: str = "") -> str:
        if self.decimals is not None:
            return f"{value:{sign}z.{self.decimals}f}"
        return f"{float(f'{value:.3g}'):{sign}g}" if abs(value) < 1e5 else f"{value:{sign}.2e}".replace("e+", "e")


FAULT_MODELS = {
    "brune": "Brune",
    "partial": "Brune, partial drop",
    "madariaga": "Madariaga",
    "haskell": "Haskell",
    "berckhemer": "Berckhemer and Jacob",
}
FAULT_MEASURES = {
    "length": Parameter("Length", "km", None, "detail"),
    "width": Parameter("Width", "km", None, "detail"),
    "area": Parameter("Area", "km2", None, "detail"),
    "slip": Parameter("Slip", "m", None, "detail"),
    "stress_drop": Parameter("Stress drop", "MPa", None, "detail"),
}

_OF_EACH_SOURCE = {
    "delay": Parameter("Delay", "s", 2),
    "share": Parameter("Share", "", 2),
    "depth": Parameter("Depth", "km", 1),
    **{f"{side}_time": Parameter(side.capitalize(), "s", 2) for side in ("rise", "top", "fall")},
    **{angle: Parameter(angle.capitalize(), "degrees", 1) for angle in ("strike", "dip", "rake")},
}

PARAMETERS = {
    "strike": Parameter("Strike", "degrees", 1),
    "dip": Parameter("Dip", "degrees", 1),
    "rake": Parameter("Rake", "degrees", 1),
    "latitude": Parameter("Latitude", "degrees", 4, "derived"),
    "longitude": Parameter("Longitude", "degrees", 4, "derived"),
    "north": Parameter("North", "km", 2),
    "east": Parameter("East", "km", 2),
    "depth": Parameter("Depth", "km", 1),
    "origin_shift": Parameter("Origin shift", "s", 2),
    "rise_time": Parameter("Rise time", "s", 2),
    "top_time": Parameter("Top time", "s", 2),
    "fall_time": Parameter("Fall time", "s", 2),
    "mw": Parameter("Mw", "", 2),
    "duration": Parameter("Duration", "s", 2, "derived"),
    "centroid_time": Parameter("Centroid time", "s", 2, "derived"),
    "roughness": Parameter("Roughness", "", 2, "detail"),
    "depth_extent": Parameter("Extent in depth", "km", 1, "detail"),
    "centroid_velocity_north": Parameter("Centroid's velocity, north", "km/s", 2, "detail"),
    "centroid_velocity_east": Parameter("Centroid's velocity, east", "km/s", 2, "detail"),
    "water_depth": Parameter("Water depth", "km", 1, "detail"),
    "sediment_thickness": Parameter("Sediment thickness", "km", 1, "detail"),
    "moho_depth": Parameter("Depth of the half-space", "km", 1, "detail"),
    "crust_speed": Parameter("Crust's speeds, in prior sd", "", 2, "detail"),
    "crust_vp_vs": Parameter("Crust's vp/vs, in prior sd", "", 2, "detail"),
    "crust_thickness": Parameter("Crust's thickness, in prior sd", "", 2, "detail"),
    "mantle_speed": Parameter("Mantle's speeds, in prior sd", "", 2, "detail"),
    "lune_longitude": Parameter("Lune longitude", "degrees", 1),
    "lune_latitude": Parameter("Lune latitude", "degrees", 1),
    "clvd_share": Parameter("CLVD share", "", 2, "derived"),
    "isotropic_share": Parameter("Isotropic share", "", 2, "derived"),
    "rupture_velocity": Parameter("Rupture speed", "km/s", 2),
    "rupture_azimuth": Parameter("Rupture azimuth", "degrees", 0),
    "rupture_plunge": Parameter("Rupture plunge", "degrees", 0),
    "fault_strike": Parameter("The fault's strike", "degrees", 1, "detail"),
    "fault_dip": Parameter("The fault's dip", "degrees", 1, "detail"),
    **{
        f"{name}_{k}": own._replace(label=f"{own.label} {k}", role="source" if k > 1 else "derived")
        for k in range(1, MOST_SOURCES + 1)
        for name, own in _OF_EACH_SOURCE.items()
    },
    **{f"part_{k}": Parameter(f"Part {k}", "", 2, "detail") for k in range(1, MOST_PARTS + 1)},
    "corner_frequency": Parameter("Corner", "Hz", None),
    "corner_spread": Parameter("f2 / f1", "", None),
    "corner_ratio": Parameter("P / S corner", "", None),
    "falloff": Parameter("Fall-off", "", 2),
    "corner_low": Parameter("Lower corner, f1", "Hz", None, "derived"),
    "corner_high": Parameter("Upper corner, f2", "Hz", None, "derived"),
    "corner_frequency_p": Parameter("P corner", "Hz", None, "derived"),
    "stress_drop": Parameter("Stress drop", "MPa", None, "derived"),
    "radius": Parameter("Radius", "km", None, "derived"),
    "slip": Parameter("Slip", "m", None, "derived"),
    "radiated_energy": Parameter("Radiated energy", "J", None, "derived"),
    "apparent_stress": Parameter("Apparent stress", "MPa", None, "derived"),
    "onset_exponent": Parameter("Onset, as a power of time", "", 2, "derived"),
    "fractional_stress_drop": Parameter("Fractional stress drop", "", None, "derived"),
    "t_star": Parameter("t*", "s", 3, "path"),
    "kappa": Parameter("Kappa", "s", 3, "path"),
    "q0": Parameter("Q at 1 Hz", "", None, "path"),
    "q_exponent": Parameter("Q's exponent", "", 2, "path"),
    "attenuation_ratio": Parameter("P / S t*", "", None, "path"),
    "t_star_p": Parameter("P t*", "s", 2, "path"),
    "t_star_sh": Parameter("SH t*", "s", 2, "path"),
    "shift_p": Parameter("P shift", "s", 1, "path"),
    "shift_sh": Parameter("SH shift", "s", 1, "path"),
    "log_gain_p": Parameter("P log gain", "", 2, "path"),
    "log_gain_sh": Parameter("SH log gain", "", 2, "path"),
    "log_gain_direct": Parameter("Direct-wave log gain", "", 2, "path"),
    "log_gain_rayleigh": Parameter("Rayleigh log gain", "", 2, "path"),
    "q_rayleigh": Parameter("Rayleigh Q", "", None, "path"),
    "log_speed": Parameter("Log speed factor", "", 3, "path"),
    "log_vp_vs": Parameter("Log vp/vs factor", "", 3, "path"),
    **{
        f"{model}_{name}": measure._replace(label=f"{measure.label}, {title}")
        for model, title in FAULT_MODELS.items()
        for name, measure in FAULT_MEASURES.items()
    },
}

HEADLINE = {
    "latitude": "latitude {}",
    "longitude": "longitude {}",
    "depth": "{} km",
    "mw": "Mw {}",
    "corner_frequency": "corner {} Hz",
    "stress_drop": "stress drop {} MPa",
}

ANGLES = ("strike", "dip", "rake")
PLAIN = (*ANGLES, "depth", "rise_time", "fall_time", "mw")
"""One double couple with a triangular time function."""


def in_roles(names: Iterable[str], *roles: str) -> list[str]:
    """Those of the names that have one of the roles, in the order in which they are shown."""
    given = set(names)
    return [name for name, parameter in PARAMETERS.items() if name in given and parameter.role in roles]


def entry_text(name: str, entry: dict[str, Any]) -> str:
    """A summary's value or, where the data set only a bound, that end of its interval."""
    sign, key = {"lower": ("> ", "low"), "upper": ("< ", "high")}.get(entry.get("bound", ""), ("", "value"))
    return sign + PARAMETERS[name].text(entry[key])
