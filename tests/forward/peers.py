"""The Green's functions of Herrmann's CPS and Zhu's FK, in the folder regional-greens of the real records."""

from typing import NamedTuple

import numpy as np
import obspy

NAMES = ("ZDD", "RDD", "ZDS", "RDS", "TDS", "ZSS", "RSS", "TSS", "ZEX", "REX")
FK_SUFFIXES = dict(zip(NAMES, "01345678ab", strict=True))
FK_SIGNS = {"DD": 1, "DS": -1, "SS": -1, "EX": 1}
"""Against CPS."""


class Peer(NamedTuple):
    name: str
    depth_km: float
    distance_km: float
    times_s: np.ndarray
    metres: np.ndarray
    """For 1 N m, in CPS's signs. FK's are velocities."""


def in_cps_form(functions):
    """By name, from our ten. CPS has the tensor in Herrmann and Hutchensen's (1993) combinations."""
    found = {"TDS": -functions[8], "TSS": -functions[9]}
    for letter, (zz, level, xz, shear) in (("Z", functions[:4]), ("R", functions[4:8])):
        found |= {f"{letter}DD": 2 * zz - level, f"{letter}DS": xz, f"{letter}SS": shear, f"{letter}EX": zz + level}
    return found


def peers(folder):
    if (folder / "file96").exists():
        return list(_file96(folder / "file96"))
    found = []
    for name in NAMES:
        for path in sorted([*folder.glob(f"*.{name}"), *folder.glob(f"*.grn.{FK_SUFFIXES[name]}")]):
            trace, is_fk = obspy.read(path)[0], ".grn." in path.name
            depth_km = {"fk-hk": 15.0, "fk-iran": 6.0}[folder.name] if is_fk else float(path.name.split(".")[3])
            metres = 1e-15 * trace.data.astype(float) * (FK_SIGNS[name[1:]] if is_fk else 1)
            found.append(Peer(name, depth_km, float(trace.stats.sac.dist), trace.stats.sac.b + trace.times(), metres))
    return found


def _file96(path):
    lines = path.read_text().splitlines()
    for k, line in enumerate(lines):
        if line.startswith("FILE"):
            depth_km, distance_km = float(lines[k + 5].split()[-1]), float(lines[k + 8].split()[0])
        elif line.strip() in NAMES:
            step_s, count = float(lines[k + 1].split()[2]), int(lines[k + 1].split()[3])
            start_s = np.array(lines[k + 2].split()[-3:], float) @ [3600, 60, 1]
            samples = np.array(" ".join(lines[k + 3 : k + 3 + count]).split()[:count], float)
            yield Peer(line.strip(), depth_km, distance_km, start_s + step_s * np.arange(count), 1e-15 * samples)
