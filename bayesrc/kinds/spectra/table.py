"""A table of displacement spectra, in the bands that measured ones have."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from bayesrc.arrays import Datum
from bayesrc.forward.spectral_estimate import BANDS_A_DECADE, FREQUENCIES_HZ, HALF_BAND
from bayesrc.io.stations.station_table import distance_deg
from bayesrc.io.tables import check_one_event, event_rows, site_of
from bayesrc.kinds.common.readings import noise_in, place_in
from bayesrc.kinds.observations import Inputs
from bayesrc.kinds.spectra.config import SpectraConfig
from bayesrc.text import Row
from bayesrc.text.reasons import NO_COORDINATES, Reason, contradiction

GOLDEN_ANGLE_DEG = 137.5


def read_spectrum_table(path: Path, inputs: Inputs) -> list[Datum]:
    """A row for each station and phase, with its `fault`."""
    settings, groups = SpectraConfig.of(inputs.config), defaultdict[tuple[str, str], list[Row]](list)
    table = event_rows(path, ("station", "phase", "frequency_hz", "amplitude_m_s"), inputs.config.event, inputs.log)
    for line in table:
        groups[site_of(line), line.choice("phase", ("P", "S", "SH"))].append(line)
    rows, order = list[Datum](), sorted(groups)
    for (site, phase), lines in groups.items():
        row = place_in(lines[0], inputs) | {"id": f"{site} {phase}", "phase": phase}
        if np.isnan(row["azimuth"]):
            if settings.mechanism:
                raise lines[0].error("it has no azimuth_deg", "Add it, or take the mechanism out of [spectra].")
            # A station of unknown azimuth is put far round from the last, so that it shares no radiation with it.
            row["azimuth"] = GOLDEN_ANGLE_DEG * order.index((site, phase)) % 360
        row["fault"] = _repeats(lines) or ((row["fault"] or NO_COORDINATES) if np.isnan(row["distance"]) else None)
        rows.append(row | _binned(lines, settings.band_hz or (0, np.inf)))
    if all(row["fault"] == NO_COORDINATES for row in rows):
        distance_deg(table[0])  # which names the column that is missing
    check_one_event(
        [row["site"] for row in rows if row["fault"] and row["fault"].code == "contradiction"], len(rows), path
    )
    inputs.log.record_table(table)
    return rows


def _repeats(lines: list[Row]) -> Reason | None:
    """A few frequencies may be equal once they are rounded. Many are a second spectrum."""
    if len({(line.text("distance_km"), line.text("distance_deg")) for line in lines} - {("", "")}) > 1:
        return contradiction("its rows give more than one distance")
    points = {(line.number("frequency_hz"), line.number("amplitude_m_s")) for line in lines}
    twice = len({frequency for frequency, _ in points}) < 0.7 * len(points)
    return contradiction("it has two amplitudes at each frequency") if twice else None


def _binned(lines: list[Row], band_hz: tuple[float, float]) -> Datum:
    """The table's points, averaged in power within each band. A band's centre is read off the local slope."""
    points = [(x.number("frequency_hz", 0), x.number("amplitude_m_s", 0), noise_in(x)) for x in lines]
    frequency, amplitude, noise = np.unique(points, axis=0).T
    kept = (amplitude > 0) & (frequency >= max(band_hz[0], FREQUENCIES_HZ[0]))
    kept &= frequency <= min(band_hz[1], FREQUENCIES_HZ[-1])
    place = np.log10(frequency[kept] / FREQUENCIES_HZ[0]) * BANDS_A_DECADE
    band, index = np.unique(np.round(place).astype(int), return_inverse=True)
    centre, *powers = (
        np.bincount(index, x) / np.bincount(index) for x in (place, amplitude[kept] ** 2, noise[kept] ** 2)
    )
    slope = np.gradient(np.log(powers[0]), centre) if len(band) > 1 else 0
    values = np.full((2, len(FREQUENCIES_HZ)), np.nan)
    values[:, band] = np.sqrt(powers * np.exp(slope * (band - centre)))
    low, high = (frequency[kept].min(), frequency[kept].max()) if kept.any() else (1.0, 1.0)
    row = {"amplitude": values[0], "noise": values[1], "length": 3.5 / low, "peak": 0.5, "top": high * HALF_BAND}
    return row | {"resolution": low / 2, "components": 1}
