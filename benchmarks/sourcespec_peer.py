"""SourceSpec's time for its point estimates, on the records that a bayesrc config names."""

import csv
import re
import subprocess
import time
import tomllib
from collections.abc import Callable
from pathlib import Path

SETTINGS = {"plot_save": "False", "vp_source": "6.05,", "vs_source": "3.36,", "rho_source": "2700,"}


def sourcespec_timing(program: Path, records: Path, folder: Path) -> Callable[[], float]:
    """Each call is one run, with SourceSpec's own defaults but for the rock, and with no plots."""
    folder.mkdir()
    subprocess.run([program, "-S"], cwd=folder, check=True, capture_output=True, stdin=subprocess.DEVNULL)
    text = (folder / "source_spec.conf").read_text()
    for key, value in SETTINGS.items():
        text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
    (folder / "source_spec.conf").write_text(text)
    _write_event(records, folder / "event.xml")
    command = [program, "-t", records / "waveforms.mseed", "-w", records / "stations", "-q", "event.xml"]

    def timing() -> float:
        start = time.perf_counter()
        done = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
        if "Mw" not in done.stdout + done.stderr:
            raise RuntimeError(f"SourceSpec gave no magnitude:\n{done.stdout}{done.stderr}")
        return time.perf_counter() - start

    return timing


def _write_event(records: Path, path: Path) -> None:
    from obspy import UTCDateTime
    from obspy.core import event as quakeml

    event = tomllib.loads((records / "run.toml").read_text())["event"]
    origin = quakeml.Origin(time=UTCDateTime(event["time"]), depth=1000 * event["depth_km"])
    origin.latitude, origin.longitude = event["latitude"], event["longitude"]
    with (records / "picks.csv").open() as file:
        picks = [
            quakeml.Pick(
                time=UTCDateTime(row["time"]),
                phase_hint=row["phase"],
                waveform_id=quakeml.WaveformStreamID("", row["station"]),
            )
            for row in csv.DictReader(file)
        ]
    quakeml.Catalog([quakeml.Event(origins=[origin], picks=picks)]).write(path, "QUAKEML")
