"""Simulated records, turned into the hand tracings that a paper seismogram would give."""

import csv
from pathlib import Path

import numpy as np
import obspy
from scipy.interpolate import make_interp_spline

from bayesrc.arrays import Array
from bayesrc.config.synth import TracingErrors
from bayesrc.forward.instruments import INSTRUMENTS
from bayesrc.io.seismograms.tracings import deskewed

SKEW_DEG = 0.6
LENGTH_MM = 30.0
"""How far a tracing goes on after the arrival: two minutes of a long-period record."""
SHORTEST_S = 70.0
COLUMNS = ("network", "station", "component", "file", "arrival_s", "skew_deg", "speed_mm_min")


def write_tracings(
    stream: obspy.Stream, count: int, errors: TracingErrors, folder: Path, rng: np.random.Generator
) -> None:
    """Write tracings.csv and its files.

    Each trace is in millimetres, and has its `arrival` time, `instrument` and `magnification` in its stats.
    """
    (folder / "tracings").mkdir()
    mixed = len({trace.stats.instrument for trace in stream}) > 1
    with (folder / "tracings.csv").open("w", newline="", encoding="utf-8") as index:
        table = csv.writer(index)
        table.writerow([*COLUMNS, *(("instrument", "magnification") if mixed else ())])
        for trace in stream:
            stats, letter = trace.stats, trace.stats.channel[-1]
            seismograph = INSTRUMENTS[stats.instrument]
            own = [SKEW_DEG, seismograph.speed_mm_min, *((stats.instrument, stats.magnification) if mixed else ())]
            for number, (points, mark_s) in enumerate(_traced(trace, count, errors, rng), 1):
                name = f"tracings/{stats.station}.{seismograph.code if mixed else ''}{letter}.{number}.txt"
                np.savetxt(folder / name, points, "%.3f", header="simulated: time in s, amplitude in mm")
                table.writerow(["SY", stats.station, letter, name, round(mark_s, 3), *own])


def _traced(
    trace: obspy.Trace, count: int, errors: TracingErrors, rng: np.random.Generator
) -> list[tuple[Array, float]]:
    """Each tracing's points, and the time at which the arrival is marked on it."""
    speed_mm_min = INSTRUMENTS[trace.stats.instrument].speed_mm_min
    s_mm = 60 / speed_mm_min
    pen = make_interp_spline(trace.times(reftime=trace.stats.arrival), trace.data, k=5)
    lead_s, step_s = errors.lead_mm * s_mm, errors.step_mm * s_mm
    points = int((lead_s + max(LENGTH_MM * s_mm, SHORTEST_S)) / step_s)
    skew_deg, tilt_deg, late_mm = rng.normal(size=3) * (errors.skew_deg, errors.tilt_deg, errors.onset_mm)
    tracings = []
    for _ in range(count):
        time = np.cumsum(step_s * rng.uniform(0.3, 1.7, points))
        amplitude = pen(time - lead_s)
        leaning = deskewed(time, amplitude - amplitude[0], -SKEW_DEG - skew_deg, speed_mm_min)
        exact = np.column_stack([leaning, amplitude + time / s_mm * np.tan(np.radians(tilt_deg))])
        slips = rng.normal(size=exact.shape) * errors.hand_mm * (s_mm, 1)
        tracings.append((exact + slips, lead_s + (late_mm + rng.normal() * errors.mark_mm) * s_mm))
    return tracings
