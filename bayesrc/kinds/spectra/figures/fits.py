"""The spectra with their fits, and each station's own values."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.errors import InputError
from bayesrc.figures.comparison import model_names
from bayesrc.figures.corner import plot_corner
from bayesrc.figures.sections import PageFigure, PageTable, Section, paged
from bayesrc.figures.style import (
    BLUE,
    PAGE_IN,
    SKY,
    VERMILION,
    Look,
    legend_on_top,
    log_axis,
    new_figure,
    panels,
    shortened,
    styled,
)
from bayesrc.kinds.spectra.figures.fault_size import fault_table, plot_fault_models, plot_scaling
from bayesrc.results.comparison import Comparison
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.result import Result

COLUMNS, A_PAGE, MOST_PAGES = 4, 20, 3
MOST_NAMED = 50


def spectra_section(result: Result) -> Section:
    details = result.part("spectra")
    caption = "Displacement spectra, nearest first. Open points hold more noise than signal, and count for little."
    figures = paged("spectra", plot_spectra, min(_pages(result), MOST_PAGES), caption)
    if result.kinds != ["spectra"]:
        draw = partial(plot_corner, parameters=corner_parameters(result))
        figures.append(PageFigure("spectral_corner", draw, "The corner against the attenuation.", wide=True))
    alone = "Each spectrum fitted alone, beside the event's value."
    models = "The fault under each model, with 68% and 95% intervals."
    scaling = "The event against lines of equal stress drop. Most lie within 1 to 10 MPa."
    figures.append(PageFigure("station_spectra", plot_station_spectra, alone, wide=True))
    figures.append(PageFigure("fault_models", plot_fault_models, models, wide=True))
    figures.append(PageFigure("scaling", plot_scaling, scaling))
    low, high = details["band_hz"]
    rock = details["rock"]
    facts = [
        f"{details['count']} {details['regime']} {' and '.join(details['phases'])} spectra from {details['stations']} "
        f"station{'s' if details['stations'] > 1 else ''} are usable from {low:.2g} to {high:.2g} Hz.",
        f"The spectral shape is {details['shape']}. Radius, slip and stress drop are Brune's, in rock with vs "
        f"{rock['vs_km_s']:.2f} km/s and density {rock['density_g_cm3']:.2f}.",
    ]
    return Section("Spectra", figures, [fault_table(result), _station_table(details["station_fits"])], facts)


def _station_table(fits: list[Any]) -> PageTable:
    names = ("mw", "corner_frequency", "falloff")
    lines = []
    for fit in fits:
        own, band = [PARAMETERS[name].text(fit[name]) for name in (*names, "t_star")], fit["band_hz"]
        asymptotes = [PARAMETERS[name].text(x) for name, x in (fit["asymptotes"] or {}).items()]
        lines.append((fit["id"], *own, "{:.2g} to {:.2g}".format(*band), " / ".join(asymptotes)))
    headings = ("Mw", "Corner (Hz)", "Fall-off", "t* (s)", "Band (Hz)", "Asymptotes: Mw / corner / fall-off")
    return PageTable("Each spectrum alone, by least squares and by two asymptotes", "Spectrum", headings, lines)


def _pages(result: Result) -> int:
    return -(-result.group("spectra").sizes["row"] // A_PAGE)


@styled
def plot_spectra(result: Result, page: int = 1) -> Figure:
    """Each spectrum and its noise, under the event's prediction. There are up to 20 on a page, nearest first.

    Parameters
    ----------
    result : Result
        A run with [spectra].
    page : int
        Counted from 1.

    Returns
    -------
    matplotlib.figure.Figure
        m s against Hz.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-spectra")
    >>> bayesrc.plot_spectra(result).savefig("spectra.pdf")
    """
    if not 1 <= page <= _pages(result):
        raise InputError("plot_spectra", f"there is no page {page}", f"Choose 1 to {_pages(result)}.")
    table = result.group("spectra").sortby("distance").isel(row=slice(A_PAGE * (page - 1), A_PAGE * page))
    count = table.sizes["row"]
    columns = min(COLUMNS, count)
    height = (1.3 if columns > 2 else 2.4) * -(-count // columns) + 0.85
    figure = new_figure(PAGE_IN, height, result)
    labels = "Frequency (Hz)", "Amplitude (m s)"
    axes = panels(figure, count, columns, labels, left=0.095, right=0.985, hspace=0.25, wspace=0.08)
    frequency, amplitude = table["frequency"].to_numpy(), table["amplitude"].to_numpy()
    clear = amplitude[table["signal_share"].to_numpy() > 0.3]
    limits = np.quantile(clear if len(clear) else amplitude[np.isfinite(amplitude)], [0.02, 0.995]) * [0.1, 5]
    for index, ax in enumerate(axes):
        _draw_spectrum(ax, table.isel(row=index), result.part("spectra")["regime"])
        log_axis(ax.xaxis, frequency[0] / 1.3, frequency[-1] * 1.3)
        log_axis(ax.yaxis, *limits)
        ax.tick_params(labelbottom=bool(ax.get_xlabel()), labelleft=bool(ax.get_ylabel()))
    legend_on_top(figure, 5, bbox_to_anchor=(0.5, 1 - 0.1 / height))
    return figure


def _draw_spectrum(ax: Axes, row: xr.Dataset, regime: str) -> None:
    """In the logarithms to base ten."""
    x, clear = np.log10(row["frequency"].to_numpy()), row["signal_share"].to_numpy() > 0.5
    amplitude, noise, predicted, fitted = (
        np.log10(np.maximum(row[name].to_numpy(), 1e-60)) for name in ("amplitude", "noise", "predicted", "fitted")
    )
    half = 1.96 * row["predictive_log_sd"].to_numpy() / np.log(10)
    ax.plot(x[clear], amplitude[clear], "k.", markersize=3.5, label="Record", zorder=4)
    ax.plot(x[~clear], amplitude[~clear], "o", markersize=2.2, mfc="w", mec="k", mew=0.4, zorder=4)
    ax.plot(x, noise, ":", color="0.4", label="Noise")
    ax.plot(x, predicted, color=BLUE, label="Event")
    band: Look = {"color": SKY, "alpha": 0.3, "linewidth": 0}
    ax.fill_between(x, predicted - half, predicted + half, label="95% predictive band", **band)
    ax.plot(x, fitted, "--", color=VERMILION, linewidth=0.7, label="With the station's terms")
    distance = float(row["distance"])
    where = f"{distance * KM_A_DEGREE:.0f} km" if regime == "regional" else f"{distance:.0f}°"
    site = shortened(str(row["site"].item()).strip("."), 12)
    ax.set_title(f"{site} {row['phase'].item()}, {where}", fontsize=7, pad=2)


@styled
def plot_station_spectra(result: Result) -> Figure:
    """Mw, corner and t* of each spectrum fitted alone, against the event's 95% interval.

    Parameters
    ----------
    result : Result
        A run with [spectra].

    Returns
    -------
    matplotlib.figure.Figure
        The corner is in Hz, and t* in seconds.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-spectra")
    >>> bayesrc.plot_station_spectra(result).savefig("station_spectra.pdf")
    """
    distance = result.group("spectra")["distance"].to_numpy()
    fits = [result.part("spectra")["station_fits"][k] for k in np.argsort(-distance)]
    entries, height = result.summary["parameters"], 0.12 * min(len(fits), MOST_NAMED) + 1.05
    figure = new_figure(PAGE_IN, height, result)
    axes = figure.subplots(1, 3, sharey=True)
    figure.subplots_adjust(0.17, 0.42 / height, 0.98, 1 - 0.4 / height, 0.12)
    for ax, name in zip(axes, ("mw", "corner_frequency", "t_star"), strict=True):
        values = np.array([fit[name] for fit in fits])
        scale = np.log10 if name == "corner_frequency" else np.asarray
        ax.plot(scale(values), range(len(fits)), "k.", markersize=4, label="One spectrum alone")
        if entry := entries.get(name, entries.get("t_star_p", entries.get("t_star_sh"))):
            ax.axvspan(*scale([entry["low"], entry["high"]]), color=SKY, alpha=0.3, linewidth=0, label="95% interval")
            ax.axvline(scale(entry["value"]), color=BLUE, label="Event")
        if name == "corner_frequency":
            log_axis(ax.xaxis, *10 ** np.array(ax.get_xlim()))
        ax.set(xlabel=PARAMETERS[name].axis_label, ylim=(-0.7, len(fits) - 0.3))
    named = fits if len(fits) <= MOST_NAMED else []
    axes[0].set_yticks(range(len(named)), [shortened(fit["id"], 20) for fit in named], fontsize=6)
    legend_on_top(figure, 3)
    return figure


@styled
def plot_compared_spectra(comparison: Comparison) -> Figure:
    """The source's spectrum under each model, among the records with that model's path taken out.

    Parameters
    ----------
    comparison : Comparison
        Of models of spectra.

    Returns
    -------
    matplotlib.figure.Figure
        N m against Hz, with a panel for each model.

    Examples
    --------
    >>> comparison = bayesrc.compare("outputs/koyna-2005-spectra-records/run.toml", shapes=["brune", "free"])
    >>> bayesrc.plot_compared_spectra(comparison).savefig("compared_spectra.pdf")
    """
    figure = new_figure(PAGE_IN, 2.8, *comparison.results)
    axes = figure.subplots(1, len(comparison.results), sharex=True, sharey=True)
    figure.subplots_adjust(0.1, 0.15, 0.98, 0.8, 0.08)
    for ax, result, name in zip(axes, comparison.results, model_names(comparison), strict=True):
        table = result.group("spectra")
        x, clear = np.log10(table["frequency"].to_numpy()), table["signal_share"].to_numpy() > 0.8
        seen, model = (np.where(clear, table[key] / table["path"], np.nan) for key in ("amplitude", "predicted"))
        ax.plot(x, np.log10(seen).T, color="0.7", linewidth=0.5)[0].set_label("Records, less the path")
        ax.plot(x, np.log10(model).T, color=BLUE, linewidth=1.2)[0].set_label("Source")
        ax.set(title=name, xlabel="Frequency (Hz)")
    log_axis(axes[0].xaxis, *10 ** x[[0, -1]])
    log_axis(axes[0].yaxis, *10 ** np.array(axes[0].get_ylim()))
    axes[0].set_ylabel("Moment-rate spectrum (N m)")
    legend_on_top(figure, 2)
    return figure


def corner_parameters(result: Result) -> list[str]:
    """With the attenuation that trades against the corner, and the stress drop that follows."""
    entries = result.summary["parameters"]
    attenuation = [name for name in ("t_star", "t_star_p", "t_star_sh") if name in entries][:1]
    names = ("mw", "corner_frequency", "corner_spread", "corner_ratio", "falloff", *attenuation, "stress_drop")
    return [name for name in names if name in entries and entries[name]["sd"]]
