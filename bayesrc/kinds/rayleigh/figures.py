"""Rayleigh amplitudes, against the radiation pattern."""

from matplotlib.figure import Figure

from bayesrc.figures.sections import PageFigure, Section, least_squares_facts
from bayesrc.figures.style import BLUE, PAGE_IN, SKY, VERMILION, legend_on_top, new_figure, panels, styled
from bayesrc.results.result import Result

MOST_PERIODS = 12


def rayleigh_section(result: Result) -> Section:
    details = result.part("rayleigh")
    counts = f"{details['count']} Rayleigh amplitudes from {details['stations']} stations"
    facts = [f"{counts} scatter by {details['log_scatter']:.2f} in the logarithm."]
    if result.kinds == ["rayleigh"]:
        images = "the slip is reversed, or if the fault is turned 180° about the vertical"
        facts.append(f"Amplitudes stay the same if {images}.")
    caption = f"Vertical amplitudes, each moved to the median distance of {details['distance_deg']:.0f}°."
    figure = PageFigure("rayleigh", plot_rayleigh, caption, wide=True)
    return Section("Rayleigh amplitudes", [figure], facts=facts + least_squares_facts(result, "rayleigh"))


@styled
def plot_rayleigh(result: Result) -> Figure:
    """The radiation pattern at each period, with its 95% band, under the readings.

    Parameters
    ----------
    result : Result
        A run with [rayleigh].

    Returns
    -------
    matplotlib.figure.Figure
        mm s against azimuth in degrees, at the median distance.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-1967-rayleigh")
    >>> bayesrc.plot_rayleigh(result).savefig("rayleigh.pdf")
    """
    table, pattern = result.group("rayleigh"), result.group("rayleigh_pattern")
    periods = pattern["period"].to_numpy()
    periods = periods[:: -(-len(periods) // MOST_PERIODS)]
    columns = min(3, len(periods))
    figure = new_figure(PAGE_IN, 1.7 * -(-len(periods) // columns) + 0.8, result)
    axes = panels(figure, len(periods), columns, ("Azimuth (°)", "Amplitude (mm s)"), left=0.09, hspace=0.4)
    for ax, period in zip(axes, periods, strict=True):
        own = table.isel(row=table["period"] == period)
        low, middle, high = 1e3 * pattern["amplitude"].sel(period=period).to_numpy()
        ax.fill_between(pattern["azimuth"], low, high, color=SKY, alpha=0.35, linewidth=0, label="95% of the sources")
        ax.plot(pattern["azimuth"], middle, color=BLUE, label="Median")
        ax.plot(own["azimuth"], 1e3 * own["equalised"], "o", color=VERMILION, markersize=3, label="Read")
        ax.set(title=f"{period:g} s", xlim=(0, 360), ylim=(0, None), xticks=range(0, 361, 90))
    legend_on_top(figure, 3)
    return figure
