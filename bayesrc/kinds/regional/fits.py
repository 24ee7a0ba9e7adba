"""How well the records are fitted, which are faulty, and the best mechanism at each depth."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.spatial.transform import Rotation

from bayesrc.arrays import Array, Datum, Values, models
from bayesrc.earth.geodesy import azimuthal_gap
from bayesrc.kinds.regional.config import BODY
from bayesrc.kinds.regional.likelihood import sizes_m
from bayesrc.noise.likelihood import WaveformLikelihood
from bayesrc.results.schema import Details, Trace
from bayesrc.source.mechanism import fault_angles, vectors_of
from bayesrc.source.orientation import own_frames
from bayesrc.source.parameters import ANGLES
from bayesrc.source.tensor import own_tensors
from bayesrc.text import listed

WRONG_GAIN, NO_LIKENESS, POOR_CORRELATION, LARGE_GAP_DEG = 4.0, 0.2, 0.6, 180.0
DIAGNOSTIC = ("clearness", "loudness")
"""The synthetic over what a node or the noise could hide; and the record over what the synthetic or the others have."""
FEW_STATIONS = 5
FAULTS = {
    "gain": "The amplitude is far from the synthetic's",
    "reversed": "The sign is reversed, or the waves are half a period out,",
    "misfit": "The waves are unlike the synthetic",
}
DEPTHS, TRIED, ROUNDS = 14, 16, 16


class Fault(NamedTuple):
    code: str
    """One of FAULTS."""
    text: str


class RegionalDetails(Details):
    independent_windows: float
    median_correlation: float
    median_gain: float
    variance_reduction: float
    band_hz: list[float]
    azimuthal_gap_deg: float
    errors: dict[str, dict[str, float]]
    """Under `regional`, the median of each size of the errors."""


def fitted_columns(likelihood: WaveformLikelihood, table: xr.Dataset, best: Values) -> dict[str, Array]:
    """For the likelihood's own table. `predicted` is shifted, but has no gain, so that figures show misfits in size."""
    records, (own_m, median_m) = likelihood.errors.records, sizes_m(table)
    fits, predicted = (
        likelihood.fits(best, [record.times_s for record in records]),
        np.full(table["observed"].shape, np.nan),
    )
    for row, fit in zip(predicted, fits, strict=True):
        row[: fit.synthetics_m.shape[1]] = fit.synthetics_m[0]
    ours_m = np.sqrt(np.nanmean(predicted**2, 1)) + 1e-150
    noise_m = np.array([np.sqrt(np.mean(record.noise_m**2)) if len(record.noise_m) else 0 for record in records])
    return {
        "predicted": predicted,
        "correlation": np.nanmean(predicted * table["observed"].to_numpy(), 1) / ours_m / (own_m + 1e-150),
        "gain": own_m / ours_m,
        "shift_s": np.array([fit.shift_s for fit in fits]),
        "weight": np.array([fit.independent_share for fit in fits]),
        "clearness": ours_m / np.maximum(0.6 * median_m, 2 * noise_m),
        "loudness": own_m / np.maximum(ours_m, median_m) * (own_m > 2 * noise_m),
    }


def suspected_faults(table: xr.Dataset, columns: dict[str, Array]) -> dict[str, Fault]:
    """By row. Only waves that should stand clear of the nodes and the noise are judged, and Pnl follows the others."""
    faults: dict[str, Fault] = {}
    traces = np.char.add(table["sensor"].to_numpy().astype(str), table["component"].to_numpy().astype(str))
    usual = np.median(columns["gain"])
    for row in np.flatnonzero(table["wave"].to_numpy() != BODY):
        gain, correlation, is_clear = (
            columns["gain"][row] / usual,
            columns["correlation"][row],
            columns["clearness"][row] > 1,
        )
        if columns["loudness"][row] > WRONG_GAIN * usual or (is_clear and gain < 1 / WRONG_GAIN):
            fault = Fault("gain", f"its amplitude is {gain:.2g} times the synthetic's")
        elif is_clear and correlation < -0.5:
            fault = Fault("reversed", "it fits with the opposite sign, or is half a period out")
        elif is_clear and correlation < NO_LIKENESS:
            fault = Fault("misfit", "it is unlike the synthetic")
        else:
            continue
        faults |= dict.fromkeys(table["row"].to_numpy()[traces == traces[row]].tolist(), fault)
    return faults


def with_fits(
    traces: list[Trace], table: xr.Dataset, columns: dict[str, Array], faults: dict[str, Fault]
) -> list[Datum]:
    rows, found = {name: row for row, name in enumerate(table["row"].to_numpy())}, []
    for trace in map(dict, traces):
        if trace.get("kind") == "regional" and trace["used"] and (name := str(trace["window"])) in rows:
            trace |= {
                key: round(float(columns[key][rows[name]]), 3) for key in ("correlation", "shift_s", "gain", "weight")
            }
            if fault := faults.get(name):
                trace |= {"fault": fault.code, "code": "outlier", "reason": f"fitted as an outlier: {fault.text}"}
        elif trace.get("kind") == "regional" and trace["code"] == "too_quiet":
            trace["fault"] = "gain"
        found.append(trace)
    return found


def details_of(table: xr.Dataset, columns: dict[str, Array], faults: dict[str, Fault]) -> Datum:
    observed = np.where(np.isnan(columns["predicted"]), np.nan, table["observed"])
    misfit, energy = (np.nansum(x**2, axis=1) for x in (observed - columns["predicted"], observed))
    correlation, gap_deg = float(np.median(columns["correlation"])), azimuthal_gap(table["azimuth"].to_numpy())
    warnings = []
    if correlation < POOR_CORRELATION:
        cause = f"The model explains the regional records poorly (median correlation {correlation:.2f}), so it may be"
        remedy = "Check the event's time and place; then try a lower [regional] band_hz, or another [crust]."
        warnings.append({"kind": "poor_fit", "text": f"{cause} wrong beyond its intervals. {remedy}"})
    for code, words in FAULTS.items():
        if names := [name.split()[0] for name, fault in faults.items() if fault.code == code]:
            text = f"{words} at {listed(list(dict.fromkeys(names)))}. Such records count for little."
            warnings.append({"kind": code, "text": text})
    if (stations := len(set(table["site"].to_numpy()))) < FEW_STATIONS:
        text = f"With so few regional stations ({stations}), one unusual path can turn the mechanism beyond its cone."
        warnings.append({"kind": "few_traces", "text": text})
    if gap_deg > LARGE_GAP_DEG:
        text = f"The regional stations leave a gap of {gap_deg:.0f}° in azimuth, so the answer leans on the crust."
        warnings.append({"kind": "gap", "text": text})
    return {
        "independent_windows": float(columns["weight"].sum()),
        "median_correlation": correlation,
        "median_gain": float(np.median(columns["gain"])),
        "variance_reduction": float(np.median(1 - misfit / energy)),
        "band_hz": [float(table["low_hz"].min()), float(table["high_hz"].max())],
        "azimuthal_gap_deg": gap_deg,
        "warnings": warnings,
    }


def depth_profile(
    likelihood: WaveformLikelihood, span_km: tuple[float, float], best: Values, rng: np.random.Generator
) -> xr.Dataset:
    """The likeliest orientation and Mw at each of several depths, by a random search that narrows. The rest is held."""
    (top, bottom), best = span_km, likelihood.apparent.as_if_true(best)
    steps_km = (bottom - top) / DEPTHS * np.arange(-DEPTHS, DEPTHS + 1)
    depths = np.unique([km for km in best["depth"][0] + steps_km if top <= km <= bottom] or best["depth"])
    frames, mw = np.repeat(own_frames(best, 1), len(depths), axis=0), np.repeat(best["mw"], len(depths))
    others = models({name: x for name, x in best.items() if name not in ANGLES}, np.zeros(len(depths) * TRIED, int))
    for reach in np.geomspace(0.7, 0.02, ROUNDS):
        steps = reach * rng.normal(size=(len(depths), TRIED, 4)) * (np.arange(TRIED) > 0)[:, None]
        turned = Rotation.from_rotvec(steps[..., :3].reshape(-1, 3)).as_matrix() @ np.repeat(frames, TRIED, axis=0)
        tried = others | {
            "frame": turned,
            "mw": (mw[:, None] + 0.2 * steps[..., 3]).ravel(),
            "depth": np.repeat(depths, TRIED),
        }
        scores = likelihood.log_likelihood(tried)
        kept = scores.reshape(-1, TRIED).argmax(1) + TRIED * np.arange(len(depths))
        frames, mw = tried["frame"][kept], tried["mw"][kept]
    columns = {"log_likelihood": scores[kept] - scores[kept].max(), "mw": mw}
    columns |= dict(zip(ANGLES, fault_angles(*vectors_of(frames)), strict=True))
    profile = xr.Dataset({name: ("depth", x) for name, x in columns.items()}, {"depth": depths})
    return profile.assign(tensor=(("depth", "element"), own_tensors(models(tried, kept))))
