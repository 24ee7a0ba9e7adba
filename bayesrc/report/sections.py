"""Which sections and figures a result's page has."""

from bayesrc.figures.beachball import plot_beachball, plot_modes
from bayesrc.figures.chains import plot_chains
from bayesrc.figures.corner import plot_corner
from bayesrc.figures.joint import joint_section
from bayesrc.figures.sections import PageFigure, Section
from bayesrc.figures.source import plot_depth, plot_moment_rate
from bayesrc.figures.source_model import source_model_section
from bayesrc.figures.stations import plot_stations
from bayesrc.kinds import registry
from bayesrc.results.result import Result


def sections(result: Result) -> list[Section]:
    own = [section for name in result.kinds for section in registry.kind(name).sections(result)]
    return [*source_model_section(result), *joint_section(result), *own]


def figures(result: Result) -> list[PageFigure]:
    """Slowest first, so that the workers finish together."""
    entries = result.summary["parameters"]
    wanted = [
        (PageFigure("corner", plot_corner), True),
        (PageFigure("chains", plot_chains), "posterior" in result.data),
        *((figure, True) for section in sections(result) for figure in section.figures),
        (PageFigure("beachball", plot_beachball), "strike" in entries),
        (PageFigure("modes", plot_modes), "strike" in entries and len(result.summary.get("modes", ())) > 1),
        (PageFigure("stations", plot_stations), any(t["distance_deg"] is not None for t in result.summary["traces"])),
        (PageFigure("depth", plot_depth), "depth" in entries),
        (PageFigure("moment_rate", plot_moment_rate), "duration" in entries),
    ]
    return [figure for figure, is_shown in wanted if is_shown]
