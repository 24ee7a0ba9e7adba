"""What the fit of the waveforms says against a result."""

from bayesrc.kinds.waveforms.summary import WaveformsSummary
from bayesrc.kinds.waveforms.traces.alignment import COMMON_CORRELATION
from bayesrc.results.warnings import Warnings, magnitude_warnings
from bayesrc.source.scaling import POINT_RADIUS_KM, believable_mw, usual_radius_km
from bayesrc.text import listed

LARGE_GAP_DEG = 135.0
POOR_CORRELATION, POOR_ROUGH_CORRELATION = 0.7, 0.55
"""A rough rupture's windows hold more coda, which it counts as error."""
COMMON_OF_RECORDS, COMMON_OF_RESIDUALS, DURING_RUPTURE = 0.03, 1 / 3, 0.2
"""Shares of energy. A misfit that all stations have is put down to the source model if it exceeds the first, and is
either much of the residuals or comes with a poor fit of the rupture's own waves."""
FEW_TRACES = 6
NOTICEABLE = 0.03
"""A correlation between all traces below this hardly widens an interval."""


def waveform_warnings(summary: WaveformsSummary) -> Warnings:
    if summary.get("kept", 0) < (count := len(summary.get("solved_for", ()))):
        text = f"Least squares is singular: it resolves {summary['kept']} combinations of {count} parameters."
        text += " Its errors leave out the others, so they are too small; see the resolution matrix."
        yield "least_squares_singular", text
    if not 0.2 < (gain := summary["fit"]["median_gain"]) < 5 and not any(magnitude_warnings(summary)):
        text = f"The records are {gain:.1g} times as large as any magnitude in the prior explains. "
        yield "magnitude", text + "Check [data] units, the responses and the event's magnitude."
    yield from (*_unexplained(summary), *_point_source(summary), *_stations(summary))


def _unexplained(summary: WaveformsSummary) -> Warnings:
    fit, common = summary["fit"], summary.get("common_misfit")
    in_rupture = summary.get("misfit_during_rupture", 0) > DURING_RUPTURE
    if (
        common
        and common["of_records"] > COMMON_OF_RECORDS
        and (common["of_residuals"] > COMMON_OF_RESIDUALS or in_rupture)
    ):
        yield (
            "unexplained",
            f"The model does not explain these records, so do not rely on this answer. A misfit that all stations "
            f"share holds {common['of_records']:.0%} of their energy: the earthquake may have broken several faults, "
            'or at several depths. Try [source] count = 2 with mechanisms = "separate", or tensor = "deviatoric", and '
            "add SH records if there are none.",
        )
    if fit["median_correlation"] < (POOR_ROUGH_CORRELATION if common else POOR_CORRELATION):
        cause = f"The model explains the records poorly (median correlation {fit['median_correlation']:.2f}), so it may"
        cause += " be wrong beyond its intervals. Check the event's time, depth and magnitude;"
        remedy = "then try a lower [waveforms] p_band_hz and sh_band_hz, another [crust], or [source] count = 2."
        yield "poor_fit", f"{cause} {remedy}"
    phases = [sizes for sizes in summary.get("errors", {}).values() if sizes.get(COMMON_CORRELATION, 0) > NOTICEABLE]
    if phases:
        yield (
            "point_source",
            f"This source model cannot explain the records: a misfit that all stations share holds "
            f"{max(sizes['common_misfit'] for sizes in phases):.0%} of their energy. The intervals are widened for it, "
            'but may still be too narrow. Try [source] time_function = "rough", or `bayesrc compare` with --source '
            "plain, two and free.",
        )


def _point_source(summary: WaveformsSummary) -> Warnings:
    if summary.get("source", {}).get("triangle_rejected"):
        text = "One triangle could not explain the records, so the source was taken as a rough rupture."
        yield "triangle_rejected", f"{text} See its moment rate."
    mw = believable_mw(summary["parameters"]["mw"]["value"], summary["event"]["magnitude"] or 0)
    if (radius := usual_radius_km(mw)) > POINT_RADIUS_KM:
        meaning = "The depth is its centroid's" if "moment_rate" in summary else "The depth is unreliable"
        text = f"A rupture of this size is about {round(2 * radius, -1):.0f} km across, and is no point."
        yield "extended_source", f"{text} {meaning}, and body waves may miss some of the moment and the duration."


def _stations(summary: WaveformsSummary) -> Warnings:
    fit = summary["fit"]
    if not fit["calibrated_windows"]:
        yield "no_gain", "No record has a known gain, so Mw is only its prior. Give the stations' magnifications."
    if fit["windows"] < FEW_TRACES:
        yield "few_traces", f"With {fit['windows']} traces, the errors' sizes are more assumed than measured."
    if fit["azimuthal_gap_deg"] > LARGE_GAP_DEG:
        text = f"The azimuthal gap is large, {fit['azimuthal_gap_deg']:.0f} degrees."
        yield "gap", f"{text} Errors that the stations on one side share cannot be seen."
    for kind, words in (
        ("reversed", "Sign looks reversed"),
        ("gain", "Gain looks wrong"),
        ("misfit", "A clear signal fits badly (misoriented or mistimed?)"),
        ("response", "Faulty response"),
    ):
        if names := [trace["window"] for trace in summary["traces"] if trace.get("fault") == kind]:
            yield kind, f"{words} at {listed(names)}. Such traces are left out, or fitted as outliers."
