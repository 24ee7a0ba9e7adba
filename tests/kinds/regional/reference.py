"""The regional density in plain NumPy, from synthetics that are made anew at every shift."""

import numpy as np
from scipy.special import gammaln, logsumexp
from scipy.stats import norm

from bayesrc.kinds.common.station_terms import LEVEL_DOF, gain_mixture, shift_weights


def log_densities(likelihood, model):
    return np.array([_segment(likelihood, k, model) for k in range(len(likelihood.segments))])


def _segment(likelihood, k, model):
    segment, errors = likelihood.segments[k], likelihood.errors
    factor = np.linalg.cholesky(errors.covariances[k])
    waves = [likelihood.sources.synthetic(k, model, segment.times_s - shift).ravel() for shift in segment.shifts_s]
    data, synthetics = (
        np.linalg.solve(factor, segment.data),
        np.linalg.solve(factor, segment.in_band @ np.transpose(waves)),
    )
    length, count = np.linalg.norm(synthetics, axis=0), len(data) - 1
    along = data @ synthetics / length
    across = data @ data - along**2
    student = gammaln((LEVEL_DOF + count) / 2) - gammaln(LEVEL_DOF / 2) - count / 2 * np.log(LEVEL_DOF * np.pi)
    student -= (LEVEL_DOF + count) / 2 * np.log1p(across / LEVEL_DOF)
    share, mean, sd = gain_mixture(errors.gain_scales[k]).T[..., None]
    gains = np.log(share) + norm.logpdf(
        along, mean * length, np.sqrt((LEVEL_DOF + across) / (LEVEL_DOF + count) + (sd * length) ** 2)
    )
    prior = shift_weights(segment.shifts_s - likelihood.expected_shifts_s(model)[0, k], errors.shift_scales_s[k])
    return logsumexp(np.log(prior) + student + gains) - np.log(np.diag(factor)).sum()
