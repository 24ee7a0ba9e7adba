"""The errors of the segments: generous at first, and then learnt for each wave from the residuals of one model."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag

from bayesrc.arrays import Array, Values
from bayesrc.kinds.common.error_sizes import most_probable_sizes
from bayesrc.kinds.common.station_terms import JITTER_STEPS, LEVEL_DOF, USUAL_GAIN_SCALE, Alignment, shrunk_scale
from bayesrc.kinds.regional.config import WAVES
from bayesrc.kinds.regional.covariance import ERROR_TERMS, SegmentParts, error_parts, measured_noise
from bayesrc.kinds.regional.segments import Segment, wave_medians
from bayesrc.kinds.regional.sources import Sources

ORDINARY_MISFIT, SHARED = 0.1, 0.25
"""The share of a record's energy that layers a few per cent off leave unexplained; and how much of more is shared."""
MOST_LEARNT_FROM = 24
"""Segments of one wave."""


@dataclass(frozen=True)
class Errors:
    """The first three have one entry for each segment."""

    covariances: tuple[Array, ...]
    gain_scales: Array
    shift_scales_s: Array
    sizes: dict[str, dict[str, float]] = field(default_factory=dict)
    """What was learnt, by wave."""
    common_correlation: float = 0.0
    """Between the errors of any two segments."""


def usual_shifts_s(segments: Sequence[Segment]) -> Array:
    """Of one path against the others: from a wrong epicentre, from its own speeds, and from a wrong phase."""
    return np.array([np.linalg.norm([0.6, 0.015 * one.travel_s, 0.05 / one.band.high_hz]) for one in segments])


def usual_energies(segments: Sequence[Segment]) -> Array:
    """Mostly each one's own, but never far below that of its wave at the other stations: it may be nodal, or dead."""
    spreading = np.array([one.distance_km + 20 for one in segments])
    energies = np.array([one.data @ one.data for one in segments])
    others = wave_medians(segments, energies * spreading) / spreading
    return 0.75 * energies + 0.25 * others


def initial_errors(segments: Sequence[Segment]) -> Errors:
    white = [
        np.eye(len(one.data)) * 0.5**2 * energy / len(one.data)
        for one, energy in zip(segments, usual_energies(segments), strict=True)
    ]
    covariances = tuple(measured_noise(one) + own for one, own in zip(segments, white, strict=True))
    return Errors(covariances, np.full(len(segments), 1.5 * USUAL_GAIN_SCALE), 1.5 * usual_shifts_s(segments))


def learn_errors(sources: Sources, pilot: Values, aligned: Alignment, expected_s: Array) -> Errors:
    segments, shifts_s, free_gain = sources.segments, aligned.shift_s[0], aligned.free_gain[0]
    parts = [error_parts(sources, k, pilot, shifts_s[k], aligned.gain[0, k]) for k in range(len(segments))]
    residuals = [one.data - part.synthetic for one, part in zip(segments, parts, strict=True)]
    slopes = [one.shift_step_s**2 * np.outer(part.slope, part.slope) for one, part in zip(segments, parts, strict=True)]
    # Gain and shift were fitted, so the residuals say nothing about errors in those two directions.
    free = [slope + 0.3**2 * np.outer(p.synthetic, p.synthetic) for slope, p in zip(slopes, parts, strict=True)]
    usual_s, growth, sizes, covariances = usual_shifts_s(segments), np.sqrt(sources.path_factors), {}, {}
    for wave in WAVES:
        if not (own := [k for k, one in enumerate(segments) if one.wave == wave]):
            continue
        some = own[:: -(-len(own) // MOST_LEARNT_FROM)]
        found = most_probable_sizes(ERROR_TERMS, [(parts[k].terms, free[k], residuals[k]) for k in some])
        measured = [k for k in own if free_gain[k] > 2 * aligned.gain_sd[0, k]]
        sizes[wave] = dict(zip(ERROR_TERMS, found.tolist(), strict=True)) | {
            "gain_scale": min(shrunk_scale(np.log(free_gain[measured]) / growth[measured], USUAL_GAIN_SCALE), 0.6),
            "shift_scale": shrunk_scale(((shifts_s - expected_s) / usual_s)[measured], 1.0),
        }
        for k in own:
            covariance = _with_the_worse_component(
                np.tensordot(found**2, parts[k].terms, 1), free[k], residuals[k], segments[k]
            )
            misfit = residuals[k] @ np.linalg.solve(covariance + free[k], residuals[k])
            level = (LEVEL_DOF + misfit) / (LEVEL_DOF + len(covariance) - 2)
            covariances[k] = covariance + JITTER_STEPS**2 * slopes[k] / level
    gain_scales, shift_scales = np.array(
        [[sizes[one.wave][key] for one in segments] for key in ("gain_scale", "shift_scale")]
    )
    return Errors(
        tuple(covariances[k] for k in range(len(segments))),
        gain_scales * growth,
        shift_scales * usual_s,
        sizes,
        _common_correlation(segments, parts, residuals),
    )


def _common_correlation(
    segments: Sequence[Segment], parts: Sequence[SegmentParts], residuals: Sequence[Array]
) -> float:
    """Where the layers fit poorly, some of what they lack lies around the source, and all stations have it alike."""
    shares = [
        (residual @ residual - np.trace(part.terms[0])) / (one.data @ one.data)
        for one, part, residual in zip(segments, parts, residuals, strict=True)
    ]
    return SHARED * float(np.clip(np.median(shares) - ORDINARY_MISFIT, 0, 1))


def _with_the_worse_component(covariance: Array, free: Array, residual: Array, segment: Segment) -> Array:
    """A segment has one level of error. A tilting or faulty component gets more, so as not to spoil the other."""
    blocks = segment.blocks
    misfits = np.array(
        [residual[own] @ np.linalg.solve((covariance + free)[own, own], residual[own]) for own in blocks]
    )
    excess = np.maximum((LEVEL_DOF + misfits) / (LEVEL_DOF + misfits.min()) - 2, 0)
    return covariance + block_diag(
        *(more * (covariance + free)[own, own] for more, own in zip(excess, blocks, strict=True))
    )


def mean_errors(errors: Sequence[Errors]) -> Errors:
    sizes = {
        wave: {name: float(np.mean([one.sizes[wave][name] for one in errors])) for name in own}
        for wave, own in errors[0].sizes.items()
    }
    return Errors(
        tuple(np.mean(each, axis=0) for each in zip(*(one.covariances for one in errors), strict=True)),
        np.mean([one.gain_scales for one in errors], axis=0),
        np.mean([one.shift_scales_s for one in errors], axis=0),
        sizes,
        min(one.common_correlation for one in errors),
    )
