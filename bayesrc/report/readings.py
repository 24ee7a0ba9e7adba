"""First motions, direct-wave amplitudes and Rayleigh amplitudes, against what the source predicts."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bayesrc.report.beachball import plot_first_motions
from bayesrc.report.plates import Plate, Section
from bayesrc.report.style import BLUE, COLUMN_IN, PAGE_IN, SKY, VERMILION, log_axis, new_figure, shortened, styled
from bayesrc.results.result import Result

MOST_NAMED = 40
MOST_PERIODS = 12


def classic_facts(result: Result, kind: str) -> list[str]:
    classic = result.least_squares and result.least_squares[kind]["classic"]
    return [f"The classic solution of [{kind}] is by {classic['method']}."] if classic else []


def polarity_section(result: Result) -> Section:
    details = result.summary["polarities"]
    fact = f"The best source contradicts {len(details['contradicted'])} of {details['count']} first motions."
    caption = (
        "First motions on the lower hemisphere, over nodal planes drawn from the solution. Small ones are emergent."
    )
    return Section(
        "First motions",
        [Plate("polarities", plot_first_motions, caption)],
        facts=[fact, *classic_facts(result, "polarities")],
    )


def amplitude_section(result: Result) -> Section:
    details = result.summary["amplitudes"]
    fact = f"{details['count']} direct-wave amplitudes from {details['stations']} stations were inverted."
    plate = Plate("amplitudes", plot_amplitudes, "Each reading against its prediction, in azimuth order.", wide=True)
    return Section("Direct-wave amplitudes", [plate], facts=[fact, *classic_facts(result, "amplitudes")])


def rayleigh_section(result: Result) -> Section:
    details = result.summary["rayleigh"]
    facts = [
        f"{details['count']} Rayleigh amplitudes from {details['stations']} stations "
        f"scatter by {details['log_scatter']:.2f} in the logarithm."
    ]
    if result.kinds == ["rayleigh"]:
        facts.append(
            "Amplitudes stay the same if the slip is reversed, or if the fault is turned 180° about the vertical."
        )
    caption = f"Vertical amplitudes, each moved to the median distance of {details['distance_deg']:.0f}°."
    return Section(
        "Rayleigh amplitudes",
        [Plate("rayleigh", plot_rayleigh, caption, wide=True)],
        facts=facts + classic_facts(result, "rayleigh"),
    )


@styled
def plot_amplitudes(result: Result) -> Figure:
    """The pulse area of each wave, or the S/P ratio, with the prediction's mean and twice its spread."""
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
    named = sites * (len(sites) <= MOST_NAMED)
    axes[0].set_yticks(range(len(named)), [shortened(site, 12) for site in named], fontsize=6)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 1 - 0.08 / height), "columnspacing": 0.8}
    figure.legend(*axes[0].get_legend_handles_labels(), ncols=3, **place)
    return figure


@styled
def plot_rayleigh(result: Result) -> Figure:
    """The radiation pattern at each period, with its 95% band, under the readings."""
    table, pattern = result.group("rayleigh"), result.group("rayleigh_pattern")
    periods = pattern["period"].to_numpy()
    periods = periods[:: -(-len(periods) // MOST_PERIODS)]
    columns = min(3, len(periods))
    rows = -(-len(periods) // columns)
    height = 1.7 * rows + 0.8
    figure = new_figure(PAGE_IN, height, result)
    grid = figure.add_gridspec(
        rows, columns, left=0.09, right=0.98, bottom=0.42 / height, top=1 - 0.55 / height, hspace=0.4, wspace=0.25
    )
    for index, period in enumerate(periods):
        ax, own = figure.add_subplot(grid[index]), table.isel(row=table["period"] == period)
        low, middle, high = 1e3 * pattern["amplitude"].sel(period=period).to_numpy()
        ax.fill_between(pattern["azimuth"], low, high, color=SKY, alpha=0.35, linewidth=0, label="95% of the sources")
        ax.plot(pattern["azimuth"], middle, color=BLUE, label="Median")
        ax.plot(own["azimuth"], 1e3 * own["equalised"], "o", color=VERMILION, markersize=3, label="Read")
        ax.set(title=f"{period:g} s", xlim=(0, 360), ylim=(0, None), xticks=range(0, 361, 90))
        ax.set(
            xlabel="Azimuth (°)" * (index >= len(periods) - columns), ylabel="Amplitude (mm s)" * (index % columns == 0)
        )
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="upper center", ncols=3)
    return figure
