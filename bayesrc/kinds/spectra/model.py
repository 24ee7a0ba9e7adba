"""The spectra that a source gives at the stations, before each station's own terms.

ln U(f) = ln M0 + ln shape(f) + transfer - pi f t*, after Brune (1970). On a regional path t* = kappa + T / (q0 f^n),
for the travel time T (Anderson and Hough, 1984).
"""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.spatial.transform import Rotation

from bayesrc.arrays import Array, Values
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.crust import Crust, Layer
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.earth.local_rays import first_arrival
from bayesrc.earth.ranges import MAX_DEPTH_KM
from bayesrc.forward.local_waves import surface_response
from bayesrc.forward.spectral_estimate import FREQUENCIES_HZ, Estimator, pass_band
from bayesrc.forward.spectral_path import FREE_SURFACE, direct_wave_scale, spread_path_km, teleseismic_powers
from bayesrc.io.crusts import site_rock, source_rock
from bayesrc.kinds.observations import Observations, elevation_km
from bayesrc.kinds.spectra.config import SpectraConfig
from bayesrc.source.mechanism import DEVIATORIC_BASIS, as_matrix, frame_of, tensor_of
from bayesrc.source.radiation import RMS_RADIATION, radiation
from bayesrc.source.scaling import moment_nm, usual_corner_hz
from bayesrc.source.spectrum import log_shape

SCATTERED = 0.3
"""Of the average amplitude: what even a nodal station receives."""
SPREADING_SD = 0.15
"""Of the exponent of regional spreading, beyond NEAR_KM."""
NEAR_KM = 50.0
MEAN_RADIATION_SD = 0.15
"""A network sees only part of the focal sphere, and the mean of the logarithm lies below the rms."""
DEPTH_SD_KM = 15.0
MECHANISM_SD_DEG = 8.0
DEPTHS, MECHANISMS, PATTERNS = 10, 30, 40


@dataclass(frozen=True)
class SpectralModel:
    settings: SpectraConfig
    frequency_hz: Array
    is_p: Array
    travel_s: Array
    """Of the main wave, whatever the row's own."""
    transfer: Array
    """(row, frequency): the log of the elastic spectrum, for 1 N m."""
    model_error: Array
    """(row, frequency, pattern): independent errors of `transfer`, of unit variance, that the stations share."""

    @classmethod
    def of(cls, observations: Observations) -> "SpectralModel":
        settings, table = SpectraConfig.of(observations.config), observations.tables["spectra"]
        distance_km, depth = table["distance"].to_numpy() * KM_A_DEGREE, observations.origin.depth_km
        travel_s = first_arrival(settings.main_wave, distance_km, depth, observations.crust, elevation_km(table)).time_s
        paths = (_regional if settings.regime == "regional" else _teleseismic)(observations, settings, table)
        return cls(settings, table["frequency"].to_numpy(), table["phase"].to_numpy() == "P", travel_s, *paths)

    def only(self, row: int) -> "SpectralModel":
        parts = {name: getattr(self, name)[row : row + 1] for name in ("is_p", "travel_s", "transfer", "model_error")}
        return replace(self, **parts)

    def t_star_s(self, values: Values) -> Array:
        """(model, row, frequency or 1)"""
        if self.settings.regime == "teleseismic":
            return np.stack([values["t_star_p" if p else "t_star_sh"] for p in self.is_p], axis=1)[..., None]
        t_star = regional_t_star_s(values, self.settings, self.travel_s, self.frequency_hz)
        return t_star * self._for_p(values, "attenuation_ratio")[..., None]

    def log_source(self, values: Values) -> Array:
        """(model, row, frequency): the moment-rate spectrum."""
        corners = values["corner_frequency"][:, None]
        corners = corners * np.column_stack([np.ones(len(corners)), values["corner_ratio"]]) if self._both else corners
        spread = values["corner_spread"][:, None, None] if self.settings.shape == "two-corner" else 1.0
        falloff = values["falloff"][:, None, None]
        shapes = log_shape(self.settings.shape, self.frequency_hz, corners[..., None], falloff, spread)
        return np.log(moment_nm(values["mw"]))[:, None, None] + shapes[:, np.where(self.is_p & self._both, 1, 0)]

    def log_spectra(self, values: Values) -> Array:
        return self.log_source(values) + self.transfer - np.pi * self.frequency_hz * self.t_star_s(values)

    @property
    def _both(self) -> bool:
        return self.settings.both_waves

    def _for_p(self, values: Values, ratio: str) -> Array:
        return np.where(self.is_p, values[ratio][:, None], 1.0) if self._both else np.ones((1, len(self.is_p)))


def regional_t_star_s(values: Values, settings: SpectraConfig, travel_s: Array, frequency_hz: Array) -> Array:
    """(model, path, frequency) for the main wave, or an array that broadcasts to that."""
    if settings.attenuation == "t_star":
        return values["t_star"][:, None, None]
    inverse_q = frequency_hz ** -values["q_exponent"][:, None] / values["q0"][:, None]
    return values["kappa"][:, None, None] + travel_s[:, None] * inverse_q[:, None]


def _regional(observations: Observations, settings: SpectraConfig, table: xr.Dataset) -> tuple[Array, Array]:
    crust, depth = observations.crust, observations.origin.depth_km
    site = site_rock(observations.config.receiver_crust, crust, elevation_km(table))
    rocks = source_rock(crust, depth, regional=True), site
    distance_km = table["distance"].to_numpy() * KM_A_DEGREE
    path_km, levels = np.maximum(np.hypot(distance_km, depth + elevation_km(table)), 0.01), []
    for phase, distance, azimuth, height, path in zip(
        table["phase"].to_numpy(), distance_km, table["azimuth"], elevation_km(table), path_km, strict=True
    ):
        strength = RMS_RADIATION[phase]
        if settings.mechanism:
            takeoff = first_arrival(phase, distance, depth, crust, height).takeoff_deg
            tensor = tensor_of(frame_of(*settings.mechanism))
            waves = ("SH", "SV") if phase == "S" else [phase]
            own = sum((radiation(wave, azimuth, takeoff) @ tensor) ** 2 for wave in waves)
            strength = np.sqrt((own + (SCATTERED * strength) ** 2) / (1 + SCATTERED**2))
        levels.append(
            FREE_SURFACE * strength * direct_wave_scale(phase, spread_path_km(path, settings.crossover_km), *rocks)
        )
    flat = np.ones(table.sizes["frequency"])
    model_error = SPREADING_SD * np.log(np.maximum(distance_km / NEAR_KM, 1))
    model_errors = [model_error, _incidence_error(table, distance_km, depth, crust, rocks[1])]
    model_errors += [np.full(len(model_error), MEAN_RADIATION_SD)] if not settings.mechanism else []
    return np.outer(np.log(levels), flat), np.transpose(model_errors)[:, None] * flat[:, None]


def _incidence_error(table: xr.Dataset, distance_km: Array, depth_km: float, crust: Crust, site: Layer) -> Array:
    """A factor of two holds where weathered rock bends the waves upright. On bare rock it is off by this much."""
    slowness = {w: first_arrival(w, distance_km, depth_km, crust, elevation_km(table)).slowness_s_km for w in "PS"}
    p, sv = (
        np.abs(surface_response(wave, np.minimum(slowness[wave[0]], 0.999 / speed), site))
        for wave, speed in (("P", site.vp_km_s), ("SV", site.vs_km_s))
    )
    s = np.hypot(FREE_SURFACE * RMS_RADIATION["SH"], sv[:, 1] * RMS_RADIATION["SV"]) / RMS_RADIATION["S"]
    phase = table["phase"].to_numpy()
    return np.clip(
        np.log(np.select([phase == "P", phase == "S"], [p[:, 0], s], FREE_SURFACE) / FREE_SURFACE), -0.7, 0.3
    )


def _teleseismic(observations: Observations, settings: SpectraConfig, table: xr.Dataset) -> tuple[Array, Array]:
    """The mean and the leading patterns of the log spectra, over the depths and mechanisms that are possible."""
    rng, origin = np.random.default_rng(0), observations.origin
    if settings.mechanism:
        turns = Rotation.from_rotvec(rng.normal(0, MECHANISM_SD_DEG, (DEPTHS * MECHANISMS, 3)), degrees=True)
        frames = turns.as_matrix() @ frame_of(*settings.mechanism)
    else:
        frames = Rotation.from_quat(rng.normal(size=(DEPTHS * MECHANISMS, 4))).as_matrix()
    # SV is not modelled. It is taken as the SH of an unrelated mechanism, at its own average strength.
    unrelated = Rotation.from_quat(rng.normal(size=(DEPTHS * MECHANISMS, 4))).as_matrix()
    parts = [
        np.einsum("nij,bij->nb", as_matrix(tensor_of(f)), as_matrix(DEVIATORIC_BASIS)) for f in (frames, unrelated)
    ]
    own, other = (part.reshape(DEPTHS, -1, 5) / 2 for part in parts)
    kept = np.isin(FREQUENCIES_HZ, table["frequency"])
    logs = np.zeros((DEPTHS, MECHANISMS, table.sizes["row"], kept.sum()))
    for phase in settings.phases or ():
        rows, wave = table["phase"].to_numpy() == phase, "P" if phase == "P" else "SH"
        part = table.isel(row=rows)
        step_s = 0.35 / float(part["top"].max())
        windows = zip(*(part[name].to_numpy().tolist() for name in ("length", "top", "peak")), strict=True)
        estimators = [
            Estimator(settings.taper, round(s / step_s), step_s, pass_band(s, hz), at) for s, hz, at in windows
        ]
        pulse = log_shape("brune", FREQUENCIES_HZ, usual_corner_hz(origin.magnitude))
        pulse = pulse - np.minimum(np.pi * FREQUENCIES_HZ * 0.8 * T_STAR_S[wave], 8)
        places = np.column_stack([part["distance"], part["azimuth"]])
        crusts = (observations.crust, observations.receiver_crust)
        forms = teleseismic_powers(wave, places, estimators, _depths_km(observations), pulse, *crusts)[:, :, kept]
        power = np.einsum("dma,dskab,dmb->dmsk", own, forms, own, optimize=True)
        average = np.trace(forms, axis1=-2, axis2=-1)[:, None] / 5
        power = (power + SCATTERED**2 * average) / (1 + SCATTERED**2)
        if phase == "S":
            power += (RMS_RADIATION["SV"] / RMS_RADIATION["SH"]) ** 2 * np.einsum(
                "dma,dskab,dmb->dmsk", other, forms, other, optimize=True
            )
        logs[:, :, rows] = np.log(np.maximum(power, 1e-300)) / 2 * np.isfinite(part["amplitude"].to_numpy())
    mean = logs.mean((0, 1))
    _, strengths, patterns = np.linalg.svd((logs - mean).reshape(DEPTHS * MECHANISMS, -1), full_matrices=False)
    model_error = patterns[:PATTERNS].T * strengths[:PATTERNS] / np.sqrt(DEPTHS * MECHANISMS)
    return mean, model_error.reshape(*mean.shape, -1)


def _depths_km(observations: Observations) -> Array:
    """Evenly over the depth's prior, or within a catalogue's usual error of the event's depth."""
    reach, depth, prior = np.sqrt(3) * DEPTH_SD_KM, observations.origin.depth_km, observations.config.priors.of("depth")
    low, high = depth - reach, depth + reach
    if prior is not None:
        half = np.sqrt(3) * prior.sd if prior.sd else np.inf
        low, high = np.clip((prior.centre - half, prior.centre + half), *prior.support)
    low, high = np.clip([low, high], observations.crust.water_km, MAX_DEPTH_KM)
    return low + (high - low) * (np.arange(DEPTHS) + 0.5) / DEPTHS
