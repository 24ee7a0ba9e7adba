"""The steps of learning the errors that a point's likelihood and a rough rupture's share."""

from collections.abc import Sequence

import numpy as np

from bayesrc.arrays import Array
from bayesrc.kinds.common.station_terms import USUAL_GAIN_SCALE, Alignment, shrunk_scale
from bayesrc.kinds.waveforms.traces.alignment import COMMON_CORRELATION, Errors
from bayesrc.kinds.waveforms.traces.gather import USUAL_SHIFT_S, Traces


def usual_shift_s(gather: Traces) -> float:
    """A low band goes with a large rupture, whose centroid seems to move with azimuth."""
    return max(USUAL_SHIFT_S[gather.phase], 0.3 * gather.band.step_s)


def mean_errors(errors: Sequence[Errors]) -> Errors:
    """A rival that cannot explain the records does not take the weight from them."""
    least = min(one.sizes[COMMON_CORRELATION] for one in errors)
    return Errors(
        tuple(np.mean(each, axis=0) for each in zip(*(one.covariances for one in errors), strict=True)),
        float(np.mean([one.gain_scale for one in errors])),
        float(np.mean([one.shift_scale_s for one in errors])),
        np.mean([one.weights for one in errors if one.sizes[COMMON_CORRELATION] == least], axis=0),
        {name: float(np.mean([one.sizes[name] for one in errors])) for name in errors[0].sizes}
        | {COMMON_CORRELATION: least},
        tuple(np.mean(each, axis=0) for each in zip(*(one.band_sd_m for one in errors), strict=True)),
    )


def station_scales(gather: Traces, aligned: Alignment, shifts_s: Array, independent: list[int]) -> tuple[float, float]:
    """The scatter of the log gains and of the shifts, over the independent traces whose gain is measured."""
    free_gain, calibrated = aligned.free_gain[0], np.array([window.calibrated for window in gather.windows])
    measured = (free_gain > 2 * aligned.gain_sd[0]) & np.isin(np.arange(len(free_gain)), independent)
    gain_scale = min(shrunk_scale(np.log(free_gain[measured & calibrated]), USUAL_GAIN_SCALE), 0.6)
    return gain_scale, shrunk_scale(shifts_s[measured], usual_shift_s(gather))
