"""The waveform model's constants, with their meanings and sources. docs/methods/constants.md is this table."""

from typing import NamedTuple

FITTED = "fitted to real events"
"""By `benchmarks/fit_constants.py`."""
CHOSEN = "chosen"


class Constant(NamedTuple):
    value: float
    meaning: str
    source: str


def _both(name: str, waveforms: float, regional: float, meaning: str, source: str) -> dict[str, Constant]:
    return {
        f"{name}_waveforms": Constant(waveforms, f"{meaning} Teleseismic.", source),
        f"{name}_regional": Constant(regional, "The same, regional.", source),
    }


TABLE = {
    # The source
    "duration_ratio": Constant(1.2, "The median duration, in usual ones.", "Courboulex and others (2016)"),
    "duration_log_sd": Constant(0.35, "The scale of its logarithm.", "Courboulex and others (2016)"),
    "longest_duration": Constant(2.2, "The longest, likewise, unless short periods show more.", CHOSEN),
    "ringing_s": Constant(15.0, "How long short periods outlast a rupture and its depth phases.", CHOSEN),
    "rise_logit_sd": Constant(0.8, "The scatter of ln(rise time / fall time).", CHOSEN),
    "late_rate": Constant(0.015, "The median moment rate long after a rupture, over its peak.", CHOSEN),
    "roughness": Constant(0.65, "The scatter of the moment rate's logarithm about a smooth pulse.", CHOSEN),
    "held_knots_s": Constant(15.0, "The knots of a rupture longer than this mostly keep their times.", CHOSEN),
    "centroid_speed_km_s": Constant(1.0, "The scatter of the centroid's velocity, each way.", CHOSEN),
    "change_deg": Constant(10.0, "The scale of the mechanism's turn during a large rupture, about each axis.", CHOSEN),
    "widest_extent_km": Constant(60.0, "No seismogenic zone spans more in depth.", "Heuret and others (2011)"),
    "highest_hz": Constant(
        0.25, "In a given crust, the band of P ends below this, and that of SH below half of it.", CHOSEN
    ),
    "highest_hz_assumed": Constant(
        0.125, "The same, in ak135 or CRUST1.0, which miss the echoes of thin layers.", CHOSEN
    ),
    "cycles": Constant(3.0, "And below this many cycles in the rupture's duration.", CHOSEN),
    "lowest_cycles": Constant(0.4, "Both bands start at this many cycles in it.", CHOSEN),
    # The sea above it
    "sea_reach_km": Constant(30.0, "The sea is mapped this far around the epicentre, beyond the usual radius.", CHOSEN),
    "bounce_per_km": Constant(
        0.6, "And this much farther for each km of depth, where pP reflects.", "its take-off angle"
    ),
    "land_km": Constant(-1.0, "The depth of water that land counts as.", CHOSEN),
    "sea_map_km": Constant(0.5, "The map's own error, with the soft sediments that echo as water does.", CHOSEN),
    # The catalogue
    "origin_time_s": Constant(2.0, "The scale of a catalogue's error in origin time.", CHOSEN),
    **_both("epicentre_km", 8.0, 3.0, "The scale of its error in the epicentre, each way.", CHOSEN),
    "depth_km": Constant(8.0, "The scale of the centroid's depth about a catalogue's.", CHOSEN),
    "catalogue_dof": Constant(3.0, "The degrees of freedom of the Student t of those three.", CHOSEN),
    "onset_rate_hz": Constant(4.0, "A regional record with fewer samples rings before P, and gives no onset.", CHOSEN),
    "onset_s": Constant(0.7, "The scatter of the error in the stations' median onset.", CHOSEN),
    "onset_share": Constant(0.07, "What a rupture adds to it in quadrature, over its usual duration.", CHOSEN),
    # The errors of one record
    "shift_s_p": Constant(1.0, "The usual shift of one station's P against the others'.", "Engdahl and others (1998)"),
    "shift_s_sh": Constant(2.5, "The same, of SH.", "Engdahl and others (1998)"),
    "common_shift_s_p": Constant(1.5, "The scatter of the delay that all P paths share.", CHOSEN),
    "common_shift_s_sh": Constant(4.0, "That of the delay that all SH paths share.", CHOSEN),
    "common_shift_s_regional": Constant(1.0, "That of the delay of all regional paths, in an uncertain crust.", CHOSEN),
    "log_gain_sh": Constant(0.15, "That of the logarithm of all SH paths' common gain.", CHOSEN),
    "shift_s_regional": Constant(0.6, "The same, of a regional wave near the source.", CHOSEN),
    "shift_of_travel": Constant(0.015, "A regional wave's further shift, over its travel time.", CHOSEN),
    "shift_periods": Constant(0.08, "Any wave's further shift, in the band's shortest periods.", CHOSEN),
    "paper_baseline": Constant(0.03, "A tracing's error of level and of tilt, over its peak.", "simulated tracings"),
    "paper_skew": Constant(0.05, "How far a wrong skew moves its peak, in samples.", "simulated tracings"),
    "paper_hand": Constant(0.03, "The hand's slips in time, in samples.", "simulated tracings"),
    "spectrum_lags": Constant(6.0, "The width of the lag window of the records' spectrum, in samples.", CHOSEN),
    "level_dof": Constant(4.0, "The degrees of freedom of a record's level of error.", CHOSEN),
    "growth_samples": Constant(3.0, "The time over which scattered waves grow, in samples.", CHOSEN),
    "before_onset": Constant(0.2, "The errors before the onset, over the scattered waves after it.", CHOSEN),
    "whitening_error": Constant(0.4, "The Earth's error that the whitening expects, over the usual rms.", CHOSEN),
    "error_growth": Constant(0.7, "The power of frequency by which it grows beside the signal.", CHOSEN),
    **_both("scattering", 0.35, 0.24, "The median size of the Earth's errors, over the usual rms.", FITTED),
    **_both("colour", 1.4, 1.7, "The median of (1 + a) / (1 - a), for the whitened errors' correlation a.", FITTED),
    **_both("shared", 94.0, 55.0, "The median variance of the errors that neighbours share, over the rest.", FITTED),
    **_both("gain_scatter", 0.11, 0.15, "The median scatter of the stations' gains.", FITTED),
    **_both("shift_scatter", 0.3, 0.17, "That of their shifts, in usual ones.", FITTED),
    # What stations share
    "crowd_deg": Constant(12.0, "Teleseismic stations within this of one another make a crowd.", CHOSEN),
    "gain_share": Constant(
        0.6, "The share of their gains' variance that two stations side by side have alike.", CHOSEN
    ),
    **_both("shift_share", 0.7, 0.9, "The same, of their shifts.", CHOSEN),
    "wave_range_deg": Constant(
        30.0, "The range of shared waves. What farther stations have alike is put down to the source.", CHOSEN
    ),
    "same_samples_km": Constant(
        30.0, "Regional windows this far apart in distance hold other parts of a wave.", CHOSEN
    ),
    "station_range_deg": Constant(8.0, "The range over which gains and shifts are shared.", CHOSEN),
    # Errors that no residual shows
    "few_records": Constant(
        5.0, "With so many independent records, the doubt is 1.4 times that with very many.", CHOSEN
    ),
    **_both("turn_deg", 3.0, 4.7, "The scale of the apparent turn about each axis, at a doubt of 1.", FITTED),
    "turn_of_change": Constant(0.1, "The further turn, over the mechanism's own change.", CHOSEN),
    **_both("mw", 0.035, 0.043, "The scatter of a small rupture's apparent Mw, at a doubt of 1.", FITTED),
    "missed_mw_waveforms": Constant(
        0.021, "How much of a large rupture's Mw is missed, likewise. Teleseismic.", FITTED
    ),
    "missed_mw_regional": Constant(0.0, "The same, regional. No such rupture is among the events.", CHOSEN),
    "large_radius_km": Constant(50.0, "The usual radius of that large rupture, of Mw 8.", CHOSEN),
    "hidden_km_s": Constant(
        1.5, "Vertical dip slip fades above this depth, for each second of period.", "synthetics of a half-space"
    ),
    "least_visibility": Constant(0.15, "What is left of it at the surface, as no ground is flat.", CHOSEN),
    "depth_share": Constant(0.3, "The scale of a small apparent depth's logarithm, at a doubt of 1.", CHOSEN),
    **_both("depth_error_km", 5.7, 8.3, "That of a large apparent depth, for a point in an uncertain crust.", FITTED),
    "depth_of_radius": Constant(0.1, "What a rupture adds to it, over its usual radius.", CHOSEN),
    "clvd_deg": Constant(3.0, "That of the apparent CLVD part, on the lune.", CHOSEN),
    "volume_deg": Constant(8.0, "That of the apparent change of volume, for regional waves.", CHOSEN),
}
CONSTANTS = {name: constant.value for name, constant in TABLE.items()}
