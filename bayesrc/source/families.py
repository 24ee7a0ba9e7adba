"""Which family of sources a set of parameters belongs to."""

from collections.abc import Container

from bayesrc.source.parameters import MOST_SOURCES, RATES
from bayesrc.source.points import Line, Points
from bayesrc.source.rupture import Rupture
from bayesrc.source.sub_sources import Source


def has_time_function(names: Container[str]) -> bool:
    return "rise_time" in names or "part_2" in names or RATES[0] in names


def source_with(names: Container[str]) -> Source:
    """From the names in a config's [source] or [synth], or in a saved result."""
    if RATES[0] in names:
        return Rupture()
    count = 1 + sum(f"delay_{k}" in names for k in range(2, MOST_SOURCES + 1))
    family = Line if "rupture_velocity" in names else Points
    return family(count, "free" if "part_2" in names else "trapezoid" if "top_time" in names else "triangle")
