"""What waveforms add to summary.json."""

from typing import Literal

from typing_extensions import TypedDict

from bayesrc.results.schema import Summary


class FitSummary(TypedDict):
    """Of the traces that were inverted, and of those that were predicted as a check."""

    windows: int
    stations: int
    independent_windows: float
    median_correlation: float
    median_gain: float
    calibrated_windows: int
    checked_windows: int
    checked_correlation: float | None
    azimuthal_gap_deg: float


class WaveformsSummary(Summary, total=False):
    fit: FitSummary
    errors: dict[str, dict[str, float]]
    """Under `waveforms`, the median of each size of the errors."""
    iterations: list[dict[str, float | str]]
    """This and the following are of a plain source's least squares."""
    misfit: Literal["correlation", "samples"]
    solved_for: list[str]
    covariance: list[list[float]]
    resolution: list[list[float]]
    singular_values: list[float]
    kept: int
    standard_error: float
    station_moments: dict[str, float] | None
