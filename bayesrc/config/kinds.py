"""The table that turns on a kind of observation, and what that kind declares before it is loaded."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

from bayesrc.config.base import Table
from bayesrc.kinds import registry
from bayesrc.kinds.registry import BUILT_IN_KINDS
from bayesrc.source.parameters import Parameter

EVENT_KEYS = ("time", "latitude", "longitude", "depth_km", "magnitude")


class KindConfig(Table):
    """A kind's table in the config. Its pydantic fields are the table's keys; one called `file` is a path.

    Attributes
    ----------
    name : str
        The table's name, which is the kind's.
    datum : str
        The column of its table that the likelihood is a density of. It is saved as ArviZ's `observed_data`.
    remark : str
        What `init` writes beside that name.
    parameters : mapping of str to Parameter
        Those that it adds to the source's.
    columns, foreign_columns : tuple of str
        `init` takes a table for this kind's if it has all of the first, and none of the second.
    event_keys : tuple of str
        What it must know of [event] when it has a table of its own. From records it needs all.
    shapes : tuple of str
        Its variants, for `compare --shape`. See `Kind.with_shape`.
    measures_records : bool
        Whether it takes its data from the seismograms when it has no `file`.
    simulates_records : bool
        Whether `calibrate --physical` has seismograms to simulate. See `Kind.recorded`.
    sees_tensor, sees_time_function : bool
        Whether its data bear on [source] `tensor`, and on the other keys of [source].
    locates : bool
        Whether it finds the hypocentre from the picks, and so can do without [event].
    estimates_magnitude : bool
        Whether it can find a rough magnitude for an event that has none. See `Kind.with_magnitude`.
    changes_crust : bool
        Whether it has parameters for an uncertain crust.
    has_flat_surface : bool
        Whether its model starts at depth zero, so that no source may lie above sea level.
    fits_teleseisms : bool
        Whether it models teleseismic P and SH, through a receiver crust.
    fits_regional_waves : bool
        Whether it models whole paths in the source crust. That crust is then never exact, unless the user says so.

    Examples
    --------
    >>> class OffsetsConfig(KindConfig):
    ...     name = "offsets"
    ...     file: str | None = None
    ...     error_m: float = 0.002
    """

    name: ClassVar[str]
    datum: ClassVar[str] = ""
    remark: ClassVar[str] = ""
    parameters: ClassVar[Mapping[str, Parameter]] = {}
    columns: ClassVar[tuple[str, ...]] = ()
    foreign_columns: ClassVar[tuple[str, ...]] = ()
    event_keys: ClassVar[tuple[str, ...]] = ("depth_km", "magnitude")
    shapes: ClassVar[tuple[str, ...]] = ()
    measures_records: ClassVar[bool] = False
    simulates_records: ClassVar[bool] = False
    sees_tensor: ClassVar[bool] = True
    sees_time_function: ClassVar[bool] = False
    locates: ClassVar[bool] = False
    estimates_magnitude: ClassVar[bool] = False
    changes_crust: ClassVar[bool] = False
    has_flat_surface: ClassVar[bool] = False
    fits_teleseisms: ClassVar[bool] = False
    fits_regional_waves: ClassVar[bool] = False

    @classmethod
    def of(cls, config: Any) -> Self:
        """This table of a config, or its defaults."""
        return getattr(config, cls.name, None) or cls()

    @property
    def own_file(self) -> str | None:
        return getattr(self, "file", None)

    @property
    def reads_records(self) -> bool:
        return self.measures_records and self.own_file is None

    def check(self, config: Any) -> None:
        """Raises ValueError, with a cause and a remedy, if the config's other tables do not go with this one."""


def tables_of(names: Iterable[str] = BUILT_IN_KINDS) -> list[type[KindConfig]]:
    return [registry.table(name) for name in names]


def first_kind(capability: str) -> str:
    """The name of the first built-in kind that declares it."""
    return next(table.name for table in tables_of() if getattr(table, capability))
