"""The only list of kinds. It imports each when first asked for, so that a mistake in a config is reported at once.

A built-in kind is a folder here whose `config.py` has the table `NameConfig`, and whose `kind.py` has the class `Name`.
Another package names its `Kind` in the entry-point group `bayesrc.kinds`, under the name of its config table.
"""

from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from bayesrc.errors import InputError
from bayesrc.source.parameters import MANTLE_PARAMETERS, SOURCE_PARAMETERS, Parameter

BUILT_IN_KINDS = ("waveforms", "regional", "spectra", "arrivals", "amplitudes", "rayleigh", "polarities")
"""In the order in which they are read. Where two could use one record, the earlier does."""
DEFAULT_KIND = BUILT_IN_KINDS[0]
"""What a config with no such table means."""


@cache
def installed() -> dict[str, EntryPoint]:
    """Other packages' kinds, by name."""
    points = sorted(entry_points(group="bayesrc.kinds"), key=lambda point: point.name)
    return {point.name: point for point in points if point.name not in BUILT_IN_KINDS}


def is_known(name: str) -> bool:
    return name in BUILT_IN_KINDS or name in installed()


@cache
def kind(name: str) -> Any:
    """The one instance of its `Kind`."""
    if name in BUILT_IN_KINDS:
        return getattr(import_module(f"bayesrc.kinds.{name}.kind"), name.capitalize())()
    if name not in installed():
        raise InputError(f"[{name}]", "this kind of observation is not installed", "Install the package that adds it.")
    where, remedy = f"[{name}], from {installed()[name].value}", "Mend or reinstall that package."
    try:
        found = installed()[name].load()()
        declared, own_name = dict(found.table.parameters), found.table.name
    except Exception as error:
        raise InputError(where, f"this kind cannot be loaded ({error!r})", remedy) from error
    if own_name != name:
        raise InputError(where, f"its table is called [{own_name}]", remedy)
    if taken := [key for key, own in declared.items() if parameters().get(key, own) != own]:
        raise InputError(where, f"it declares {taken[0]}, which another kind has otherwise", remedy)
    parameters().update(declared)
    return found


@cache
def table(name: str) -> Any:
    """Its subclass of `KindConfig`. A built-in one imports nothing slow."""
    if name in BUILT_IN_KINDS:
        return getattr(import_module(f"bayesrc.kinds.{name}.config"), f"{name.capitalize()}Config")
    return kind(name).table


@cache
def parameters() -> dict[str, Parameter]:
    """The source's first, then the kinds' by their roles. Another package's are added as it is loaded."""
    declared = [item for name in BUILT_IN_KINDS for item in table(name).parameters.items()]
    roles = ("source", "derived", "path", "detail")
    in_order = sorted([*MANTLE_PARAMETERS.items(), *declared], key=lambda item: roles.index(item[1].role))
    return SOURCE_PARAMETERS | dict(in_order)
