"""What lies between a source's spectrum and a station's, apart from attenuation."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from bayesrc.arrays import Array
from bayesrc.earth.crust import Crust, Layer
from bayesrc.forward.body_waves import BodyWaves
from bayesrc.forward.spectral_estimate import FREQUENCIES_HZ, LEAD, Estimator
from bayesrc.source.mechanism import DEVIATORIC_BASIS

FREE_SURFACE = 2.0


def direct_wave_scale(wave: str, path_km: ArrayLike, source: Layer, site: Layer) -> Array:
    """The incident wave's plateau in m s, for 1 N m and unit radiation: 1 / (4 pi sqrt(rho rho0 v^5 v0) r).

    The source's rock has rho and v, and the site's rho0 and v0 (Aki and Richards, 2002, section 4.5).
    """
    speed, speed0 = (1e3 * (rock.vp_km_s if wave == "P" else rock.vs_km_s) for rock in (source, site))
    impedance = 1e3 * np.sqrt(source.density_g_cm3 * site.density_g_cm3 * speed**5 * speed0)
    return 1 / (4 * np.pi * impedance * 1e3 * np.asarray(path_km))


def spread_path_km(path_km: Array, crossover_km: float | None) -> Array:
    """Beyond the crossover, waves are trapped in the crust and spread as the square root of distance.

    It is r, and beyond the crossover r0 it is sqrt(r r0) (Street, Herrmann and Nuttli, 1975).
    """
    return path_km if crossover_km is None else np.minimum(path_km, np.sqrt(path_km * crossover_km))


def teleseismic_powers(
    phase: str,
    places_deg: Array,
    estimators: list[Estimator],
    depths_km: Array,
    log_pulse: Array,
    crust: Crust,
    receiver_crust: Crust,
) -> Array:
    """(depth, station, band, 5, 5): the power that an estimate finds, as a quadratic form in the deviatoric basis.

    It holds the spreading, both crusts, and the interference of the depth phases. `places_deg` has each station's
    distance and azimuth. The estimates are made of a pulse with the spectrum `log_pulse` at FREQUENCIES_HZ, and divided
    by that, so that they blur and leak as the records' do. All estimators share one step.
    """
    step_s, longest = estimators[0].step_s, max(estimator.samples for estimator in estimators)
    length = 2 * fft.next_fast_len(longest, real=True)
    omega = 2 * np.pi * fft.rfftfreq(length, step_s)[1:]
    distance, azimuth = places_deg.T
    span_km = depths_km.min(), depths_km.max()
    waves = BodyWaves(phase, distance, azimuth, omega, span_km, span_km[0], crust, receiver_crust)
    pulse = 1j * omega * np.exp(np.interp(np.log(omega / (2 * np.pi)), np.log(FREQUENCIES_HZ), log_pulse))
    spectra = np.array([DEVIATORIC_BASIS @ waves.elementary(depth) for depth in depths_km]) * pulse
    forms = np.zeros((len(depths_km), len(estimators), len(FREQUENCIES_HZ), 5, 5))
    for k, estimator in enumerate(estimators):
        lead = estimator.band.response(omega) * np.exp(-1j * omega * LEAD * estimator.samples * step_s)
        velocity = fft.irfft(np.pad(spectra[:, k] * lead, ((0, 0), (0, 0), (1, 0))), length) / step_s
        transforms = estimator.transforms(velocity[..., : estimator.samples])
        for band in np.flatnonzero(estimator.measured):
            inside = estimator.bands[band] > 0
            part = transforms[..., inside].reshape(len(depths_km), 5, -1)
            weight = estimator.bands[band, inside][0] * np.exp(-2 * log_pulse[band])
            forms[:, k, band] = (part @ part.conj().swapaxes(1, 2)).real * weight
    return forms
