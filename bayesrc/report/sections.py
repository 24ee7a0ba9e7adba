"""Which sections and figures a result's page has."""

from bayesrc.report.beachball import plot_beachball, plot_modes
from bayesrc.report.chains import plot_chains
from bayesrc.report.classic import classic_section
from bayesrc.report.corner import plot_corner
from bayesrc.report.joint import joint_section
from bayesrc.report.location import arrival_section
from bayesrc.report.plates import Plate, Section
from bayesrc.report.readings import amplitude_section, polarity_section, rayleigh_section
from bayesrc.report.source import plot_depth, plot_moment_rate
from bayesrc.report.source_model import source_model_section
from bayesrc.report.spectra import spectra_section
from bayesrc.report.stations import plot_stations
from bayesrc.report.waveforms import waveform_section
from bayesrc.results.result import Result

_SECTIONS = {
    "waveforms": waveform_section,
    "spectra": spectra_section,
    "arrivals": arrival_section,
    "amplitudes": amplitude_section,
    "rayleigh": rayleigh_section,
    "polarities": polarity_section,
}


def sections(result: Result) -> list[Section]:
    return [
        *source_model_section(result),
        *joint_section(result),
        *(_SECTIONS[kind](result) for kind in result.kinds),
        *classic_section(result),
    ]


def plates(result: Result) -> list[Plate]:
    """Slowest first, so that the workers finish together."""
    entries = result.summary["parameters"]
    return [
        Plate("corner", plot_corner),
        *[Plate("chains", plot_chains)] * ("posterior" in result.data),
        *(plate for section in sections(result) for plate in section.plates),
        *[Plate("beachball", plot_beachball)] * ("strike" in entries),
        *[Plate("modes", plot_modes)] * ("strike" in entries and len(result.summary.get("modes", ())) > 1),
        *[Plate("stations", plot_stations)] * any(t["distance_deg"] is not None for t in result.summary["traces"]),
        *[Plate("depth", plot_depth)] * ("depth" in entries),
        *[Plate("moment_rate", plot_moment_rate)] * ("duration" in entries),
    ]
