"""Run every real event that has a reference, as a new user would, and print one table.

The events are the folders of BAYESRC_TEST_DATA that hold a reference.json and a run.toml with [waveforms] or
[regional].
The exit status is 1 if a target is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bayesrc.config import config_text, load_config
from bayesrc.results.warnings import UNEXPLAINED
from bayesrc.source.mechanism import frame_of, kagan_angle

REFERENCE_DEG, REFERENCE_MW = 10.0, 0.08
"""What the reference itself may be wrong by."""
NO_DOUBLE_COUPLE = 0.25
"""A reference with this much CLVD is not scored: the run must say that it cannot explain the records."""


@dataclass(frozen=True)
class Run:
    summary: dict
    config: dict
    seconds: float

    @classmethod
    def of(cls, config, out, seed):
        start = time.perf_counter()
        command = [sys.executable, "-m", "bayesrc", "run", config, "--out", out, "--seed", str(seed)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode not in (0, 3):
            sys.exit(f"{config} failed:\n{done.stdout}{done.stderr}")
        saved = tomllib.loads((out / "config.toml").read_text(encoding="utf-8"))
        return cls(json.loads((out / "summary.json").read_text(encoding="utf-8")), saved, seconds)

    @property
    def cone(self):
        return self.summary["kagan_cone_deg"]["95"]

    def angle_from(self, plane):
        return float(kagan_angle(frame_of(*self.summary["nodal_planes"][0]), frame_of(*plane)))

    def value(self, name):
        return self.summary["parameters"][name]["value"]

    def sd(self, name):
        return self.summary["parameters"][name]["sd"]


def against_the_reference(run, reference):
    angle = run.angle_from([reference[name] for name in ("strike", "dip", "rake")])
    mw = run.value("mw") - reference["mw"]
    return {
        "angle": angle,
        "cone": run.cone,
        "mw": mw,
        "mw_sd": run.sd("mw"),
        "depth": run.value("depth"),
        "depth_sd": run.sd("depth"),
        "depth_error": run.value("depth") - reference["depth_km"],
        "in_cone": angle <= np.hypot(run.cone, REFERENCE_DEG),
        "in_mw": abs(mw) <= np.hypot(2 * run.sd("mw"), REFERENCE_MW),
        "converged": run.summary["converged"],
        "flagged": any(warning["kind"] in UNEXPLAINED for warning in run.summary["warnings"]),
        "scored": abs(reference.get("clvd") or 0) < NO_DOUBLE_COUPLE
        and "lune_latitude" not in run.summary["parameters"],
        "seconds": run.seconds,
        "regional": "regional" in run.config,
        "lune": run.summary["parameters"].get("lune_latitude"),
    }


def with_half_the_band(path, run, folder):
    config = load_config(path)
    bands = {key: (band[0], band[1] / 2) for key, band in run.config["waveforms"].items() if key.endswith("_band_hz")}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "half.toml").write_text(config_text(config.changed("waveforms", **bands), defaults=False))
    return folder / "half.toml"


def stability(run, reseeded, halved):
    """Another seed's move in cones, and its cone's ratio; then half the band's moves, over what both runs claim."""
    plane = run.summary["nodal_planes"][0]
    claims = [np.hypot(*(one.summary["kagan_cone_deg"]["68"] for one in (run, halved)))]
    claims += [np.hypot(run.sd(name), halved.sd(name)) for name in ("depth", "mw")]
    moves = [halved.angle_from(plane), *(abs(halved.value(name) - run.value(name)) for name in ("depth", "mw"))]
    return {
        "seed_move": reseeded.angle_from(plane) / run.cone,
        "seed_ratio": max(run.cone / reseeded.cone, reseeded.cone / run.cone),
        "band_moves": np.divide(moves, claims),
        "others_converged": reseeded.summary["converged"] and halved.summary["converged"],
    }


def yes(flag):
    return "yes" if flag else "NO"


def cells(name, row):
    inside = f"{yes(row['in_cone'])}, {yes(row['in_mw'])}" if row["scored"] else "not scored"
    inside = "lune latitude {value:.0f} ± {sd:.0f}".format(**row["lune"]) if row["lune"] else inside
    found = [name, f"{row['angle']:.1f}", f"{row['cone']:.1f}", f"{row['mw']:+.2f} ± {row['mw_sd']:.2f}"]
    found += [f"{row['depth']:.1f} ± {row['depth_sd']:.1f} ({row['depth_error']:+.0f})", inside, yes(row["converged"])]
    found += ["yes" if row["flagged"] else "no", f"{row['seconds']:.0f}"]
    if "seed_move" in row:
        found += [f"{row['seed_move']:.2f}, {row['seed_ratio']:.2f}", ", ".join(f"{x:.1f}" for x in row["band_moves"])]
    return found


def targets(rows):
    """Each one's words, what was found, and the most that is allowed."""
    scored = [row for row in rows if row["scored"]]

    def each(key):
        return np.abs([row[key] for row in scored])

    yield (
        "events with no double couple that are not flagged",
        sum(not r["scored"] and not r["flagged"] for r in rows),
        0,
    )
    yield "runs that did not converge", sum(not row["converged"] for row in rows), 0
    yield "most seconds", max(row["seconds"] for row in rows), 60
    if not scored:
        return
    yield "median Kagan angle", np.median(each("angle")), 11
    yield "largest Kagan angle", each("angle").max(), 25
    yield "median Mw error", np.median(each("mw")), 0.08
    yield "largest Mw error", each("mw").max(), 0.2
    yield "largest depth error", each("depth_error").max(), 15
    yield "median cone", np.median(each("cone")), 20
    yield "mechanisms outside their cone", np.sum(each("in_cone") == 0), 2
    yield "magnitudes outside their interval", np.sum(each("in_mw") == 0), 2
    if "seed_move" in scored[0]:
        yield "largest move with another seed, in cones", each("seed_move").max(), 1 / 3
        yield "largest ratio of two seeds' cones", each("seed_ratio").max(), 1.3
        yield "largest move with half the band, in joint claims", each("band_moves").max(), 2
        yield "events whose further runs did not converge", np.sum(each("others_converged") == 0), 0


def regional_targets(rows):
    """A run with a full tensor is of an explosion."""
    if rows:
        yield "runs that did not converge", sum(not row["converged"] for row in rows), 0
    if explosions := [row for row in rows if row["lune"]]:
        yield "deepest explosion", max(row["depth"] for row in explosions), 5
        yield "explosions that lose volume", sum(row["lune"]["value"] <= 0 for row in explosions), 0
    if scored := [row for row in rows if row["scored"]]:
        angle, mw, cone = (np.abs([row[key] for row in scored]) for key in ("angle", "mw", "cone"))
        yield "median Kagan angle", np.median(angle), 15
        yield "largest Kagan angle", angle.max(), 30
        yield "median Mw error", np.median(mw), 0.1
        yield "largest Mw error", mw.max(), 0.2
        yield "median cone", np.median(cone), 25
        yield "references outside the cone or the interval", sum(not (r["in_cone"] and r["in_mw"]) for r in scored), 1


def events(names):
    if not (root := Path(os.environ.get("BAYESRC_TEST_DATA", "/no/such/folder"))).is_dir():
        sys.exit("Set BAYESRC_TEST_DATA to the folder of real records.")
    folders = [path.parent for path in sorted(root.glob("*/reference.json")) if not names or path.parent.name in names]
    configs = [folder / "run.toml" for folder in folders if (folder / "run.toml").exists()]
    found = [
        path for path in configs if {"waveforms", "regional"} & set(tomllib.loads(path.read_text(encoding="utf-8")))
    ]
    return found or sys.exit(f"{root} has no such event with a reference.json, and [waveforms] or [regional].")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("events", nargs="*", help="the folders' names; all of them by default")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--stability", action="store_true", help="also run another seed, and half the band, if teleseismic"
    )
    parser.add_argument("--out", type=Path, help="keep the runs here")
    given, rows = parser.parse_args(), []
    headings = ["Event", "Kagan (°)", "95% cone (°)", "Mw less theirs", "Depth, km (less theirs)"]
    headings += ["Inside: cone, Mw", "Converged", "Flagged", "Seconds"]
    headings += ["Seed: move, ratio", "Half band: angle, depth, Mw"] if given.stability else []
    configs = events(given.events)
    print("| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        for config in configs:
            out = (given.out or Path(scratch)) / config.parent.name
            run = Run.of(config, out / "default", given.seed)
            row = against_the_reference(run, json.loads(config.with_name("reference.json").read_text()))
            if given.stability and row["scored"] and not row["regional"]:
                halved = Run.of(with_half_the_band(config, run, out), out / "half-band", given.seed)
                row |= stability(run, Run.of(config, out / "reseeded", given.seed + 1), halved)
            rows.append(row)
            print("| " + " | ".join(cells(config.parent.name, row)) + " |", flush=True)
    print()
    far, near = ([row for row in rows if row["regional"] == is_regional] for is_regional in (False, True))
    checks = [
        *(targets(far) if far else ()),
        *((f"regional, {words}", *rest) for words, *rest in regional_targets(near)),
    ]
    for words, found, most in checks:
        print(f"{'met   ' if found <= most else 'MISSED'} {words}: {found:.3g} (at most {most:.3g})")
    sys.exit(int(any(found > most for _, found, most in checks)))


if __name__ == "__main__":
    main()
