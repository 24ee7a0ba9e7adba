"""A ray table under its synthetic."""

import numpy as np
from matplotlib.figure import Figure

from bayesrc.figures.style import BLUE, PAGE_IN, new_figure, shortened, styled
from bayesrc.results.rays import RayTable

NAMED = 14


@styled
def plot_rays(table: RayTable) -> Figure:
    """The synthetic, and below it a spike for each ray. The strongest are named.

    Parameters
    ----------
    table : RayTable
        From `rays`.

    Returns
    -------
    matplotlib.figure.Figure
        Micrometres against seconds after the direct wave.

    Examples
    --------
    >>> figure = bayesrc.plot_rays(bayesrc.rays("outputs/koyna-1967", "MAT"))
    """
    figure = new_figure(PAGE_IN, 3.8)
    wiggle, spikes = figure.subplots(2, 1, sharex=True)
    figure.subplots_adjust(0.09, 0.12, 0.98, 0.92, hspace=0.1)
    wiggle.plot(table.times_s, 1e6 * table.synthetic_m, "k")
    wiggle.set(title=shortened(table.title, 90), ylabel="Amplitude (µm)", xlim=(table.times_s[0], table.times_s[-1]))
    time, amplitude = np.array([ray[1:] for ray in table.rays]).T
    peak = np.abs(amplitude).max() or 1.0
    spikes.vlines(time, 0, amplitude / peak, color=BLUE)
    spikes.axhline(0, color="0.6", linewidth=0.5)
    spikes.set(
        ylim=(-1.6, 1.6), yticks=[-1, 0, 1], xlabel="Time after the direct wave (s)", ylabel="Relative amplitude"
    )
    named: list[tuple[float, bool]] = []
    for ray in sorted(table.strongest(NAMED), key=lambda ray: -abs(ray.amplitude_m_s)):
        up, room = ray.amplitude_m_s >= 0, 0.016 * np.ptp(table.times_s)
        if ray.time_s < table.times_s[-1] and all(side != up or abs(ray.time_s - t) > room for t, side in named):
            tip = ray.amplitude_m_s / peak + (0.05 if up else -0.05)
            spikes.text(ray.time_s, tip, ray.name, rotation=90, ha="center", va="bottom" if up else "top", fontsize=6)
            wiggle.axvline(ray.time_s, color="0.88", linewidth=0.5, zorder=0)
            named.append((ray.time_s, up))
    return figure
