"""Teleseismic windows, joined to their forward model and to the model of errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from bayesrc.arrays import Array, Values
from bayesrc.constants import CONSTANTS
from bayesrc.earth.structure import Structure
from bayesrc.forward.band import real_basis, to_time
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.waveforms.gather import Gather, apart_deg, gathers_of, structure_of
from bayesrc.kinds.waveforms.paper import paper_covariance
from bayesrc.noise.apparent import Apparent
from bayesrc.noise.errors import WaveformErrors
from bayesrc.noise.likelihood import WaveformLikelihood
from bayesrc.noise.neighbours import independent_count
from bayesrc.noise.records import Record, median_rms_m, usual_rms_m, usual_spectrum
from bayesrc.source.sub_sources import SubSources


@dataclass(frozen=True)
class Teleseisms:
    gathers: tuple[Gather, ...]
    structure: Structure
    records: tuple[Record, ...]

    @property
    def windows(self) -> list[Window]:
        return [window for gather in self.gathers for window in gather.windows]

    @cached_property
    def _bases(self) -> list[tuple[Array, Array]]:
        """For each gather: from a spectrum to the longest record's fine times, and which of all those are used."""
        found, records = [], iter(self.records)
        for gather in self.gathers:
            own = [next(records).fine_times_s for _ in gather.windows]
            times_s = max(own, key=len)
            used = [k * len(times_s) + np.arange(len(one)) for k, one in enumerate(own)]
            basis = real_basis(gather.omega, times_s, gather.filter).T
            found.append((np.ascontiguousarray(basis, np.float32), np.concatenate(used)))
        return found

    def samples(self, sources: SubSources, values: Values) -> tuple[Array, Array]:
        layers, samples, onsets = self.structure.layers(values), [], []
        for gather, (basis, used) in zip(self.gathers, self._bases, strict=True):
            spectra, onsets_s = gather.spectra(sources, layers, values)
            samples.append((basis @ spectra.view(np.float32).swapaxes(1, 2)).reshape(-1, spectra.shape[1])[used])
            onsets.append(onsets_s)
        return np.concatenate(samples), np.concatenate(onsets)

    def traces(self, sources: SubSources, values: Values, times_s: Sequence[Array]) -> list[Array]:
        layers = self.structure.layers(values)
        each = [(own, gather) for gather in self.gathers for own in gather.spectra(sources, layers, values)[0]]
        return [to_time(own * g.filter, g.omega, times) for (own, g), times in zip(each, times_s, strict=True)]


def likelihood_of(observations: Observations, windows: Sequence[Window]) -> WaveformLikelihood:
    gathers = tuple(gathers_of(observations, windows))
    records = tuple(record for gather in gathers for record in _records(gather))
    forward = Teleseisms(gathers, structure_of(observations), records)
    errors = WaveformErrors(
        "waveforms", records, apart_deg(forward.windows), block_diag(*(np.ones((len(g.windows),) * 2) for g in gathers))
    )
    return WaveformLikelihood(
        observations.source, forward, errors, apparent_of(observations), np.array([w.onset_s for w in forward.windows])
    )


def apparent_of(observations: Observations) -> Apparent:
    windows = observations.windows
    period_s, count = 1 / max(window.band.high_hz for window in windows), independent_count(apart_deg(windows))
    return Apparent("waveforms", observations.reference.magnitude, period_s, count, observations.crust_prior is None)


def _records(gather: Gather) -> list[Record]:
    windows, band = gather.windows, gather.band
    spectrum = usual_spectrum([window.data_m for window in windows])
    own_m = np.array([np.sqrt(np.mean(w.fine_m[w.fine_times_s > 0] ** 2)) for w in windows])
    usual_m = usual_rms_m(own_m, median_rms_m(own_m, np.array([window.distance_deg for window in windows]) ** -0.5))
    # A low band goes with a large rupture, whose waves leave from many places.
    shift_s = float(np.hypot(CONSTANTS[f"shift_s_{gather.phase.lower()}"], CONSTANTS["shift_periods"] / band.high_hz))
    return [
        Record(
            w.site,
            w.start_s,
            band.step_s,
            w.data_m,
            w.noise_m,
            rms * spectrum if w.spectrum_m is None else w.spectrum_m,
            shift_s,
            w.calibrated,
            paper_covariance(w),
        )
        for w, rms in zip(windows, usual_m.tolist(), strict=True)
    ]


def drawn_windows(likelihood: WaveformLikelihood, source: Values, rng: np.random.Generator) -> list[Window]:
    """New records of one source at the same stations, from the likelihood itself."""
    assert isinstance(likelihood.forward, Teleseisms)
    each = zip(likelihood.forward.windows, likelihood.errors.records, *likelihood.drawn(source, rng), strict=True)
    return [replace(w.with_samples(x), onset_s=float(t), spectrum_m=own.spectrum_m) for w, own, x, t in each]
