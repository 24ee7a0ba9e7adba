"""The tables of a config. A key left as None takes a default that follows from the event."""

import difflib
from collections.abc import Collection
from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar, Self

from pydantic import ConfigDict, Field, PrivateAttr, field_validator, model_validator

from bayesrc.config.base import Table
from bayesrc.config.data import DataConfig
from bayesrc.config.kinds import KindConfig, first_kind, tables_of
from bayesrc.config.least_squares import LeastSquaresConfig
from bayesrc.config.priors import PriorsConfig
from bayesrc.config.source import SourceConfig
from bayesrc.config.synth import SynthConfig
from bayesrc.earth.crust import BUILT_IN, LOCAL, WORLD_AVERAGE, Crust
from bayesrc.earth.ranges import HIGHEST_KM
from bayesrc.kinds import registry
from bayesrc.kinds.registry import BUILT_IN_KINDS, DEFAULT_KIND

MOST_DRAWS = 100_000_000
"""Ensembles times walkers times steps."""


class EventConfig(Table):
    file: str | None = Field(None, description="A QuakeML, NDK or CMTSOLUTION file. The keys below override it.")
    id: str | None = Field(None, description="Chooses among the events of a file, or of a table's `event_id` column.")
    name: str | None = Field(None, description="A title for figures and the report.")
    time: datetime | None = Field(None, description="Origin time; UTC unless it says otherwise.")
    latitude: float | None = Field(None, ge=-90, le=90, description="Degrees north.")
    longitude: float | None = Field(None, ge=-180, le=360, description="Degrees east.")
    depth_km: float | None = Field(
        None, ge=-HIGHEST_KM, le=750, description="A catalogue's rough depth below sea level."
    )
    magnitude: float | None = Field(
        None, ge=-2, le=9.9, description="A catalogue's rough magnitude. [spectra] can do without."
    )

    @field_validator("longitude")
    @classmethod
    def _within_half_a_turn(cls, longitude: float | None) -> float | None:
        return round(longitude - 360, 9) if longitude and longitude > 180 else longitude

    @field_validator("id", mode="before")
    @classmethod
    def _id_as_text(cls, given: Any) -> Any:
        return str(given) if isinstance(given, int) else given

    @field_validator("time", mode="before")
    @classmethod
    def _has_time_of_day(cls, given: Any) -> Any:
        if given is not None and ":" not in str(given):
            raise ValueError(f"{given} has no time of day. Write it like 2010-03-04T22:39:26.5Z.")
        return given

    @field_validator("time")
    @classmethod
    def _in_utc(cls, time: datetime | None) -> datetime | None:
        return time and (time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC))


class CrustConfig(Table):
    NAMES: ClassVar[tuple[str, ...]] = tuple(BUILT_IN)

    name: str | None = Field(
        None, description="ak135 (the default), koyna-1, koyna-2 or koyna-3; or, for [crust], local (CRUST1.0)."
    )
    layers: tuple[tuple[float, ...], ...] | None = Field(
        None,
        description="Rows of vp, vs (km/s), density (g/cm3), thickness (km), and perhaps Qp, Qs; half-space last.",
    )
    file: str | None = Field(None, description="The same rows in a table, or in a TOML file with `layers`.")
    vp_vs: float | None = Field(None, gt=1.2, le=5, description="For a file of `top_km` and `vp_km_s`. Default: 1.73.")
    water_km: float | None = Field(None, ge=0, le=12, description="A sea above the rock. Depths count from its top.")
    top_km: float | None = Field(None, ge=-HIGHEST_KM, le=0, description="Where `layers` start, if above sea level.")

    @model_validator(mode="after")
    def _one_crust(self) -> Self:
        if self.layers is not None and self.file is not None:
            raise ValueError("both layers and file are given. Keep one.")
        if self.top_km and (self.layers is None or self.water_km):
            raise ValueError("top_km says where `layers` start on land. Give layers and no water, or take it out.")
        if self.layers is not None:
            try:
                Crust.from_rows(self.layers, top_km=self.top_km or 0.0)
            except ValueError as error:
                raise ValueError(f"{error}. Each row is [vp, vs, density, thickness].") from None
        elif self.file is None and self.name is not None and self.name not in self.NAMES:
            near = difflib.get_close_matches(self.name, self.NAMES, n=1)
            hint = f"Did you mean {near[0]!r}? " if near else ""
            raise ValueError(f"no crust is called {self.name!r}. {hint}Built in are {', '.join(self.NAMES)}.")
        return self


_Spread = Annotated[float, Field(ge=0, le=0.5)]


class CrustUncertainty(Table):
    """Standard deviations of logarithms: one for all layers above the half-space, or a list with one for each."""

    velocity: _Spread | tuple[_Spread, ...] = Field(
        0.05, description="The relative error of a layer's vp and vs together."
    )
    vp_vs: _Spread | tuple[_Spread, ...] = Field(0.03, description="The relative error of its vp/vs.")
    thickness: _Spread | tuple[_Spread, ...] = Field(0.2, description="The relative error of its thickness.")
    mantle: _Spread = Field(0.02, description="The relative error of the half-space's speeds.")


GLOBAL_UNCERTAINTY = CrustUncertainty(thickness=0, mantle=0)
"""Of a global model. Teleseismic records would move its boundaries to imitate their coda, so those are held."""
REGIONAL_UNCERTAINTY = CrustUncertainty(velocity=0.03, vp_vs=0.02, thickness=0.1, mantle=0.015)
"""How far layers that suit a region are from those along its paths."""


class SourceCrustConfig(CrustConfig):
    NAMES: ClassVar[tuple[str, ...]] = (*BUILT_IN, LOCAL)

    folder: str | None = Field(None, description="[crust] only. Where CRUST1.0 is unpacked. Default: it is downloaded.")
    uncertainty: CrustUncertainty | bool | None = Field(
        None, description="[crust] only. `true`, or a table as below. Default: see crusts.md."
    )

    @property
    def is_looked_up(self) -> bool:
        """Whether the layers are still to be read from CRUST1.0."""
        return self.name == LOCAL and self.layers is None and self.file is None

    @model_validator(mode="after")
    def _folder_is_for_crust1(self) -> Self:
        if self.folder is not None and self.name != LOCAL:
            raise ValueError(f'a folder is read only for CRUST1.0. Set name = "{LOCAL}", or take it out.')
        return self

    @property
    def uncertainties(self) -> CrustUncertainty | None:
        """A global model's crust is uncertain. Layers that the user gave, and Langston's, are exact."""
        chosen = self.layers or self.file or self.name not in (None, WORLD_AVERAGE, LOCAL)
        if self.uncertainty is None:
            return None if chosen else GLOBAL_UNCERTAINTY
        return CrustUncertainty() if self.uncertainty is True else self.uncertainty or None

    @field_validator("uncertainty", mode="before")
    @classmethod
    def _table_errors_first(cls, given: Any) -> Any:
        return CrustUncertainty.model_validate(given) if isinstance(given, dict) else given


class SamplerConfig(Table):
    seed: int = Field(0, ge=0, lt=2**63, description="The same seed gives the same result.")
    ensembles: int = Field(2, ge=2, le=32, description="How many groups of walkers, each from its own search.")
    walkers: int = Field(
        64, ge=32, le=1024, description="Walkers in each ensemble. There are at least twice as many as parameters."
    )
    max_steps: int = Field(
        3000,
        ge=8,
        le=200_000,
        description="The most steps after annealing. It is 10000 for any waveforms, and for Rayleigh waves.",
    )
    max_r_hat: float = Field(
        1.01, gt=1, description="The largest R-hat of a source parameter that counts as converged."
    )
    min_ess: float = Field(1000, gt=0, description="The least bulk effective sample size, likewise.")

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if (draws := self.ensembles * self.walkers * self.max_steps) > MOST_DRAWS:
            raise ValueError(f"{draws:,} draws are over the limit of {MOST_DRAWS:,}. Lower walkers or max_steps.")
        return self


class ReportConfig(Table):
    pdf: bool = Field(False, description="Save each figure as PDF too.")
    strike_near: float | None = Field(None, description="Report the nodal plane nearer this strike, not the steeper.")


class Config(Table):
    """Besides these, it has the table of each kind of observation, or None, under the kind's name."""

    model_config = ConfigDict(extra="allow")

    name: str | None = Field(None, description="Names the run's folder. Default: from the config's file name.")
    event: EventConfig = EventConfig()
    data: DataConfig = DataConfig()
    source: SourceConfig = SourceConfig()
    crust: SourceCrustConfig | None = None
    receiver_crust: CrustConfig | None = None
    priors: PriorsConfig = Field(default_factory=PriorsConfig)
    sampler: SamplerConfig = SamplerConfig()
    least_squares: LeastSquaresConfig = LeastSquaresConfig()
    report: ReportConfig = ReportConfig()
    synth: SynthConfig | None = None

    _origin: str = PrivateAttr("the config")

    @field_validator("name")
    @classmethod
    def _folder_name(cls, name: str | None) -> str | None:
        if name is not None and (not name.strip(". ") or set(name) & set("/\\\0")):
            raise ValueError(f"{name!r} cannot name a folder. Leave out slashes.")
        return name

    @classmethod
    def declared_keys(cls, given: Collection[str]) -> dict[str, Any]:
        names: tuple[str, ...] = BUILT_IN_KINDS
        if others := set(given) - {*cls.model_fields, *names}:
            names += tuple(name for name in registry.installed() if name in others)
        return {name: registry.table(name) for name in names}

    @model_validator(mode="after")
    def _tables_go_together(self) -> Self:
        for table in self.tables:
            table.check(self)
        if (self.source.is_rough or not self.source.is_one_triangle) and not self.sees_time_function:
            able = first_kind("sees_time_function")
            raise ValueError(f"[source]: only {able} see several sources or a time function. Add [{able}].")
        if self.source.lune and not any(table.sees_tensor for table in self.tables):
            raise ValueError("[source]: these observations do not see a moment tensor. Take out `tensor`.")
        return self

    @property
    def origin(self) -> str:
        """The file that this config came from, for messages."""
        return self._origin

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of observation that are turned on, in the registry's order."""
        return tuple(name for name, table in (self.model_extra or {}).items() if table) or (DEFAULT_KIND,)

    @property
    def tables(self) -> list[KindConfig]:
        """Theirs."""
        return [table.of(self) for table in tables_of(self.kinds)]

    @property
    def sees_time_function(self) -> bool:
        return any(table.sees_time_function for table in self.tables)

    @property
    def changes_crust(self) -> bool:
        return any(table.changes_crust for table in self.tables)

    @property
    def fits_teleseisms(self) -> bool:
        return any(table.fits_teleseisms for table in self.tables)

    @property
    def crust_uncertainties(self) -> CrustUncertainty | None:
        """None if the source crust is exact, or no kind follows it."""
        table = self.crust or SourceCrustConfig()
        if table.uncertainty is None and any(kind.fits_regional_waves for kind in self.tables):
            return table.uncertainties or REGIONAL_UNCERTAINTY
        return table.uncertainties if self.changes_crust else None

    @property
    def reads_records(self) -> bool:
        return any(table.reads_records for table in self.tables)

    @property
    def locates(self) -> bool:
        return any(table.locates for table in self.tables)

    @property
    def may_be_above_sea_level(self) -> bool:
        """Local rays reach up to the stations. Teleseismic and surface waves start under a surface at depth zero."""
        return not any(table.has_flat_surface for table in self.tables)

    def changed(self, table: str, **keys: Any) -> Self:
        """A copy with some keys of one table replaced."""
        return self.with_tables(**{table: getattr(self, table).model_copy(update=keys)})

    def with_tables(self, **tables: Any) -> Self:
        """A copy with whole tables replaced."""
        return self.model_copy(update=tables)
