"""Whether one rough rupture can explain the records."""

from collections.abc import Sequence

import numpy as np

from bayesrc.arrays import Values, count_of, models
from bayesrc.forward.band import to_time
from bayesrc.kinds.waveforms.rupture.likelihood import RuptureLikelihood
from bayesrc.kinds.waveforms.rupture.misfit import PhaseMisfit
from bayesrc.kinds.waveforms.traces.adequacy import CommonMisfit, common_misfit
from bayesrc.kinds.waveforms.traces.fits import TraceFit
from bayesrc.kinds.waveforms.traces.neighbours import one_from_each_array, stations_apart_deg


def misfit_in_common(likelihood: RuptureLikelihood, draws: Values) -> CommonMisfit:
    """What echoes of the synthetics, at any lag, remove from all traces alike: the median of the draws.

    Paths and sites give each station a misfit of its own. One that all have is a part of the source that is missing.
    It differs tenfold between draws, so with only a dozen the warning would come and go with the seed.
    """
    draws = likelihood.with_shares(draws)
    each = [[_of_one(phase, models(draws, [k])) for phase in likelihood.phases] for k in range(count_of(draws))]
    counts = [len(phase.gather.windows) for phase in likelihood.phases]
    return CommonMisfit(*np.median(np.average(each, axis=1, weights=counts), axis=0).tolist())


def misfit_during_rupture(fits: Sequence[TraceFit], end_s: float) -> float:
    """The share of the median trace's energy that is not fitted, from the onset until the rupture ends at `end_s`.

    Coda and the sea's echoes come mostly later, so they do not excuse it. It is of P, where there is any.
    """
    shares = []
    for fit in [fit for fit in fits if fit.window.phase == "P"] or fits:
        times_s = fit.window.fine_times_s - fit.shift_s
        during = (times_s > 0) & (times_s < end_s + fit.window.band.step_s)
        recorded, predicted = fit.window.fine_m[during], fit.synthetic_m[during]
        shares.append(((recorded - predicted) ** 2).sum() / (recorded @ recorded + 1e-300))
    return float(np.median(shares))


def _of_one(phase: PhaseMisfit, model: Values) -> CommonMisfit:
    gather = phase.gather
    depths = np.maximum(model["depth"] + 3 * gather.band.step_s * np.array([0, -1, 1]), 0)
    spectra = gather.spectra(models(model, [0, 0, 0]) | {"depth": depths})
    aligned = phase.align(spectra[:1])
    spectra *= aligned.gain[..., None] * np.exp(-1j * aligned.shift_s[..., None] * gather.omega)
    series = to_time(spectra, gather.omega, gather.longest.times_s)
    apart = one_from_each_array(stations_apart_deg(gather))
    synthetics = [series[:, k, : len(gather.windows[k].data_m)] for k in apart]
    return common_misfit(
        synthetics, [gather.windows[k].data_m - own[0] for k, own in zip(apart, synthetics, strict=True)]
    )
