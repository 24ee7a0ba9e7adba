"""Whether a rough rupture's records earn their shortest periods.

Periods below 8 s feel the slopes of the sea floor, basins and the rupture's detail, none of which the model has. Where
it cannot fit them they still pull the mechanism, so the default band gives them up.
"""

from dataclasses import replace

import numpy as np

from bayesrc.errors import InputError
from bayesrc.inference.sampling import Progress
from bayesrc.io.seismograms.windows import OVERSAMPLING
from bayesrc.kinds.load import observations_from
from bayesrc.kinds.observations import Inputs, Observations
from bayesrc.kinds.problem import searched_problem
from bayesrc.kinds.waveforms.config import WaveformsConfig
from bayesrc.kinds.waveforms.defaults import SMOOTH_HZ
from bayesrc.kinds.waveforms.rough import rupture_in, rupture_likelihood, spread_out
from bayesrc.kinds.waveforms.traces.fits import TraceFit, trace_fits

LEAST_CUT = 0.75
"""The band is not tried unless its corner would fall to this share."""
EARNED = 2 / 3
"""The share of the short periods' energy that the best model must explain: twice what it leaves."""


def in_earned_band(inputs: Inputs, observations: Observations, progress: Progress) -> Observations:
    """Default bands are lowered if the fit does not earn them. The user's own are kept."""
    config, given = inputs.config, WaveformsConfig.of(inputs.config)
    p_windows, filled = [w for w in observations.windows if w.phase == "P"], WaveformsConfig.of(observations.config)
    has_own_bands = config.data.has_seismographs or filled.records
    if not (p_windows and observations.config.source.is_rough) or given.p_band_hz or has_own_bands:
        return observations
    high_hz = p_windows[0].band.high_hz
    if (cut := max(SMOOTH_HZ / high_hz, 0.5)) > LEAST_CUT:
        return observations
    progress("Trying the short periods", 0.02)
    explained = _explained_above(replace(observations.of_kinds(["waveforms"]), windows=p_windows), cut)
    if explained >= EARNED:
        return observations
    defaults = {key: getattr(filled, key) for key in ("p_band_hz", "sh_band_hz") if not getattr(given, key)}
    bands = {key: (band[0], round(band[1] * cut, 4)) for key, band in defaults.items() if band}
    config = inputs.config.with_tables(waveforms=given.model_copy(update=bands))
    try:
        lowered = observations_from(replace(inputs, config=config))
    except InputError:  # the records are too short or too noisy for the lower band
        return observations
    lowered.log.notes.append(
        f"The best model explains {explained:.0%} of the P waves' energy from {cut * high_hz:.3g} to {high_hz:.3g} Hz, "
        "so those frequencies were left out. To keep them, set [waveforms] p_band_hz."
    )
    return lowered


def _explained_above(observations: Observations, cut: float) -> float:
    """By the best model of some well-spread traces, in the median one. `cut` is a share of the upper corner."""
    windows = spread_out(rupture_likelihood(observations, observations.windows))
    found = searched_problem(replace(observations, windows=windows))
    best = found.best_population()[:1]
    likelihood = rupture_in(found.problem)
    fits = trace_fits(likelihood.phases[0], likelihood.with_shares(found.problem.space.values(best)))
    return float(np.median([_correlation_above(fit, cut) ** 2 for fit in fits]))


def _correlation_above(fit: TraceFit, cut: float) -> float:
    """Through a causal Butterworth high-pass of order four. SciPy's takes longer to import than the trial to run."""
    count = 8 * len(fit.synthetic_m)
    s = 1j * np.tan(np.pi * np.fft.rfftfreq(count)) / np.tan(np.pi / 2 * cut / OVERSAMPLING)
    high_pass = np.prod([s**2 / (s**2 + 2 * np.cos(angle) * s + 1) for angle in (np.pi / 8, 3 * np.pi / 8)], axis=0)
    recorded, predicted = np.fft.irfft(np.fft.rfft([fit.window.fine_m, fit.synthetic_m], count) * high_pass)[
        :, : len(fit.synthetic_m)
    ]
    return max(float(recorded @ predicted / (np.linalg.norm(recorded) * np.linalg.norm(predicted) + 1e-300)), 0.0)
