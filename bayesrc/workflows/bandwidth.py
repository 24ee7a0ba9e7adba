"""Whether a rough rupture's records earn their shortest periods.

Periods below 8 s feel the slopes of the sea floor, basins and the rupture's detail, none of which the model has. Where
it cannot fit them they still pull the mechanism, so the default band gives them up.
"""

from dataclasses import replace

import numpy as np
import obspy
from scipy.signal import butter, sosfilt

from bayesrc.config import Config
from bayesrc.config.defaults import SMOOTH_HZ
from bayesrc.config.kinds import WaveformsConfig
from bayesrc.errors import InputError
from bayesrc.inference.sampling import Progress
from bayesrc.inference.search import best_population
from bayesrc.likelihoods.waveforms.fits import TraceFit, trace_fits
from bayesrc.observations.load import Observations, observations_from, read_inputs
from bayesrc.observations.windows import OVERSAMPLING
from bayesrc.workflows.exploration import explored
from bayesrc.workflows.rough import rupture_in, rupture_likelihood, spread_out

LEAST_CUT = 0.75
"""The band is not tried unless its corner would fall to this share."""
EARNED = 2 / 3
"""The share of the short periods' energy that the best model must explain: twice what it leaves."""


def load_in_earned_band(
    config: Config,
    stream: obspy.Stream | None = None,
    inventory: obspy.Inventory | None = None,
    event: obspy.core.event.Event | None = None,
    progress: Progress = lambda *_: None,
) -> Observations:
    """As `load_observations`, but default bands are lowered if the fit does not earn them. The user's own are kept."""
    inputs, given = read_inputs(config, stream, inventory, event), config.waveforms or WaveformsConfig()
    observations = observations_from(inputs)
    p_windows, filled = [w for w in observations.windows if w.phase == "P"], observations.config.waveforms
    if not (filled and p_windows and observations.config.source.is_rough) or given.p_band_hz or config.data.instrument:
        return observations
    high_hz = p_windows[0].band.high_hz
    if (cut := max(SMOOTH_HZ / high_hz, 0.5)) > LEAST_CUT:
        return observations
    progress("Trying the short periods", 0.02)
    explained = _explained_above(replace(observations.of_kinds(["waveforms"]), windows=p_windows), cut)
    if explained >= EARNED:
        return observations
    bands = {
        key: (band[0], round(band[1] * cut, 4))
        for key in ("p_band_hz", "sh_band_hz")
        if (band := getattr(filled, key)) and not getattr(given, key)
    }
    config = inputs.config.model_copy(update={"waveforms": given.model_copy(update=bands)})
    try:
        lowered = observations_from(replace(inputs, config=config))
    except InputError:  # the records are too short or too noisy for the lower band
        return observations
    lowered.ledger.notes.append(
        f"The best model explains {explained:.0%} of the P waves' energy from {cut * high_hz:.3g} to {high_hz:.3g} Hz, "
        "so those frequencies were left out. To keep them, set [waveforms] p_band_hz."
    )
    return lowered


def _explained_above(observations: Observations, cut: float) -> float:
    """By the best model of some well-spread traces, in the median one. `cut` is a share of the upper corner."""
    found = explored(replace(observations, windows=spread_out(rupture_likelihood(observations, observations.windows))))
    best = best_population(found.problem, [x for own in found.populations for x in own])[:1]
    likelihood = rupture_in(found.problem)
    assert likelihood is not None
    fits = trace_fits(likelihood.phases[0], likelihood.with_shares(found.problem.space.values(best)))
    return float(np.median([_correlation_above(fit, cut) ** 2 for fit in fits]))


def _correlation_above(fit: TraceFit, cut: float) -> float:
    high_pass = butter(4, cut / OVERSAMPLING, "highpass", output="sos")
    recorded, predicted = sosfilt(high_pass, [fit.window.fine_m, fit.synthetic_m])
    return max(float(recorded @ predicted / (np.linalg.norm(recorded) * np.linalg.norm(predicted) + 1e-300)), 0.0)
