"""Run every real event that has a reference, as a new user would, and then some with a spoiled config.

The events are the folders of BAYESRC_TEST_DATA that hold a reference.json and a run.toml with [waveforms] or
[regional]. The exit status is 1 if a target is missed.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np

import bayesrc
from bayesrc.config import config_text, load_config
from bayesrc.earth.geodesy import KM_A_DEGREE
from bayesrc.kinds.waveforms.config import RecordBands
from bayesrc.results.warnings import UNEXPLAINED
from bayesrc.source.mechanism import frame_of, kagan_angle

CODE = hashlib.sha256(b"".join(map(Path.read_bytes, sorted(Path(bayesrc.__path__[0]).rglob("*.py"))))).hexdigest()[:8]
REFERENCE_DEG, REFERENCE_MW = 10.0, 0.08
"""What the reference itself may be wrong by."""
NO_DOUBLE_COUPLE = 0.25
"""A reference with this much CLVD has no one mechanism to score, and must be reported as a changing one."""
ALL_ROUND = (
    "chile",
    "illapel",
    "loyalty",
    "masbate",
    "samos",
    "noto",
    "kaikoura",
    "pisco",
    "peru-2001",
    "pawnee",
    "hawaii",
    "sumatra",
)
"""The teleseismic events with one mechanism, and stations all round."""
CATALOGUE_ERRORS = {
    "chile-2010": ["depth=10", "depth=33", "time=10"],
    "samos-2020": ["time=-10", "depth=100", "north=40", "magnitude=-0.7"],
    "lugo-2018": ["time=10", "time=-10"],
    "mt-carmel-2008": ["depth=100"],
    "corinth-2010": ["depth=100"],
}
SMALL_CHANGES = {"samos-2020": ["exclude=0", "window=0", "seed=1"], "masbate-2020": ["seed=1"]}
"""Another seed stands for another processor's rounding, which also gives other draws."""


@dataclass(frozen=True)
class Run:
    summary: dict
    config: dict
    seconds: float

    @classmethod
    def of(cls, config, out):
        """A run that `out` holds of this very code is not repeated."""
        if not (timing := out / f"seconds-{CODE}.txt").exists():
            start, command = time.perf_counter(), [sys.executable, "-m", "bayesrc", "run", config, "--out", out]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode not in (0, 3):
                sys.exit(f"{config} failed:\n{done.stdout}{done.stderr}")
            timing.write_text(f"{time.perf_counter() - start:.1f}")
        saved = tomllib.loads((out / "config.toml").read_text(encoding="utf-8"))
        return cls(json.loads((out / "summary.json").read_text(encoding="utf-8")), saved, float(timing.read_text()))

    def cone(self, level=95):
        return self.summary["kagan_cone_deg"][str(level)]

    def angle_from(self, plane):
        return float(kagan_angle(frame_of(*self.summary["nodal_planes"][0]), frame_of(*plane)))

    def value(self, name):
        return self.summary["parameters"][name]["value"]

    def sd(self, name):
        return self.summary["parameters"][name]["sd"]

    def warns(self, *kinds):
        return any(warning["kind"] in kinds for warning in self.summary["warnings"])


def scores(angle, cone, mw, mw_sd):
    """A reach below 1 means that the reference is inside."""
    reaches = angle / np.hypot(cone, REFERENCE_DEG), abs(mw) / np.hypot(2 * mw_sd, REFERENCE_MW)
    return {"angle": angle, "cone": cone, "mw": mw, "mw_sd": mw_sd, "angle_reach": reaches[0], "mw_reach": reaches[1]}


def has_no_one_mechanism(reference):
    return abs(reference.get("clvd") or 0) >= NO_DOUBLE_COUPLE


def against_the_reference(name, run, reference):
    angle = run.angle_from([reference[key] for key in ("strike", "dip", "rake")])
    return scores(angle, run.cone(), run.value("mw") - reference["mw"], run.sd("mw")) | {
        "name": name,
        "run": run,
        "depth_error": run.value("depth") - reference["depth_km"],
        "changes": has_no_one_mechanism(reference),
        "regional": "regional" in run.config,
        "gap": run.summary.get("fit", run.summary.get("regional"))["azimuthal_gap_deg"],
        "lune": run.summary["parameters"].get("lune_latitude"),
    }


def cells(row):
    run, reach = row["run"], f"{row['angle_reach']:.2f}, {row['mw_reach']:.2f}"
    found = [row["name"], f"{row['gap']:.0f}", f"{row['angle']:.0f}", f"{row['cone']:.0f}"]
    found += [f"{row['mw']:+.2f} ± {row['mw_sd']:.2f}", f"{row['depth_error']:+.0f} ± {run.sd('depth'):.0f}"]
    found += ["lune latitude {value:.0f} ± {sd:.0f}".format(**row["lune"]) if row["lune"] else reach]
    flags = [kind for kind in ("not_converged", *UNEXPLAINED, "changing_mechanism") if run.warns(kind)]
    return [*found, ", ".join(flags), f"{run.seconds:.0f}"]


def accuracy_targets(rows):
    """Each one's words, what was found, and the most that is allowed. A run with a full tensor is of an explosion."""
    scored = [row for row in rows if not row["lune"] and not row["changes"]]
    for key, words in (("angle_reach", "mechanism"), ("mw_reach", "Mw")) if scored else ():
        yield f"share of references outside, {words}", np.mean([row[key] > 1 for row in scored]), 0.1
        yield f"farthest reference, in reaches, {words}", max(row[key] for row in scored), 1.5
    far = [row for row in scored if not row["regional"] and row["name"].startswith(ALL_ROUND)]
    near = [row for row in scored if row["regional"]]
    for words, own, limits in ("stations all round", far, (12, 0.07, 22)), ("regional", near, (12, 0.08, 20)):
        for key, most in zip(("angle", "mw", "cone"), limits, strict=True) if own else ():
            yield f"{words}, median {key}", np.median([abs(row[key]) for row in own]), most


def targets(rows):
    yield "runs that did not converge", sum(not row["run"].summary["converged"] for row in rows), 0
    yield from accuracy_targets(rows)
    unreported = [
        row for row in rows if row["changes"] and not row["lune"] and not row["run"].warns("changing_mechanism")
    ]
    yield "changing mechanisms that are not reported", len(unreported), 0
    right = [row for row in rows if max(row["angle_reach"], row["mw_reach"]) <= 1]
    yield "right answers that are said not to be relied on", sum(row["run"].warns(*UNEXPLAINED) for row in right), 0
    if explosions := [row for row in rows if row["lune"]]:
        yield "deepest explosion", max(row["run"].value("depth") for row in explosions), 5
        yield "explosions that lose volume", sum(row["lune"]["value"] <= 0 for row in explosions), 0


def spoiled(path, case, clean, folder):
    """A copy of a config with one change. `exclude` and `window` take the number of a trace that was used."""
    config, (key, text) = load_config(path), case.split("=")
    event, number = config.event, float(text)
    if key in ("exclude", "window"):
        trace = [trace["id"] for trace in clean.summary["traces"] if trace["used"]][int(number)]
        start_s, end_s = clean.config["waveforms"]["p_window_s"]
    table, keys = {
        "depth": lambda: ("event", {"depth_km": number}),
        "time": lambda: ("event", {"time": event.time + timedelta(seconds=number)}),
        "north": lambda: ("event", {"latitude": event.latitude + number / KM_A_DEGREE}),
        "magnitude": lambda: ("event", {"magnitude": event.magnitude + number}),
        "seed": lambda: ("sampler", {"seed": int(number)}),
        "exclude": lambda: ("data", {"exclude": (trace,)}),
        "window": lambda: ("waveforms", {"records": {trace: RecordBands(p_window_s=(start_s, 0.7 * end_s))}}),
    }[key]()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{case}.toml").write_text(config_text(config.changed(table, **keys), defaults=False), encoding="utf-8")
    return folder / f"{case}.toml"


def against_the_clean_run(run, clean):
    """Moves in the clean run's standard deviations, and ratios of widths. The mechanism's is its rms about one
    axis, which for a normal is its 68% cone over 1.87."""
    names = [name for name in ("depth", "mw") if name in clean.summary["parameters"]]
    moves = {name: abs(run.value(name) - clean.value(name)) / clean.sd(name) for name in names}
    widths = [run.sd(name) / clean.sd(name) for name in names]
    if clean.summary["nodal_planes"]:
        moves["mechanism"] = run.angle_from(clean.summary["nodal_planes"][0]) / (clean.cone(68) / 1.87)
        widths.append(run.cone() / clean.cone())
    return moves, max(widths)


def spoiled_targets(root, names, out):
    print_row(["Event", "Change", "Moves, in standard deviations", "Width, over the clean run's"], heading=True)
    for cases, most in (CATALOGUE_ERRORS, 2), (SMALL_CHANGES, 0.5):
        for name in (name for name in cases if name in names):
            clean = Run.of(path := root / name / "run.toml", out / name / "default")
            for case in cases[name]:
                run = Run.of(spoiled(path, case, clean, out / name), out / name / case)
                moves, width = against_the_clean_run(run, clean)
                print_row([name, case, ", ".join(f"{key} {x:.2f}" for key, x in moves.items()), f"{width:.2f}"])
                yield f"{name} {case}, largest move", max(moves.values()), most
                yield f"{name} {case}, width", width, 1.5
                yield f"{name} {case}, alarms", int(run.warns("not_converged", *UNEXPLAINED)), 0


def data_folder():
    if not (root := Path(os.environ.get("BAYESRC_TEST_DATA", "/no/such/folder"))).is_dir():
        sys.exit("Set BAYESRC_TEST_DATA to the folder of real records.")
    return root


def references(root):
    """By the event's name, for those with waveforms."""
    configs = [path for path in sorted(root.glob("*/run.toml")) if path.with_name("reference.json").exists()]
    return {
        path.parent.name: json.loads(path.with_name("reference.json").read_text(encoding="utf-8"))
        for path in configs
        if {"waveforms", "regional"} & set(tomllib.loads(path.read_text(encoding="utf-8")))
    }


def print_row(cells, heading=False):
    print("\n" * heading + "| " + " | ".join(cells) + " |" + heading * ("\n" + "|---" * len(cells) + "|"), flush=True)


def report(checks):
    """Prints the targets, and says whether all are met."""
    print()
    for words, found, most in checks:
        print(f"{'met   ' if found <= most else 'MISSED'} {words}: {found:.3g} (at most {most:.3g})")
    return all(found <= most for _, found, most in checks)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("events", nargs="*", help="the folders' names; all of them by default")
    parser.add_argument("--clean", action="store_true", help="leave out the spoiled configs")
    parser.add_argument("--out", type=Path, help="keep the runs here, and go on from those that are here")
    given, root, rows = parser.parse_args(), data_folder(), []
    names = given.events or [path.name for path in root.iterdir()]
    if not (known := {name: reference for name, reference in references(root).items() if name in names}):
        sys.exit(f"{root} has no such event with a reference.json, and [waveforms] or [regional].")
    headings = ["Event", "Gap (°)", "Kagan (°)", "95% cone (°)", "Mw less theirs", "Depth less theirs (km)"]
    print_row([*headings, "Reach: cone, Mw", "Warnings", "Seconds"], heading=True)
    with tempfile.TemporaryDirectory() as scratch:
        out = given.out or Path(scratch)
        for name, reference in known.items():
            rows.append(
                against_the_reference(name, Run.of(root / name / "run.toml", out / name / "default"), reference)
            )
            print_row(cells(rows[-1]))
        checks = [*targets(rows), *(() if given.clean else spoiled_targets(root, names, out))]
    sys.exit(int(not report(checks)))


if __name__ == "__main__":
    main()
