"""The waveform density in plain NumPy and SciPy, one model and one trace at a time: the kernel's reference."""

import numpy as np
from scipy import linalg, special, stats

from bayesrc.forward.band import to_time
from bayesrc.kinds.common.station_terms import LEVEL_DOF, gain_mixture, shift_weights


def log_densities(density, values):
    spectra = density.gather.spectra(values)
    return np.array([[_trace(density, k, spectrum) for k, spectrum in enumerate(model)] for model in spectra])


def _trace(density, k, spectrum):
    gather, errors, window = density.gather, density.errors, density.gather.windows[k]
    omega, factor = gather.green.omega, np.linalg.cholesky(errors.covariances[k])
    shifted = to_time(spectrum * np.exp(-1j * np.outer(gather.shifts_s, omega)), omega, window.times_s)
    data, synthetics = np.linalg.solve(factor, window.data_m), np.linalg.solve(factor, shifted.T).T
    share, mean, sd = gain_mixture(errors.gain_scale).T
    student = stats.multivariate_t(np.zeros(len(data) - 1), df=LEVEL_DOF)
    terms = []
    for synthetic in synthetics:
        length = np.linalg.norm(synthetic)
        along, across = data @ synthetic / length, data @ linalg.null_space(synthetic[None])
        level = (LEVEL_DOF + across @ across) / (LEVEL_DOF + len(across))
        gain = stats.norm.logpdf(along, mean * length, np.sqrt(level + (sd * length) ** 2))
        terms.append(student.logpdf(across) + special.logsumexp(gain, b=share))
    weights = shift_weights(gather.shifts_s, errors.shift_scale_s)
    return special.logsumexp(terms, b=weights) - np.log(np.diag(factor)).sum()
