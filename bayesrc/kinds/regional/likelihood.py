"""Regional windows, joined to their forward model and to the model of errors. Each component is one record."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values
from bayesrc.constants import CONSTANTS
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import first_arrival
from bayesrc.forward.regional import WRAPPED
from bayesrc.forward.regional_paths import Path, RegionalWaves
from bayesrc.kinds.common.likelihood import ByDepth
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.regional.config import BODY, LOVE, RAYLEIGH
from bayesrc.kinds.regional.windows import RegionalBand
from bayesrc.noise.apparent import Apparent
from bayesrc.noise.errors import WaveformErrors
from bayesrc.noise.likelihood import WaveformLikelihood
from bayesrc.noise.neighbours import independent_count, spread_order
from bayesrc.noise.records import Record, median_rms_m, usual_rms_m, usual_spectrum
from bayesrc.source.sub_sources import SubSources

SPEEDS_KM_S = {BODY: 7.0, RAYLEIGH: 3.2, LOVE: 3.6}
NEAR_KM = 250.0
"""Nearer stations need higher frequencies, and farther ones longer records, so each group has a pass of its own."""
WRAPPED_ONTO_BODY = 5e-4
"""So has Pnl, which is short. The surface waves that wrap round onto it are far larger, and are damped more."""
MARGIN_S = 10.0
"""Beyond the times that a record's shifts reach, for those of the source."""


@dataclass(frozen=True)
class Regionals:
    table: xr.Dataset
    """With its rows in the order of the records."""
    records: tuple[Record, ...]
    groups: tuple[tuple[Array, RegionalWaves], ...]
    """Some rows, and their waves."""
    first_s: ByDepth
    """The travel time of P to each row."""

    @classmethod
    def of(cls, table: xr.Dataset, observations: Observations) -> "Regionals":
        records, crust, span_km = (
            tuple(_records(table)),
            observations.crust,
            observations.config.priors["depth"].support,
        )
        paths, groups = list(map(Path, *_places(table), table["component"].to_numpy(), _speeds_km_s(table))), []
        distance_km, is_body = _places(table)[0], table["wave"].to_numpy() == BODY
        stops_hz = np.array([band.stop_hz for band in _bands(table)])
        keys = 2 * is_body + (distance_km > NEAR_KM) * (distance_km.max() > 1.6 * NEAR_KM)
        for rows in (np.flatnonzero(keys == key) for key in np.unique(keys)):
            times_s, body = np.concatenate([records[row].fine_times_s for row in rows]), is_body[rows[0]]
            period_s = (times_s.max() - min(times_s.min(), 0) + 2 * MARGIN_S) * (1.2 if body else 1)
            highest_hz, wrapped = stops_hz[rows].max(), WRAPPED_ONTO_BODY if body else WRAPPED
            groups.append(
                (rows, RegionalWaves.of([paths[row] for row in rows], crust, span_km, period_s, highest_hz, wrapped))
            )
        first_s = ByDepth.of(
            observations, lambda depths: first_arrival("P", distance_km, depths[:, None], crust).time_s
        )
        return cls(table, records, tuple(groups), first_s)

    @cached_property
    def _paths(self) -> tuple[Array, Array, float]:
        """The travel times (row, 2) that the two slownesses scale; P's slowness (row, 2); and the windows' delay."""
        (distance_km, azimuth_deg), waves = _places(self.table), self.table["wave"].to_numpy()
        travel_s = (distance_km / _speeds_km_s(self.table))[:, None] * np.column_stack([waves != BODY, waves == LOVE])
        slowness = (
            np.column_stack([np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))]) / SPEEDS_KM_S[BODY]
        )
        return travel_s, slowness, late_s(self.table)

    def _spectra(self, sources: SubSources, values: Values) -> list[Array]:
        """For each row: (model, frequency), as real and imaginary parts in turn."""
        travel_s, _, late = self._paths
        delays_s = travel_s @ [values["path_slowness"], values["love_slowness"]] + values["shift_regional"] - late
        sources = sources._replace(tensors_nm=sources.tensors_nm * np.exp(values["log_gain_regional"])[:, None, None])
        found: dict[int, Array] = {}
        for rows, waves in self.groups:
            found |= zip(rows, waves.spectra(sources, delays_s[rows]).view(np.float32), strict=True)
        return [found[row] for row in range(len(found))]

    def _bases(self, times_s: Sequence[Array]) -> list[Array]:
        """For each row: (time, 2 x frequency), with its band."""
        greens = {row: waves.green for rows, waves in self.groups for row in rows}
        each = enumerate(zip(_bands(self.table), times_s, strict=True))
        return [
            greens[row].basis(times, band.response(greens[row].omega)).astype(np.float32) for row, (band, times) in each
        ]

    @cached_property
    def _fine_bases(self) -> list[Array]:
        return self._bases([record.fine_times_s for record in self.records])

    def samples(self, sources: SubSources, values: Values) -> tuple[Array, Array]:
        each, (_, slowness, late) = zip(self._fine_bases, self._spectra(sources, values), strict=True), self._paths
        places = sources.place_km[:, 0]
        start_s = sources.pulses.times_s[:, 0, 0] + values["shift_regional"] - late
        first_s = self.first_s.at(places[:, 2]).T - slowness @ places[:, :2].T + start_s
        return np.concatenate([basis @ spectra.T for basis, spectra in each]), first_s

    def traces(self, sources: SubSources, values: Values, times_s: Sequence[Array]) -> list[Array]:
        each = zip(self._bases(times_s), self._spectra(sources, values), strict=True)
        return [(spectra @ basis.T).astype(float) for basis, spectra in each]


def likelihood_of(observations: Observations) -> WaveformLikelihood:
    table = observations.tables["regional"]
    forward = Regionals.of(table := table.isel(row=spread_order(_apart_deg(table))), observations)
    letters, distance_km = table["component"].to_numpy(), _places(table)[0]
    alike = (letters[:, None] == letters) * np.exp(
        -np.abs(distance_km[:, None] - distance_km) / CONSTANTS["same_samples_km"]
    )
    errors = WaveformErrors("regional", forward.records, _apart_deg(table), alike)
    return WaveformLikelihood(observations.source, forward, errors, apparent_of(observations), onsets_s(table))


def apparent_of(observations: Observations) -> Apparent:
    table = observations.tables["regional"]
    period_s, count = 1 / float(table["high_hz"].max()), independent_count(_apart_deg(table))
    return Apparent("regional", observations.reference.magnitude, period_s, count, observations.crust_prior is None)


def late_s(table: xr.Dataset) -> float:
    """How much later than the catalogue predicts P was found to begin. The table's times are less this."""
    return float(table["late"][0]) if "late" in table else 0.0


def onsets_s(table: xr.Dataset) -> Array:
    """For each row. It is not a number where none was measured."""
    return table["onset"].to_numpy() if "onset" in table else np.full(table.sizes["row"], np.nan)


def sizes_m(table: xr.Dataset) -> tuple[Array, Array]:
    """Each row's rms, and the median at that distance. Rayleigh and Love waves share theirs, as they mix."""
    own_m, waves, slant_km = (
        np.sqrt(np.nanmean(table["observed"].to_numpy() ** 2, 1)),
        table["wave"].to_numpy(),
        np.hypot(_places(table)[0], 10),
    )
    medians_m = np.empty(len(own_m))
    for rows in ((waves == BODY) == is_body for is_body in set(waves == BODY)):
        medians_m[rows] = median_rms_m(own_m[rows], 1 / slant_km[rows])
    return own_m, medians_m


def _places(table: xr.Dataset) -> tuple[Array, Array]:
    return table["distance"].to_numpy() * KM_A_DEGREE, table["azimuth"].to_numpy()


def _speeds_km_s(table: xr.Dataset) -> Array:
    return np.array([SPEEDS_KM_S[wave] for wave in table["wave"].to_numpy()])


def _bands(table: xr.Dataset) -> list[RegionalBand]:
    return list(map(RegionalBand, table["low_hz"].to_numpy().tolist(), table["high_hz"].to_numpy().tolist()))


def _apart_deg(table: xr.Dataset) -> Array:
    """(row, row): how unlike two paths of one wave are, in degrees of azimuth. Twice the length counts as 20."""
    (distance_km, azimuth_deg), waves = _places(table), table["wave"].to_numpy()
    turns, logs = np.exp(1j * np.radians(azimuth_deg)), np.log(distance_km) / 2
    apart = np.degrees(np.hypot(np.abs(turns[:, None] - turns), logs[:, None] - logs))
    return np.where(waves[:, None] == waves, apart, np.inf)


def _spectra_m(table: xr.Dataset) -> Array:
    """(row, frequency): its wave's spectrum, with its own usual rms."""
    observed, waves = table["observed"].to_numpy(), table["wave"].to_numpy()
    spectra = {wave: usual_spectrum([x[np.isfinite(x)] for x in observed[waves == wave]]) for wave in set(waves)}
    return usual_rms_m(*sizes_m(table))[:, None] * [spectra[wave] for wave in waves]


def _records(table: xr.Dataset) -> list[Record]:
    column, records = {name: x.to_numpy() for name, x in table.data_vars.items()}, []
    spectra_m = column["spectrum"] if "spectrum" in column else _spectra_m(table)
    of_paths_s = np.hypot(
        CONSTANTS["shift_s_regional"], CONSTANTS["shift_of_travel"] * _places(table)[0] / _speeds_km_s(table)
    )
    for row, band in enumerate(_bands(table)):
        data_m, noise_m = (x[np.isfinite(x)] for x in (column["observed"][row], column["noise"][row]))
        start_s, step_s = float(column["start"][row]), float(column["step"][row])
        shift_s = float(np.hypot(of_paths_s[row], CONSTANTS["shift_periods"] / band.high_hz))
        records.append(Record(column["site"][row], start_s, step_s, data_m, noise_m, spectra_m[row], shift_s))
    return records
