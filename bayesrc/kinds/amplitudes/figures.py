"""Direct-wave amplitudes, against what the source predicts."""

import numpy as np
from matplotlib.figure import Figure

from bayesrc.figures.sections import PageFigure, Section, least_squares_facts
from bayesrc.figures.style import BLUE, COLUMN_IN, PAGE_IN, SKY, legend_on_top, log_axis, new_figure, shortened, styled
from bayesrc.results.result import Result

MOST_NAMED = 40


def amplitude_section(result: Result) -> Section:
    details = result.part("amplitudes")
    fact = f"{details['count']} direct-wave amplitudes from {details['stations']} stations were inverted."
    figure = PageFigure(
        "amplitudes", plot_amplitudes, "Each reading against its prediction, in azimuth order.", wide=True
    )
    return Section("Direct-wave amplitudes", [figure], facts=[fact, *least_squares_facts(result, "amplitudes")])


@styled
def plot_amplitudes(result: Result) -> Figure:
    """The pulse area of each wave, or the S/P ratio, with the prediction's mean and twice its spread.

    Parameters
    ----------
    result : Result
        A run with [amplitudes].

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each wave. Areas are in m s, or a power of 1000 of that.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-amplitudes")
    >>> bayesrc.plot_amplitudes(result).savefig("amplitudes.pdf")
    """
    table = result.group("amplitudes").sortby("azimuth")
    phases = [phase for phase in ("P", "SV", "SH", "S/P") if (table["phase"] == phase).any()]
    sites = list(dict.fromkeys(table["site"].to_numpy().tolist()))
    height = 0.16 * min(len(sites), MOST_NAMED) + 1.2
    figure = new_figure(PAGE_IN if len(phases) > 1 else COLUMN_IN, height, result)
    axes = figure.subplots(1, len(phases), sharey=True, squeeze=False)[0]
    figure.subplots_adjust(0.9 / figure.get_figwidth(), 0.42 / height, 0.98, 1 - 0.55 / height, 0.12)
    for ax, phase in zip(axes, phases, strict=True):
        rows = table.isel(row=table["phase"] == phase)
        y = [sites.index(site) for site in rows["site"].to_numpy()]
        data, mean, sd = (rows[name].to_numpy() for name in ("amplitude", "predicted", "predictive_sd"))
        if phase == "S/P":
            data, mean, sd = np.log10(data), mean / np.log(10), sd / np.log(10)
        else:
            power = 3 * int(np.floor(np.log10(np.abs(data).max() + 1e-30) / 3))
            data, mean, sd = (x / 10.0**power for x in (data, mean, sd))
            unit = {0: "m", -3: "mm", -6: "µm", -9: "nm", -12: "pm"}.get(power, f"1e{power} m")
            ax.axvline(0, color="0.7", linewidth=0.5)
            ax.set_xlabel(f"Pulse area ({unit} s)")
        ax.hlines(y, mean - 2 * sd, mean + 2 * sd, color=SKY, linewidth=3, label="Twice the predicted spread")
        ax.plot(mean, y, "|", color=BLUE, markersize=6, label="Predicted")
        ax.plot(data, y, "k.", markersize=4, label="Read")
        ax.set(title=phase, ylim=(len(sites) - 0.4, -0.6))
        if phase == "S/P":
            log_axis(ax.xaxis, *10 ** np.array(ax.get_xlim()))
            ax.set_xlabel("Ratio")
    named = sites if len(sites) <= MOST_NAMED else []
    axes[0].set_yticks(range(len(named)), [shortened(site, 12) for site in named], fontsize=6)
    legend_on_top(figure, 3, bbox_to_anchor=(0.5, 1 - 0.08 / height), columnspacing=0.8)
    return figure
