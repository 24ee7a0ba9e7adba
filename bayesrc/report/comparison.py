"""The figures of a comparison."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from bayesrc.report.corner import plot_corner
from bayesrc.report.style import (
    BLUE,
    COLUMN_IN,
    PAGE_IN,
    RUN_STYLES,
    VERMILION,
    log_axis,
    new_figure,
    shortened,
    styled,
)
from bayesrc.results.comparison import Comparison

MOST_STATIONS = 24
FITS_SHOWN = 12


def _names(comparison: Comparison) -> list[str]:
    return [shortened(model["name"], 20) for model in comparison.summary["models"]]


def plot_compared_corner(comparison: Comparison) -> Figure:
    """Each model's posterior, and their weighted average where no one model has all the weight."""
    runs, weights = list(comparison.results), [model["weight"] for model in comparison.summary["models"]]
    labels = [f"{name} (weight {weight:.2f})" for name, weight in zip(_names(comparison), weights, strict=True)]
    if max(weights) < 0.99:
        summary = runs[0].summary | {"parameters": comparison.summary["averaged"]["parameters"]}
        runs.append(replace(runs[0], summary=summary, data=xr.DataTree.from_dict({"posterior": comparison.averaged})))
    return plot_corner(runs, labels=[*labels, "Model average"])


@styled
def plot_deciding_stations(comparison: Comparison) -> Figure:
    """How much better the best model predicts each station than the runner-up does, with that station left out."""
    summary = comparison.summary
    rows = sorted(summary["stations"][:MOST_STATIONS], key=lambda row: row["lead"])
    height, leads = 0.14 * len(rows) + 0.85, np.array([row["lead"] for row in rows])
    figure = new_figure(COLUMN_IN, height, *comparison.results)
    ax = figure.add_axes((0.22, 0.6 / height, 0.73, 1 - 0.8 / height))
    ax.barh(range(len(rows)), leads, color=[BLUE if lead > 0 else VERMILION for lead in leads])
    ax.set_yticks(range(len(rows)), [shortened(row["station"].strip("."), 10) for row in rows], fontsize=6)
    ax.axvline(0, color="k", linewidth=0.6)
    reach = 1.1 * np.abs(leads).max() or 1.0
    ax.set(xlim=(-reach, reach), ylim=(-0.7, len(rows) - 0.3))
    ax.set_xlabel(
        "Difference in log predictive density\n"
        f"← {shortened(summary['runner_up'], 16)}    {shortened(summary['best'], 16)} →"
    )
    return figure


@styled
def plot_compared_fits(comparison: Comparison) -> Figure:
    """The records of the stations that decide most, under each model's synthetics."""
    fits = [result.group("waveforms") for result in comparison.results]
    ids = fits[0]["trace"].to_numpy()[fits[0]["check"].to_numpy() == 0].tolist()
    chosen = [name for row in comparison.summary["stations"] for name in ids if name.startswith(row["station"] + ".")]
    chosen = chosen[:FITS_SHOWN]
    rows = -(-len(chosen) // 3)
    height = 1.15 * rows + 0.75
    figure = new_figure(PAGE_IN, height, *comparison.results)
    grid = figure.add_gridspec(
        rows, 3, left=0.075, right=0.985, bottom=0.42 / height, top=1 - 0.55 / height, hspace=0.65, wspace=0.25
    )
    for index, name in enumerate(chosen):
        ax, trace = figure.add_subplot(grid[index]), fits[0].sel(trace=name)
        ax.plot(trace["time"], 1e6 * trace["observed"], color="0.6", linewidth=1.6, label="Record")
        for own, label, (colour, dashes) in zip(fits, _names(comparison), cycle(RUN_STYLES), strict=False):
            ax.plot(
                trace["time"],
                1e6 * own["synthetic"].sel(trace=name),
                color=colour,
                linestyle=dashes,
                linewidth=0.7,
                label=label,
            )
        ax.set_title(shortened(name, 22) + " (no gain)" * (1 - int(trace["calibrated"])), fontsize=7, pad=2)
        ax.set(xlabel="Time (s)" * (index >= len(chosen) - 3), ylabel="µm" * (index % 3 == 0))
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="upper center", ncols=5)
    return figure


@styled
def plot_compared_spectra(comparison: Comparison) -> Figure:
    """The source's spectrum under each model, among the records with that model's path taken out."""
    figure = new_figure(PAGE_IN, 2.8, *comparison.results)
    axes = figure.subplots(1, len(comparison.results), sharex=True, sharey=True)
    figure.subplots_adjust(0.1, 0.15, 0.98, 0.8, 0.08)
    for ax, result, name in zip(axes, comparison.results, _names(comparison), strict=True):
        table = result.group("spectra")
        x, clear = np.log10(table["frequency"].to_numpy()), table["signal_share"].to_numpy() > 0.8
        seen, model = (np.where(clear, table[key] / table["path"], np.nan) for key in ("amplitude", "predicted"))
        ax.plot(x, np.log10(seen).T, color="0.7", linewidth=0.5)[0].set_label("Records, less the path")
        ax.plot(x, np.log10(model).T, color=BLUE, linewidth=1.2)[0].set_label("Source")
        ax.set(title=name, xlabel="Frequency (Hz)")
    log_axis(axes[0].xaxis, *10 ** x[[0, -1]])
    log_axis(axes[0].yaxis, *10 ** np.array(axes[0].get_ylim()))
    axes[0].set_ylabel("Moment-rate spectrum (N m)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper center", ncols=2)
    return figure
