"""What the fit of the waveforms says against a result."""

from bayesrc.constants import CONSTANTS
from bayesrc.kinds.waveforms.summary import WaveformsSummary
from bayesrc.results.warnings import Warnings, magnitude_warnings
from bayesrc.source.scaling import POINT_RADIUS_KM, believable_mw, usual_radius_km
from bayesrc.text import listed

LARGE_GAP_DEG = 135.0
POOR_CORRELATION = 0.5
UNUSUAL_MISFIT = 1.3 * CONSTANTS["scattering_waveforms"]
FEW_TRACES = 6
LARGE_CHANGE_DEG = 25.0
"""Between the mechanisms of a rupture's two halves."""


def waveform_warnings(summary: WaveformsSummary) -> Warnings:
    if summary.get("kept", 0) < (count := len(summary.get("solved_for", ()))):
        text = f"Least squares is singular: it resolves {summary['kept']} combinations of {count} parameters."
        text += " Its errors leave out the others, so they are too small; see the resolution matrix."
        yield "least_squares_singular", text
    if not 0.2 < (gain := summary["fit"]["median_gain"]) < 5 and not any(magnitude_warnings(summary)):
        text = f"The records are {gain:.1g} times as large as any magnitude in the prior explains. "
        yield "magnitude", text + "Check [data] units, the responses and the event's magnitude."
    yield from (*_source(summary), *_stations(summary))


def _source(summary: WaveformsSummary) -> Warnings:
    if (correlation := summary["fit"]["median_correlation"]) < POOR_CORRELATION:
        cause = f"The model explains the records poorly (median correlation {correlation:.2f}), so it may be wrong"
        cause += " beyond its intervals. Check the event's time and place;"
        remedy = "then try a lower [waveforms] p_band_hz and sh_band_hz, another [crust], or [source] count = 2."
        yield "poor_fit", f"{cause} {remedy}"
    elif (
        "moment_rate" not in summary
        and summary.get("errors", {}).get("waveforms", {}).get("scattering", 0) > UNUSUAL_MISFIT
    ):
        text = "A point source leaves more of the records unexplained than a rough rupture usually does of real ones."
        yield "point_source", text + ' It may lack moment. Try [source] time_function = "rough", or count = 2.'
    if (change := summary["parameters"].get("mechanism_change")) and change["low"] > LARGE_CHANGE_DEG:
        text = f"The mechanism changed during the rupture: its two halves lie {change['value']:.0f} degrees apart."
        yield "changing_mechanism", f"{text} The answer is their sum, and its cone allows for that."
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
