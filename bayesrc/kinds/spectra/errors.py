"""The terms that each station has to itself and those that all share, as Gaussian errors in log amplitude."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values
from bayesrc.forward.spectral_estimate import HALF_BAND
from bayesrc.kinds.spectra.model import SpectralModel

USUAL = {
    "gain": 0.5,  # radiation, site amplification and calibration
    "t_star": 0.35,  # this path's attenuation, relative to the model's
    "corner": 0.2,  # directivity, in the corner's logarithm
    "ripple": 0.25,  # resonances and interference
}
SHARED_LEVEL = 0.15
"""The rock's speed and density, and the network's mean amplification."""
SHARED_RIPPLE = 0.08
"""No source is exactly any of the shapes, and no network's mean site response is flat."""
SITE_GAIN = 0.3
"""What P and S at one station have in common."""
LEAST_T_STAR_S = 0.015
NOISE_DRIFT = 0.25
"""How far the noise under the signal is from that before it: in each band, and again in all together."""


class Terms(NamedTuple):
    own: Array
    """(term, row, frequency, frequency): covariances of unit size, in the order of USUAL."""
    directions: Array
    """(row, frequency, 3): what the source's own parameters can do to the spectra."""


def _smooth(frequency_hz: Array, decades: float) -> Array:
    return np.exp(-((np.log10(frequency_hz[:, None] / frequency_hz) / decades) ** 2) / 2)


def station_terms(model: SpectralModel, pilot: Values) -> Terms:
    frequency, source = model.frequency_hz, model.log_source(pilot)[0]
    corner = (model.log_source({**pilot, "corner_frequency": 1.01 * pilot["corner_frequency"]})[0] - source) / 0.01
    t_star = np.pi * frequency * np.hypot(model.t_star_s(pilot)[0], LEAST_T_STAR_S) * np.ones_like(source)
    directions = np.stack([np.ones_like(source), t_star, corner], axis=-1)
    ripple = np.broadcast_to(
        0.6 * _smooth(frequency, 0.12) + 0.4 * _smooth(frequency, 0.4), (*source.shape, len(frequency))
    )
    return Terms(np.array([*np.einsum("rkt,rlt->trkl", directions, directions), ripple]), directions)


def shared_patterns(model: SpectralModel, sites: list[str]) -> Array:
    """(row, frequency, pattern): independent errors of unit variance."""
    strengths, shapes = np.linalg.eigh(_smooth(model.frequency_hz, 0.35))
    ripples = SHARED_RIPPLE * (shapes * np.sqrt(np.abs(strengths)))[:, strengths > 0.01]
    flat = np.ones((len(model.frequency_hz), 1))
    patterns = [model.model_error, SHARED_LEVEL * np.ones((len(sites), 1, 1)) * flat]
    for rows in (model.is_p, ~model.is_p):
        patterns += [rows[:, None, None] * ripples] if rows.any() else []
    if model.settings.both_waves:
        twice = sorted({site for site in sites if sites.count(site) > 1})
        patterns.append(SITE_GAIN * (np.array(sites)[:, None] == np.array(twice, str))[:, None] * flat)
        patterns.append(SHARED_LEVEL * model.is_p[:, None, None] * flat)
    return np.concatenate(patterns, axis=-1)


def estimate_covariance(table: xr.Dataset) -> Array:
    """(row, frequency, frequency): the estimate's own scatter. Bands within its resolution go together."""
    frequency = table["frequency"].to_numpy()
    resolution, components = (table[name].to_numpy()[:, None] for name in ("resolution", "components"))
    width = frequency * (HALF_BAND - 1 / HALF_BAND) + 2 * resolution
    # A transient fills about half of its window, which lasts two over the resolution.
    sd = np.sqrt(resolution / (4 * components * width))
    overlap = np.exp(-(((frequency[:, None] - frequency) / (1.2 * resolution[..., None])) ** 2))
    return sd[:, :, None] * sd[:, None] * overlap + 0.05**2 * np.eye(len(frequency))


def noise_covariance(count: int) -> Array:
    return NOISE_DRIFT**2 * (np.eye(count) + 1)
