"""The likelihood of waveforms of any kind: a source, a forward model, and the errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np

from bayesrc.arrays import Array, Values, batches, count_of, typical
from bayesrc.constants import CONSTANTS
from bayesrc.noise import kernel
from bayesrc.noise.apparent import Apparent
from bayesrc.noise.errors import WaveformErrors
from bayesrc.source.scaling import usual_duration_s
from bayesrc.source.sub_sources import Source, SubSources

AT_ONCE = 128
"""Models whose synthetics are held together, so that those stay in the processor's cache."""


class Forward(Protocol):
    """What predicts a kind's records, in the order of its errors'. `values` hold the parameters of the paths."""

    def samples(self, sources: SubSources, values: Values) -> tuple[Array, Array]:
        """Metres in single precision (all records' `fine_times_s`, model), and onsets (record, model)."""

    def traces(self, sources: SubSources, values: Values, times_s: Sequence[Array]) -> list[Array]:
        """For each record, metres (model, time) at any times."""


class Fit(NamedTuple):
    """How the posterior's synthetics lie against one record."""

    synthetics_m: Array
    """(draw, time), with the record's shift and without its gain."""
    error_sd_m: Array
    onset_s: float
    shift_s: float
    shift_over_scatter: float
    gain: float
    gain_sd: float
    reversed_probability: float
    independent_share: float


@dataclass(frozen=True)
class WaveformLikelihood:
    source: Source
    forward: Forward
    errors: WaveformErrors
    apparent: Apparent
    onsets_s: Array
    """(record,): the first arrival as it was measured or picked. It is not a number where none was."""

    @property
    def sites(self) -> list[str]:
        return [record.site for record in self.errors.records]

    @property
    def _onset_sd_s(self) -> float:
        """A large rupture may begin weakly, well before the moment that long periods show."""
        return float(
            np.hypot(CONSTANTS["onset_s"], CONSTANTS["onset_share"] * usual_duration_s(self.apparent.magnitude))
        )

    def _evaluated(self, values: Values) -> tuple[Array, Array, Array]:
        seen = self.apparent.of(values)
        synthetics, onsets_s = self.forward.samples(self.source.sub_sources(seen), seen)
        return *self.errors.evaluate(synthetics, onsets_s, values), onsets_s

    def pointwise(self, values: Values) -> Array:
        """(model, record): each record's log density given the earlier ones, and an equal part of the onsets'."""
        found = (self._evaluated(some) for some in batches(values, AT_ONCE))
        return np.hstack(
            [x[kernel.LOG_DENSITY] + self._of_onsets(onsets_s) / len(onsets_s) for x, _, onsets_s in found]
        ).T

    def log_likelihood(self, values: Values) -> Array:
        return self.pointwise(values).sum(1)

    def _of_onsets(self, onsets_s: Array) -> Array | float:
        """The median of the measured onsets less the predicted ones is one datum, with a normal error."""
        if not (timed := np.isfinite(self.onsets_s)).any():
            return 0.0
        scale_s, late_s = self._onset_sd_s, np.median(self.onsets_s[timed, None] - onsets_s[timed], axis=0)
        return -np.log(2 * np.pi * scale_s**2) / 2 - (late_s / scale_s) ** 2 / 2

    def adapted(self, pilot: Values) -> Self:
        return self

    def pooled_with(self, rivals: Sequence[Self]) -> Self:
        return self

    def traces(self, values: Values, times_s: Sequence[Array], shifts_s: Sequence[float]) -> list[Array]:
        """For each record, the synthetics (model, time) that its kind of wave sees, delayed by its shift."""
        seen, times_s = self.apparent.of(values), [t - shift for t, shift in zip(times_s, shifts_s, strict=True)]
        return self.forward.traces(self.source.sub_sources(seen), seen, times_s)

    def fits(self, draws: Values, times_s: Sequence[Array]) -> list[Fit]:
        errors, (found, variances, onsets_s), usual = self.errors, self._evaluated(draws), typical(draws)
        median, variances = np.median(found, axis=2), np.median(variances, axis=1)
        shifts_s = median[kernel.SHIFT] * [record.usual_shift_s for record in errors.records]
        scatter = np.quantile(draws[f"shift_scatter_{errors.kind}"], 0.95)  # a trace is named only beyond doubt
        apart = (median[kernel.SHIFT] - np.median(median[kernel.SHIFT])) / scatter
        fits, shares = [], errors.independent_shares(usual)
        for k, (record, synthetics) in enumerate(
            zip(errors.records, self.traces(draws, times_s, shifts_s), strict=True)
        ):
            colouring, noise = errors.colouring(k, usual)
            variance = (
                median[kernel.LEVEL, k] * colouring**2 @ (noise + variances[errors.starts[k] : errors.starts[k + 1]])
            )
            sd = np.interp(times_s[k], record.times_s, np.sqrt(variance))
            own = np.median(onsets_s[k]) + shifts_s[k], shifts_s[k], apart[k], *median[[kernel.GAIN, kernel.GAIN_SD], k]
            fits.append(Fit(synthetics, sd, *map(float, (*own, found[kernel.REVERSED, k].mean(), shares[k]))))
        return fits

    def drawn(self, source: Values, rng: np.random.Generator) -> tuple[list[Array], Array]:
        """New records of one model, and their onsets."""
        assert count_of(source) == 1
        _, variances, onsets_s = self._evaluated(source)
        shifts_s, gains, errors = zip(*self.errors.drawn(variances, source, rng), strict=True)
        synthetics = self.traces(source, [record.times_s for record in self.errors.records], shifts_s)
        records = [
            gain * synthetic[0] + error for gain, synthetic, error in zip(gains, synthetics, errors, strict=True)
        ]
        late_s = self._onset_sd_s * rng.normal()
        return records, np.where(np.isfinite(self.onsets_s), onsets_s[:, 0] + late_s, np.nan)
