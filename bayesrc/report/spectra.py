"""The spectra with their fits, and each station's own values."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.errors import InputError
from bayesrc.report.corner import plot_corner, spectral_parameters
from bayesrc.report.fault_size import fault_grid, plot_fault_models, plot_scaling
from bayesrc.report.plates import Grid, Plate, Section
from bayesrc.report.style import BLUE, PAGE_IN, SKY, VERMILION, log_axis, new_figure, shortened, styled
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.result import Result

COLUMNS, A_PAGE, MOST_PAGES = 4, 20, 3
MOST_NAMED = 50


def spectra_section(result: Result) -> Section:
    details = result.summary["spectra"]
    caption = "Displacement spectra, nearest first. Open points hold more noise than signal, and count for little."
    plates = [
        Plate("spectra" + f"-{page}" * (page > 1), partial(plot_spectra, page=page), caption, wide=True)
        for page in range(1, min(_pages(result), MOST_PAGES) + 1)
    ]
    if result.kinds != ["spectra"]:
        draw = partial(plot_corner, parameters=spectral_parameters(result))
        plates.append(Plate("spectral_corner", draw, "The corner against the attenuation.", wide=True))
    plates += [
        Plate(
            "station_spectra", plot_station_spectra, "Each spectrum fitted alone, beside the event's value.", wide=True
        ),
        Plate("fault_models", plot_fault_models, "The fault under each model, with 68% and 95% intervals.", wide=True),
        Plate("scaling", plot_scaling, "The event against lines of equal stress drop. Most lie within 1 to 10 MPa."),
    ]
    low, high = details["band_hz"]
    rock = details["rock"]
    facts = [
        f"{details['count']} {details['regime']} {' and '.join(details['phases'])} spectra from {details['stations']} "
        f"station{'s' * (details['stations'] > 1)} are usable from {low:.2g} to {high:.2g} Hz.",
        f"The spectral shape is {details['shape']}. Radius, slip and stress drop are Brune's, in rock with vs "
        f"{rock['vs_km_s']:.2f} km/s and density {rock['density_g_cm3']:.2f}.",
    ]
    return Section("Spectra", plates, [fault_grid(result), _station_grid(details["station_fits"])], facts)


def _station_grid(fits: list[dict[str, Any]]) -> Grid:
    names = ("mw", "corner_frequency", "falloff")
    lines = [
        (
            fit["id"],
            *(PARAMETERS[name].text(fit[name]) for name in (*names, "t_star")),
            "{:.2g} to {:.2g}".format(*fit["band_hz"]),
            " / ".join(PARAMETERS[name].text(fit["asymptotes"][name]) for name in names) if fit["asymptotes"] else "",
        )
        for fit in fits
    ]
    headings = ("Mw", "Corner (Hz)", "Fall-off", "t* (s)", "Band (Hz)", "Asymptotes: Mw / corner / fall-off")
    return Grid("Each spectrum alone, by least squares and by two asymptotes", "Spectrum", headings, lines)


def _pages(result: Result) -> int:
    return -(-result.group("spectra").sizes["row"] // A_PAGE)


@styled
def plot_spectra(result: Result, page: int = 1) -> Figure:
    """Each spectrum and its noise, under the event's prediction. There are up to 20 on a page, nearest first."""
    if not 1 <= page <= _pages(result):
        raise InputError("plot_spectra", f"there is no page {page}", f"Choose 1 to {_pages(result)}.")
    table = result.group("spectra").sortby("distance").isel(row=slice(A_PAGE * (page - 1), A_PAGE * page))
    count = table.sizes["row"]
    columns = min(COLUMNS, count)
    rows = -(-count // columns)
    cell_in = 1.3 if columns > 2 else 2.4
    height = cell_in * rows + 0.85
    figure = new_figure(PAGE_IN, height, result)
    margins = {"left": 0.095, "right": 0.985, "bottom": 0.42 / height, "top": 1 - 0.55 / height}
    grid = figure.add_gridspec(rows, columns, hspace=0.25, wspace=0.08, **margins)
    frequency, amplitude = table["frequency"].to_numpy(), table["amplitude"].to_numpy()
    clear = amplitude[table["signal_share"].to_numpy() > 0.3]
    limits = np.quantile(clear if len(clear) else amplitude[np.isfinite(amplitude)], [0.02, 0.995]) * [0.1, 5]
    for index in range(count):
        ax = figure.add_subplot(grid[index])
        _draw_spectrum(ax, table.isel(row=index), result.summary["spectra"]["regime"])
        log_axis(ax.xaxis, frequency[0] / 1.3, frequency[-1] * 1.3)
        log_axis(ax.yaxis, *limits)
        lowest, leftmost = index >= count - columns, index % columns == 0
        ax.tick_params(labelbottom=lowest, labelleft=leftmost)
        ax.set(xlabel="Frequency (Hz)" * lowest, ylabel="Amplitude (m s)" * leftmost)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 1 - 0.1 / height)}
    figure.legend(*figure.axes[0].get_legend_handles_labels(), ncols=5, **place)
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
    ax.fill_between(
        x, predicted - half, predicted + half, color=SKY, alpha=0.3, linewidth=0, label="95% predictive band"
    )
    ax.plot(x, fitted, "--", color=VERMILION, linewidth=0.7, label="With the station's terms")
    distance = float(row["distance"])
    where = f"{distance * KM_A_DEGREE:.0f} km" if regime == "regional" else f"{distance:.0f}°"
    ax.set_title(
        f"{shortened(str(row['site'].item()).strip('.'), 12)} {row['phase'].item()}, {where}", fontsize=7, pad=2
    )


@styled
def plot_station_spectra(result: Result) -> Figure:
    """Mw, corner and t* of each spectrum fitted alone, against the event's 95% interval."""
    distance = result.group("spectra")["distance"].to_numpy()
    fits = [result.summary["spectra"]["station_fits"][k] for k in np.argsort(-distance)]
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
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper center", ncols=3)
    return figure
