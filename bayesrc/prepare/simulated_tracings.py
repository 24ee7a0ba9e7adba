"""Simulated records, turned into the hand tracings that a paper seismogram would give."""

import csv
from pathlib import Path

import numpy as np
import obspy

from bayesrc.io.seismograms.tracings import deskewed

SPEED_MM_MIN = 15.0
SKEW_DEG = 0.6
HAND_MM = 0.03
MEAN_STEP_S = 0.7
SPAN_S = (-60.0, 120.0)


def write_tracings(stream: obspy.Stream, count: int, folder: Path, rng: np.random.Generator) -> None:
    """Write tracings.csv and its files. Each trace is in millimetres and has its `arrival` time in its stats."""
    (folder / "tracings").mkdir()
    with (folder / "tracings.csv").open("w", newline="", encoding="utf-8") as index:
        table = csv.writer(index)
        table.writerow(["network", "station", "component", "file", "arrival_s", "skew_deg", "speed_mm_min"])
        for trace in stream:
            after = trace.times(reftime=trace.stats.arrival)
            for number in range(1, count + 1):
                time = SPAN_S[0] + np.cumsum(MEAN_STEP_S * rng.uniform(0.3, 1.7, int(np.ptp(SPAN_S) / MEAN_STEP_S)))
                amplitude = np.interp(time, after, trace.data)
                time = deskewed(time - SPAN_S[0], amplitude - amplitude[0], -SKEW_DEG, SPEED_MM_MIN)
                points = np.column_stack([time, amplitude + rng.normal(0, HAND_MM, len(time))])
                name = f"tracings/{trace.stats.station}.{trace.stats.channel[-1]}.{number}.txt"
                np.savetxt(folder / name, points, "%.3f", header="simulated: time in s, amplitude in mm")
                table.writerow(
                    ["SY", trace.stats.station, trace.stats.channel[-1], name, -SPAN_S[0], SKEW_DEG, SPEED_MM_MIN]
                )
