"""The error terms of a segment, each as a covariance of unit size over its independent data.

Most are what flat layers leave out, acting on the signal, so they are built from a fitted synthetic.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from bayesrc.arrays import Array, Values
from bayesrc.kinds.common.error_sizes import ErrorTerm
from bayesrc.kinds.common.noise import noise_covariance
from bayesrc.kinds.regional.segments import Segment
from bayesrc.kinds.regional.sources import Sources
from bayesrc.source.mechanism import DEVIATORIC_BASIS
from bayesrc.source.scaling import moment_nm

ERROR_TERMS = {
    "noise": ErrorTerm(0.7, 1.0),  # as measured before the first arrival
    "multipath": ErrorTerm(0.03, 0.2),  # the signal again, within a period either way: wrong dispersion, and focusing
    "short_multipath": ErrorTerm(0.03, 0.2),  # the same, growing with frequency
    "coda": ErrorTerm(0.03, 0.15),  # each component again, over several periods
    "ellipticity": ErrorTerm(0.03, 0.1),  # the vertical's gain against the radial's
    "radiation": ErrorTerm(0.04, 0.1),  # waves that left in another direction; it guards nodal traces
    "scattered": ErrorTerm(0.03, 0.1),  # the waves of any mechanism and component, over several periods
    "short_scattered": ErrorTerm(0.03, 0.1),  # the same, growing as frequency squared, as from basins
    "white": ErrorTerm(0.02, 0.05),  # anything else in the band
}
LAGS = np.arange(-5, 25)
"""In samples, of which the shortest period has three."""
_MULTIPATH, _CODA = np.exp(-((LAGS / 2.5) ** 2) / 2), np.exp(-LAGS / 9) * (LAGS > 0)


class SegmentParts(NamedTuple):
    """Over the segment's independent data."""

    synthetic: Array
    slope: Array
    """The synthetic's derivative with time."""
    terms: Array
    """(term, datum, datum), in the order of ERROR_TERMS."""


def measured_noise(segment: Segment) -> Array:
    each = [noise_covariance(noise, segment.observed_m.shape[1]) for noise in segment.noise_m]
    return segment.in_band @ block_diag(*each) @ segment.in_band.T


def error_parts(sources: Sources, k: int, pilot: Values, shift_s: float, gain: float) -> SegmentParts:
    """Around one model, with this shift and gain."""
    segment, count = sources.segments[k], sources.segments[k].observed_m.shape[1]
    step_s, own = segment.band.step_s, ["ZRT".index(letter) for letter in segment.components]
    times_s = segment.start_s - shift_s + step_s * np.arange(-LAGS[-1], count - LAGS[0])
    around = sources.elementary(k, pilot, np.concatenate([times_s - step_s / 20, times_s + step_s / 20]), "ZRT")
    before, after = np.split(around, 2, axis=-1)
    tensor, delayed = sources.tensors_nm(pilot)[0], np.arange(count) + LAGS[-1] - LAGS[:, None]
    elementary, at_zero = ((before + after) / 2)[..., delayed], -LAGS[0]
    signal, slope = (
        gain * (tensor @ x[own])[..., delayed] for x in ((before + after) / 2, (after - before) * 10 / step_s)
    )
    # Only a plainly wrong gain scales these. If every gain did, the weaker records would weigh more, and Mw would sink.
    wrong = max(abs(gain), 0.03) if abs(np.log(abs(gain) + 1e-9)) > 1.2 else 1.0
    moment = wrong * float(moment_nm(pilot["mw"][0]))
    any_mechanism = np.einsum("bm,cmlt->bclt", DEVIATORIC_BASIS * moment / np.sqrt(5), elementary)

    sharp = np.diff(any_mechanism, 2, prepend=any_mechanism[..., :1], append=any_mechanism[..., -1:])
    sharp *= np.linalg.norm(any_mechanism) / np.linalg.norm(sharp)

    def of_patterns(patterns: Array) -> Array:
        projected = patterns.reshape(-1, len(own) * count) @ segment.in_band.T
        return projected.T @ projected

    def echoes(waves: Array, envelope: Array) -> Array:
        """Of waves (..., lag, time), on one component."""
        weighted = (waves * np.sqrt(envelope / envelope.sum())[:, None]).reshape(-1, count)
        return weighted.T @ weighted

    def on_each(blocks: Sequence[Array]) -> Array:
        return segment.in_band @ block_diag(*blocks) @ segment.in_band.T

    spread = np.sqrt(_MULTIPATH / _MULTIPATH.sum())[:, None, None]
    synthetic, rate = (segment.in_band @ x[:, at_zero].ravel() for x in (signal, slope))
    radiation = of_patterns(any_mechanism[:, own, at_zero])
    terms = {
        "noise": measured_noise(segment),
        "multipath": of_patterns(signal.swapaxes(0, 1) * spread),
        "short_multipath": of_patterns(slope.swapaxes(0, 1) * spread)
        * (synthetic @ synthetic)
        / (rate @ rate + 1e-300),
        "coda": on_each([echoes(waves, _CODA) for waves in signal]),
        "ellipticity": of_patterns(signal[:, at_zero] * np.array([1, -1])[: len(own), None] * (len(own) - 1)),
        "radiation": radiation,
        "scattered": on_each([echoes(any_mechanism, _CODA + (LAGS == 0)) / 3] * len(own)),
        "short_scattered": on_each([echoes(sharp, _CODA + (LAGS == 0)) / 3] * len(own)),
        "white": np.eye(len(synthetic)) * (np.trace(radiation) + synthetic @ synthetic) / (2 * len(synthetic)),
    }
    # What these do to the signal's size and time is the segment's gain and shift, which have priors of their own.
    fitted = np.linalg.qr(np.column_stack([synthetic, rate]))[0]
    rest = np.eye(len(synthetic)) - fitted @ fitted.T
    terms |= {name: rest @ terms[name] @ rest for name in ("multipath", "short_multipath", "coda", "ellipticity")}
    sized = [terms[name] * (1 if name == "noise" else sources.path_factors[k] ** 2) for name in ERROR_TERMS]
    return SegmentParts(synthetic, rate, np.array(sized))
