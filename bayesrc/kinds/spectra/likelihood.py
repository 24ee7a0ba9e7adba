"""The density of the log spectra, with every station's terms integrated out.

A band holds the power of signal and noise together. About the signal that fits each station, that sum is linear in
the log signal, with a slope from one, clear of the noise, to zero, under it. So the usable band is found, not chosen,
and the terms, which are Gaussian, integrate in closed form.

The residuals r then have the log density -(r' inverse(C) r + ln det(2 pi C)) / 2. C is each station's own covariance
plus P P', for the shared patterns P, and is inverted by Woodbury's (1950) identity.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.special import expit

from bayesrc.arrays import Array, Values, flattened
from bayesrc.kinds.spectra.common_misfit import common_misfit
from bayesrc.kinds.spectra.errors import USUAL, estimate_covariance, noise_covariance, shared_patterns, station_terms
from bayesrc.kinds.spectra.model import SpectralModel
from bayesrc.kinds.spectra.read import CLEAR_SNR, LEAST_BANDS, clear_bands

ITERATIONS = 12
PRIOR_WEIGHT = 4.0
"""The usual size of a term counts as much as this many stations' values of it."""


@dataclass(frozen=True)
class SpectralLikelihood:
    table: xr.Dataset
    model: SpectralModel
    signal: Array
    """(row, frequency): the log spectra, less the noise, about which the density is linear."""
    scatter: Array
    """(row, frequency, frequency): the covariance of each station's own terms."""
    sizes: Array
    """Of the terms in USUAL."""
    outlying: Array
    """(term, row): the factor on the variance of a term that lies far outside the others."""
    common: Array
    """(frequency): a misfit that all stations share. Such bands count for next to nothing."""

    @classmethod
    def of(cls, table: xr.Dataset, model: SpectralModel, usual: Values) -> "SpectralLikelihood":
        """Fit for a first search. `usual` is the model at the centre of the priors."""
        amplitude, noise = table["amplitude"].to_numpy(), table["noise"].to_numpy()
        clear = np.array([clear_bands(*row) for row in zip(amplitude, noise, strict=True)])
        signal = np.log(np.where(clear, amplitude**2 - noise**2, 1e-200)) / 2
        sizes, terms = np.array(list(USUAL.values())), station_terms(model, usual).own
        scatter = np.tensordot((1.5 * sizes) ** 2, terms, 1)
        return cls(table, model, signal, scatter, sizes, np.ones(terms.shape[:2]), np.zeros(signal.shape[1]))

    @property
    def sites(self) -> list[str]:
        return self.table["site"].to_numpy().tolist()

    @cached_property
    def measured(self) -> Array:
        return np.isfinite(self.table["amplitude"].to_numpy())

    @cached_property
    def _logs(self) -> tuple[Array, Array]:
        amplitude, noise = (np.nan_to_num(self.table[name].to_numpy(), nan=1) for name in ("amplitude", "noise"))
        return np.log(amplitude), np.log(np.maximum(noise, 1e-6 * amplitude))

    @cached_property
    def slope(self) -> Array:
        """(row, frequency): the signal's share of the power."""
        return self.measured * expit(2 * (self.signal - self._logs[1]))

    @cached_property
    def shared(self) -> Array:
        return shared_patterns(self.model, self.sites)

    @cached_property
    def _whitening(self) -> Array:
        slope, rest, measured = self.slope[..., None], 1 - self.slope[..., None], self.measured[..., None]
        covariance = slope * self.scatter * slope.swapaxes(1, 2) + estimate_covariance(self.table)
        covariance += rest * noise_covariance(slope.shape[1]) * rest.swapaxes(1, 2)
        covariance += np.diag(len(slope) * (2 * self.common) ** 2)
        covariance = np.where(measured & measured.swapaxes(1, 2), covariance, np.eye(slope.shape[1]))
        return np.linalg.inv(np.linalg.cholesky(covariance))

    def _whitened(self, patterns: Array) -> Array:
        """From (row, frequency, any) in the log signal to independent errors."""
        return self._whitening @ (self.slope[..., None] * patterns)

    @cached_property
    def _data(self) -> Array:
        amplitude, noise = self._logs
        excess = self.measured * (amplitude - np.logaddexp(2 * self.signal, 2 * noise) / 2)
        return self._whitening @ (excess + self.slope * self.signal)[..., None]

    @cached_property
    def _common(self) -> tuple[Array, Array, float]:
        """The shared patterns whitened, the same scaled to project them out, and the density's constant."""
        patterns = self._whitened(self.shared)
        flat = flattened(patterns)
        factor = np.linalg.cholesky(np.eye(flat.shape[1]) + flat.T @ flat)
        constant = np.log(np.diagonal(self._whitening, axis1=1, axis2=2)).sum() - np.log(np.diag(factor)).sum()
        return patterns, np.linalg.solve(factor, flat.T), float(constant - self.measured.sum() * np.log(2 * np.pi) / 2)

    def _residuals(self, values: Values) -> Array:
        """(row, frequency, model)"""
        return self._data - self._whitened(self.model.log_spectra(values).transpose(1, 2, 0))

    def log_likelihood(self, values: Values) -> Array:
        _, projection, constant = self._common
        residuals = self._residuals(values).reshape(projection.shape[1], -1)
        return constant - ((residuals**2).sum(0) - ((projection @ residuals) ** 2).sum(0)) / 2

    def pointwise(self, values: Values) -> Array:
        """(model, row): the log density of each spectrum, given all the others (Buerkner and others, 2021)."""
        patterns, residuals = self._common[0], self._residuals(values)
        information, pull = patterns.swapaxes(1, 2) @ patterns, patterns.swapaxes(1, 2) @ residuals
        every = np.eye(patterns.shape[-1]) + information.sum(0)
        others, pulled = every - information, pull.sum(0) - pull
        gain = (pull.sum(0) * np.linalg.solve(every, pull.sum(0))).sum(0)
        gain = gain - (pulled * np.linalg.solve(others, pulled)).sum(1)
        constant = np.log(np.diagonal(self._whitening, axis1=1, axis2=2)).sum(1)
        constant -= self.measured.sum(1) * np.log(2 * np.pi) / 2
        constant += (np.linalg.slogdet(others)[1] - np.linalg.slogdet(every)[1]) / 2
        return (constant[:, None] + (gain - (residuals**2).sum(1)) / 2).T

    def adapted(self, pilot: Values) -> "SpectralLikelihood":
        """With each station's signal fitted, and the terms' sizes learnt by MacKay's (1992) iteration."""
        terms, usual = station_terms(self.model, pilot), np.array(list(USUAL.values()))
        # The source was fitted to these same spectra, so what it can do to them says nothing of the stations' scatter.
        loose = np.concatenate([self.shared, 2 * terms.directions], axis=-1)
        mean, count, (amplitude, noise) = self.model.log_spectra(pilot)[0], len(self.signal), self._logs
        # A notch may take a band down to the noise, so every band between two clear ones counts.
        above = self.measured & (amplitude > noise + np.log(CLEAR_SNR))
        clear = self.measured & (above.cumsum(1) > 0) & (above[:, ::-1].cumsum(1)[:, ::-1] > 0)
        clear &= above | (mean > noise + np.log(CLEAR_SNR))
        current = replace(self, common=common_misfit(amplitude - mean, clear, terms.directions, self.model.model_error))
        for _ in range(ITERATIONS):
            variances = current.sizes[:, None] ** 2 * current.outlying
            current = replace(current, scatter=np.einsum("tr,trkl->rkl", variances, terms.own))
            patterns, residuals = current._whitened(loose), current._residuals(pilot)[..., 0]
            flat = flattened(patterns)
            common = np.linalg.solve(np.eye(flat.shape[1]) + flat.T @ flat, flat.T @ residuals.ravel())
            through = current._whitening * current.slope[:, None]
            pull = np.einsum("rkl,rk->rl", through, residuals - patterns @ common)
            found = variances**2 * np.einsum("rk,trkl,rl->tr", pull, terms.own, pull)
            seen = variances * np.einsum("trkl,rkl->tr", terms.own, through.swapaxes(1, 2) @ through)
            size = found / current.sizes[:, None] ** 2
            outlying = np.clip(size / (seen + 3 * np.sqrt(2 * seen) + 1), 1, 100) ** 2
            total = (found / outlying).sum(1) + PRIOR_WEIGHT * usual**2
            sizes = np.sqrt(total / (seen.sum(1) * (1 - 1 / count) + PRIOR_WEIGHT))
            signal = mean + loose @ common + (current.scatter @ pull[..., None])[..., 0]
            current = replace(current, signal=signal, sizes=sizes, outlying=outlying)
        return replace(current, scatter=np.einsum("tr,trkl->rkl", sizes[:, None] ** 2 * outlying, terms.own))

    def pooled_with(self, rivals: Sequence["SpectralLikelihood"]) -> "SpectralLikelihood":
        """With the mean of the errors that rival models of the same spectra have learnt."""
        learnt = ("signal", "scatter", "sizes", "outlying", "common")
        return replace(self, **{name: np.mean([getattr(rival, name) for rival in rivals], axis=0) for name in learnt})

    def simulated(self, source: Values, rng: np.random.Generator) -> xr.Dataset:
        """Spectra of another source at these stations, with new terms of the learnt sizes, and new noise."""

        def drawn(covariance: Array) -> Array:
            strengths, shapes = np.linalg.eigh(covariance)
            factors = shapes * np.sqrt(np.abs(strengths))[..., None, :]
            return (factors @ rng.normal(size=(*self.signal.shape, 1)))[..., 0]

        signal = self.model.log_spectra(source)[0] + self.shared @ rng.normal(size=self.shared.shape[-1])
        signal += drawn(np.tensordot(self.sizes**2, station_terms(self.model, source).own, 1))
        noise = self._logs[1] + drawn(noise_covariance(signal.shape[1]))
        logs = np.logaddexp(2 * signal, 2 * noise) / 2 + drawn(estimate_covariance(self.table))
        amplitude = np.where(self.measured, np.exp(logs), np.nan)
        rows = zip(amplitude, self.table["noise"].to_numpy(), strict=True)
        clear = [clear_bands(*row).sum() >= LEAST_BANDS for row in rows]
        return self.table.assign(amplitude=self.table["amplitude"].copy(data=amplitude)).isel(row=clear)
