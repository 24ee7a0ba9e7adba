"""A real event with ten times its stations."""

import shutil
from pathlib import Path

import obspy

COPIES = 10


def larger_network(event: Path, folder: Path, apart_deg: float) -> Path:
    """Copies of every station under new names, each a little north of the last. Returns the config."""
    for name in ("waveforms", "stations"):
        (folder / name).mkdir(parents=True)
    for number, path in enumerate(sorted((event / "stations").iterdir())):
        inventory, stream = obspy.read_inventory(path), obspy.read(event / "waveforms" / f"{path.stem}.*")
        for copy in range(COPIES):
            station = inventory[0][0]
            station.code = f"S{number:02d}{copy}"
            for node in (station, *station):
                node.latitude = node.latitude + apart_deg
            inventory.write(folder / "stations" / f"{station.code}.xml", "STATIONXML")
            for trace in stream:
                trace.stats.station = station.code
                trace.write(str(folder / "waveforms" / f"{trace.id}.mseed"))
    for path in (event / "run.toml", *event.glob("*.csv")):
        shutil.copyfile(path, folder / path.name)
    return folder / "run.toml"
