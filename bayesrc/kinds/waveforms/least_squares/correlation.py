"""Langston's (1976) correlation misfit: one datum for each trace, 1 - phi, with its derivatives.

phi is the normalised correlation at the best lag, so timing and amplitude drop out. It is stationary in the lag there,
so its derivatives need no term for the lag's own change.

phi = max over lags of sum(d s) / sqrt(sum(d^2) sum(s^2)), for the record d and the delayed synthetic s.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayesrc.arrays import Array, Values, count_of, flattened
from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.forward.band import harmonic_phasors, real_basis
from bayesrc.kinds.waveforms.gather import Gather
from bayesrc.source.families import source_with
from bayesrc.source.mechanism import frame_of, tensor_derivatives, tensor_of
from bayesrc.source.scaling import moment_nm
from bayesrc.source.time_function import triangle_derivatives, triangle_spectrum

NAMES = ("strike", "dip", "rake", "depth", "rise_time", "fall_time")
NEWTON_STEPS = 3
DEPTH_STEP_KM = 0.04
MODEL_ERROR = 0.03
"""The 1 - phi that a trace with no noise is expected to have. With its noise, that sets its weight."""


class Match(NamedTuple):
    """One entry for each trace."""

    correlation: Array
    lag_s: Array
    gradient: Array
    """(trace, parameter): the correlation's derivatives."""
    moment_nm: Array
    upside_down: Array
    """The best correlation if the record were reversed."""
    strength: Array
    """The synthetic's length, over that of an average mechanism's."""
    synthetic_m: Array
    """(trace, fine time), aligned and scaled."""


class Aligned(NamedTuple):
    """Synthetics for 1 N m, each at its best lag. The first axis is the trace, and the last the sample."""

    synthetic: Array
    derivatives: Array
    """With each parameter."""
    slope: Array
    """With time."""
    lag_s: Array
    upside_down: Array
    strength: Array
    """Both as in `Match`."""
    spectra: Array


@dataclass(frozen=True)
class CorrelationMisfit:
    gather: Gather
    t_star_s: float
    max_lag_s: float
    window_s: float | None = None
    """How much of each trace after its arrival is compared; all of its window if None."""

    @property
    def step_s(self) -> float:
        """Of the samples that are compared: a quarter of the shortest period."""
        return self.gather.band.step_s / 2

    @cached_property
    def ends_s(self) -> Array:
        return np.array([min(w.fine_times_s[-1], self.window_s or np.inf) for w in self.gather.windows])

    @cached_property
    def _times_s(self) -> Array:
        return self.gather.longest.fine_times_s[::2]

    @cached_property
    def _mask(self) -> Array:
        return (self._times_s <= self.ends_s[:, None] + 1e-9).astype(float)

    @cached_property
    def data_m(self) -> Array:
        rows = [np.interp(self._times_s, window.fine_times_s, window.fine_m) for window in self.gather.windows]
        return self._mask * rows

    @cached_property
    def _unit_data(self) -> Array:
        return self.data_m / (np.linalg.norm(self.data_m, axis=1, keepdims=True) + 1e-300)

    @cached_property
    def _basis(self) -> Array:
        return real_basis(self.gather.omega, self._times_s)

    @cached_property
    def _fine_basis(self) -> Array:
        return real_basis(self.gather.omega, self.gather.longest.fine_times_s)

    @cached_property
    def _lags_s(self) -> Array:
        step = self.step_s
        return step * np.arange(np.ceil(self.max_lag_s / step), -np.ceil(self.max_lag_s / step) - 1, -1)

    @cached_property
    def _lagged_basis(self) -> Array:
        omega, step = self.gather.omega, self.step_s
        times = self._times_s[0] - self._lags_s[0] + step * np.arange(len(self._times_s) + len(self._lags_s) - 1)
        return real_basis(omega, times)

    @cached_property
    def weights(self) -> Array:
        """One over each trace's expected 1 - phi, in units of a clean trace's."""
        noise = np.array([window.noise_rms_m for window in self.gather.windows]) ** 2 * self._mask.sum(1)
        return MODEL_ERROR / (MODEL_ERROR + np.minimum(noise / (2 * (self.data_m**2).sum(1) + 1e-300), 1))

    def _attenuation(self) -> Array:
        """With the band's filter, and any instrument."""
        return np.exp(self.t_star_s * attenuation_exponent(self.gather.omega)) * self.gather.filter

    def _lagged(self, spectra: Array) -> Array:
        """(..., lag, sample)"""
        series = _in_time(spectra, self._lagged_basis)
        return sliding_window_view(series, len(self._times_s), axis=-1)

    def scan(self, tensors: Array, depth_km: float, duration_s: float) -> Array:
        """(trace, tensor): rough correlations for many mechanisms at once, as the synthetics are linear in them."""
        pulse = triangle_spectrum(self.gather.omega, duration_s / 2, duration_s / 2) * self._attenuation()
        lagged = self._lagged(1e20 * self.gather.waves.elementary(depth_km) * pulse).swapaxes(1, 2)
        lagged = lagged * self._mask[:, None, None]
        cross = (lagged @ self._unit_data[:, None, :, None])[..., 0].astype(np.float32) @ tensors.T.astype(np.float32)
        pairs = (tensors[:, :, None] * tensors[:, None]).reshape(-1, 36).T.astype(np.float32)
        power = (lagged @ lagged.swapaxes(2, 3)).reshape(*lagged.shape[:2], 36).astype(np.float32) @ pairs
        return (cross / np.sqrt(np.maximum(power, 1e-6 * power.max((1, 2), keepdims=True)) + 1e-37)).max(1)

    def aligned(self, model: Array) -> Aligned:
        """For the parameters in the order of NAMES."""
        waves, (strike, dip, rake, depth, rise, fall) = self.gather.waves, model
        omega, tensor = waves.omega, tensor_of(frame_of(strike, dip, rake))
        elementary, pulse = waves.elementary(depth) * self._attenuation(), triangle_spectrum(omega, rise, fall)
        response = tensor @ elementary
        spectra = response * pulse
        coarse = self._at_each_lag(spectra)
        lag = self._refined(spectra, self._best_lags_s(coarse))

        deeper = waves.impulses(np.tile(tensor, (2, 1)), depth + DEPTH_STEP_KM * np.arange(1, 3)) * self._attenuation()
        rows = [
            spectra[:, None],
            tensor_derivatives(strike, dip, rake) @ elementary * pulse,
            ((4 * deeper[0] - deeper[1] - 3 * response) / (2 * DEPTH_STEP_KM) * pulse)[:, None],
            response[:, None] * triangle_derivatives(omega, rise, fall),
            (1j * omega * spectra)[:, None],
        ]
        delayed = np.concatenate(rows, axis=1) * np.exp(-1j * np.outer(lag, omega))[:, None]
        series = self._series(delayed)
        strength = np.linalg.norm(spectra, axis=1) / np.sqrt((np.abs(elementary * pulse) ** 2).sum(2).mean(1))
        return Aligned(series[:, 0], series[:, 1:-1], series[:, -1], lag, -coarse.min(1), strength, delayed[:, 0])

    def match(self, model: Array) -> Match:
        found = self.aligned(model)
        length = np.linalg.norm(found.synthetic, axis=1) + 1e-300
        unit = found.synthetic / length[:, None]
        correlation = (unit * self._unit_data).sum(1)
        across = self._unit_data - correlation[:, None] * unit
        gradient = (found.derivatives @ across[..., None])[..., 0] / length[:, None]
        moment = correlation * np.linalg.norm(self.data_m, axis=1) / length
        synthetic = _in_time(found.spectra * moment[:, None], self._fine_basis)
        return Match(correlation, found.lag_s, gradient, moment, found.upside_down, found.strength, synthetic)

    def at_best_lags(self, values: Values) -> Array:
        """(model, trace, sample): the synthetics of any kind of source."""
        layers = self.gather.waves.structure.exact_layers(count_of(values))
        spectra, onsets_s = self.gather.spectra(source_with(values).sub_sources(values), layers, values)
        spectra = (spectra * harmonic_phasors(self.gather.omega, onsets_s)).swapaxes(0, 1) * self.gather.filter
        lag = self._best_lags_s(self._at_each_lag(spectra))
        return _in_time(spectra * harmonic_phasors(self.gather.omega, -lag), self._basis) * self._mask

    def _best_lags_s(self, phi: Array) -> Array:
        """The peak of the parabola through the best correlation on the grid and its neighbours."""
        best = np.clip(phi.argmax(-1), 1, phi.shape[-1] - 2)
        before, at, after = np.moveaxis(np.take_along_axis(phi, best[..., None] + np.arange(-1, 2), -1), -1, 0)
        between = np.clip((after - before) / 2 / np.maximum(2 * at - before - after, 1e-9), -1, 1)
        highest = phi.argmax(-1)
        return self._lags_s[best] - self.step_s * np.where(highest == best, between, highest - best)

    def differences(self, values: Values) -> tuple[Array, Array]:
        """For any kind of source: each record less its synthetic, both of unit length, and the moment that it implies.

        The first is (model, trace, sample), weighted, and its squares add up to about the weighted 1 - phi.
        """
        series = self.at_best_lags(values)
        length = np.linalg.norm(series, axis=-1) + 1e-300
        moments = (series * self.data_m).sum(-1) / length**2 * moment_nm(values["mw"])[:, None]
        return (np.sqrt(self.weights)[:, None] * (self._unit_data - series / length[..., None]))[..., ::2], moments

    def _series(self, spectra: Array) -> Array:
        return _in_time(spectra, self._basis) * self._mask[:, None]

    def _refined(self, spectra: Array, lag: Array, steps: int = NEWTON_STEPS) -> Array:
        """Newton's method on log phi, from a lag that is near the best."""
        omega, step = self.gather.omega, self.step_s
        low, high = (np.clip(lag + side * step, self._lags_s[-1] - step, self._lags_s[0] + step) for side in (-1, 1))
        orders = (-1j * omega) ** np.arange(3)[:, None]
        spectra = spectra / (np.abs(spectra).max(-1, keepdims=True) + 1e-300)
        for _ in range(steps):
            series = self._series((spectra * harmonic_phasors(omega, -lag))[..., None, :] * orders)
            c0, c1, c2 = np.einsum("...tos,ts->o...t", series, self._unit_data)
            (g00, g01, g02), g11 = (
                np.einsum("...os,...s->o...", series, series[..., 0, :]),
                (series[..., 1, :] ** 2).sum(-1),
            )
            n0, c0 = g00 + 1e-300, np.maximum(c0, 1e-12)
            n1, n2 = g01 / n0, (g11 + g02) / n0
            slope, curvature = c1 / c0 - n1, c2 / c0 - (c1 / c0) ** 2 - n2 + 2 * n1**2
            lag = np.clip(lag - slope / np.minimum(curvature, -1e-6), low, high)
        return lag

    def correlations(self, models: Array) -> Array:
        """(model, trace): those of `match` alone, for many models at once."""
        waves, tensors = self.gather.waves, tensor_of(frame_of(*models[:, :3].T))
        pulses = triangle_spectrum(waves.omega, models[:, 4:5], models[:, 5:]) * self._attenuation()
        spectra = waves.impulses(tensors, models[:, 3]) * pulses[:, None]
        # phi is stationary in the lag, so it needs a less exact one than its derivatives do.
        lag = self._refined(spectra, self._best_lags_s(self._at_each_lag(spectra)), steps=1)
        series = _in_time(spectra * harmonic_phasors(waves.omega, -lag), self._basis) * self._mask
        return (series * self._unit_data).sum(-1) / (np.linalg.norm(series, axis=-1) + 1e-300)

    @cached_property
    def _sliding(self) -> Array:
        """(2, trace, time, lag): each record of unit length, and its mask, at every lag."""
        lags, both = len(self._lags_s), np.array([self._unit_data, self._mask])
        return sliding_window_view(np.pad(both, ((0, 0), (0, 0), (lags - 1, lags - 1))), lags, axis=-1)[
            ..., ::-1
        ].copy()

    def _at_each_lag(self, spectra: Array) -> Array:
        """(..., trace, lag): the correlations."""
        long = _in_time(spectra, self._lagged_basis)
        by_trace = long.reshape(-1, *long.shape[-2:]).swapaxes(0, 1)
        found = by_trace @ self._sliding[0] / np.sqrt(by_trace**2 @ self._sliding[1] + 1e-300)
        return found.swapaxes(0, 1).reshape(*spectra.shape[:-1], -1)


def _in_time(spectra: Array, basis: Array) -> Array:
    return (flattened(np.ascontiguousarray(spectra).view(float)) @ basis).reshape(*spectra.shape[:-1], -1)
