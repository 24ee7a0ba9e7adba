"""Every reported parameter, and how it is shown."""

from collections.abc import Container, Iterable, Mapping

from bayesrc.kinds import registry
from bayesrc.results.schema import Entry
from bayesrc.source.parameters import HYPOCENTRE, SOURCE_PARAMETERS

PARAMETERS = registry.parameters()
"""Of the source, and of every kind that is loaded, in the order in which they are shown."""


def in_roles(names: Iterable[str], *roles: str) -> list[str]:
    """Those of the names that have one of the roles, in the order in which they are shown."""
    given = set(names)
    return [name for name, parameter in PARAMETERS.items() if name in given and parameter.role in roles]


def minor(names: Container[str]) -> tuple[str, ...]:
    """Beside a centroid of waveforms, its place and the hypocentre are details."""
    return (*HYPOCENTRE, "centroid_north", "centroid_east") if "centroid_time" in names else ()


def entry_text(name: str, entry: Entry) -> str:
    """A summary's value or, where the data set only a bound, that end of its interval."""
    bounds = {"lower": ("> ", entry["low"]), "upper": ("< ", entry["high"])}
    sign, value = bounds.get(entry.get("bound", ""), ("", entry["value"]))
    return sign + PARAMETERS[name].text(value)


def interval_text(name: str, entry: Entry) -> str:
    if "bound" in entry:
        return f"{entry['bound']} bound"
    return " to ".join(map(PARAMETERS[name].text, (entry["low"], entry["high"]))) if entry["sd"] else "fixed"


def headline_parts(texts: Mapping[str, str]) -> list[str]:
    """From parameters' values as text, the words of a headline."""
    return [own.headline.format(texts[name]) for name, own in PARAMETERS.items() if own.headline and name in texts]


def kinds_own_headlines(names: Iterable[str], *roles: str) -> list[str]:
    """Those of the names that a kind adds to the headline, as the corner frequency is."""
    return [name for name in in_roles(names, *roles) if PARAMETERS[name].headline and name not in SOURCE_PARAMETERS]


def is_logarithmic(name: str) -> bool:
    return name in PARAMETERS and PARAMETERS[name].is_logarithmic
