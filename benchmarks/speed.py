"""bayesrc beside Pyrocko, SourceSpec and PyGRT, in one run: `make bench`. It exits with 1 if a target is missed."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from greens import beside_pygrt
from sourcespec_peer import sourcespec_seconds
from timing import Cost, measure

ROOT = Path(__file__).resolve().parent.parent
KOYNA = ROOT / "tests" / "data" / "koyna-fullwave-noisy" / "run.toml"
COPIES = 10


class Row(NamedTuple):
    what: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.value <= (self.at_most or np.inf)


def likelihood_rate() -> tuple[float, list[list[object]]]:
    """Evaluations a second on one core, prior included, at posterior draws in the sampler's usual batches."""
    from threadpoolctl import threadpool_limits

    from bayesrc import load_config
    from bayesrc.inversion.run import invert
    from bayesrc.kinds.load import load_observations

    observations = load_observations(load_config(KOYNA))
    with threadpool_limits(1):
        sample = invert(observations)
        batches, rates = np.concatenate(sample.x), []
        for _ in range(5):
            start = time.perf_counter()
            for batch in batches:
                sample.problem.log_posterior(batch)
            rates.append(batches[..., 0].size / (time.perf_counter() - start))
    windows = [[w.phase, w.distance_deg, w.azimuth_deg, w.start_s, w.times_s[-1]] for w in observations.windows]
    return float(np.median(rates)), windows


def peer_rate(python: str, windows: list[list[object]]) -> dict:
    command = [python, str(ROOT / "benchmarks" / "peer.py")]
    single = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, input=json.dumps(windows), env=single, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])


def median_run(config: Path, out: Path, **environment: str) -> tuple[Cost, float]:
    """The median cost over three seeds, and the median of their least effective sample sizes."""
    costs, sizes = [], []
    for seed in range(3):
        costs.append(measure("run", config, "--out", out, "--seed", seed, **environment))
        parameters = json.loads((out / "summary.json").read_text())["parameters"].values()
        sizes.append(min(entry["ess_bulk"] for entry in parameters if "ess_bulk" in entry))
    return Cost(*np.median(costs, axis=0)), float(np.median(sizes))


def with_uncertain_crust(folder: Path) -> Path:
    text = KOYNA.read_text().replace("[crust]", "[crust]\nuncertainty = true")
    (folder / "uncertain.toml").write_text(text.replace('"waveforms/', f'"{KOYNA.parent.as_posix()}/waveforms/'))
    return folder / "uncertain.toml"


def larger_network(chile: Path, folder: Path) -> Path:
    """Copies of every station under new names, each a little apart from the last."""
    import obspy

    for name in ("waveforms", "stations"):
        (folder / name).mkdir(parents=True)
    for number, path in enumerate(sorted((chile / "stations").iterdir())):
        inventory, stream = obspy.read_inventory(path), obspy.read(chile / "waveforms" / f"{path.stem}.*")
        for copy in range(COPIES):
            station = inventory[0][0]
            station.code = f"S{number:02d}{copy}"
            for node in (station, *station):
                node.latitude = node.latitude + 0.05
            inventory.write(folder / "stations" / f"{station.code}.xml", "STATIONXML")
            for trace in stream:
                trace.stats.station = station.code
                trace.write(str(folder / "waveforms" / f"{trace.id}.mseed"))
    (folder / "run.toml").write_text((chile / "run.toml").read_text())
    return folder / "run.toml"


def spectra_rows(scratch: Path, **environment: str) -> Iterator[Row]:
    corinth = Path(os.environ.get("BAYESRC_TEST_DATA", scratch), "corinth-2010")
    if not corinth.is_dir():
        print("Spectra are not measured: BAYESRC_TEST_DATA does not hold corinth-2010.")
        return
    ours, _ = median_run(corinth / "run.toml", scratch / "corinth", **environment)
    theirs = sourcespec_seconds(Path(sys.argv[2]).absolute(), corinth, scratch / "sourcespec")
    yield Row("SourceSpec 1.8, Corinth, without plots", theirs, "s")
    yield Row("Corinth, the whole command, with its report", ours.seconds, "s", at_most=theirs)


def regional_rows(scratch: Path, koyna: Cost, **environment: str) -> Iterator[Row]:
    byron = Path(os.environ.get("BAYESRC_TEST_DATA", scratch), "byron-2019")
    if byron.is_dir():
        cost, _ = median_run(byron / "run.toml", scratch / "byron", **environment)
        yield Row("Byron, the whole command", cost.seconds, "s", at_most=3 * koyna.seconds)
        yield Row("Byron, memory", cost.megabytes, "MB", at_most=1000)
    else:
        print("Byron is not measured: BAYESRC_TEST_DATA does not hold byron-2019.")


def greens_rows(scratch: Path) -> Iterator[Row]:
    found = beside_pygrt(sys.argv[3], scratch / "pygrt")
    yield Row(f"PyGRT {found.version}, 20 depths, 12 stations", found.theirs_s, "s")
    yield Row("Its error", 100 * found.their_error, "%")
    yield Row("Our Green's functions", found.ours_s, "s", at_most=found.theirs_s / 5)
    yield Row("Our error", 100 * found.our_error, "%", at_most=max(100 * found.their_error, 1))


def rows(peer_python: str, scratch: Path) -> Iterator[Row]:
    # Commands come first: a child's peak memory counts its parent's, so this process must still be small.
    (scratch / "bad.toml").write_text("[event]\nlatitude = 117\n")
    cache = {"NUMBA_CACHE_DIR": str(scratch / "compiled")}
    first = measure("run", KOYNA, "--out", scratch / "first", **cache)
    koyna, ess = median_run(KOYNA, scratch / "koyna", **cache)
    uncertain, _ = median_run(with_uncertain_crust(scratch), scratch / "uncertain", **cache)
    yield Row("--help", measure("--help").seconds, "s", at_most=1)
    yield Row("A config error", measure("run", scratch / "bad.toml", status=2).seconds, "s", at_most=1)
    chile_folder = Path(os.environ.get("BAYESRC_TEST_DATA", scratch), "chile-2010")
    if chile_folder.is_dir():
        chile, _ = median_run(chile_folder / "run.toml", scratch / "chile", **cache)
        large = measure("run", larger_network(chile_folder, scratch / "large"), "--out", scratch / "out", **cache)

    yield from regional_rows(scratch, koyna, **cache)
    yield from spectra_rows(scratch, **cache)
    yield from greens_rows(scratch)
    rate, windows = likelihood_rate()
    peer = peer_rate(peer_python, windows)
    budget_s = 100_000 / peer["models_per_s"] / 40
    yield Row(f"Pyrocko {peer['version']}, forward model alone", peer["models_per_s"], "models/s")
    yield Row("Our whole likelihood, one core", rate, "models/s", at_least=100 * peer["models_per_s"])
    yield Row("Koyna, the whole command", koyna.seconds, "s", at_most=budget_s)
    yield Row("Koyna, memory", koyna.megabytes, "MB", at_most=600)
    yield Row("Koyna, effective samples", ess / koyna.seconds, "/s")
    yield Row("Koyna, with an uncertain crust", uncertain.seconds, "s", at_most=5 * koyna.seconds)
    yield Row("Compiling, on the first run only", first.seconds - koyna.seconds, "s")
    if not chile_folder.is_dir():
        print("Chile is not measured: BAYESRC_TEST_DATA does not hold chile-2010.")
        return
    yield Row("Chile, the whole command", chile.seconds, "s", at_most=60)
    yield Row("Chile, memory", chile.megabytes, "MB")
    yield Row(f"Chile x {COPIES}, the whole command", large.seconds, "s", at_most=COPIES * chile.seconds)
    yield Row(f"Chile x {COPIES}, memory", large.megabytes, "MB", at_most=min(2000, COPIES * chile.megabytes))


def main() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for row in rows(sys.argv[1], Path(scratch)):
            bounds = [f"{sign} {bound:.1f}" for sign, bound in ((">=", row.at_least), ("<=", row.at_most)) if bound]
            verdict = f"{'met' if row.met else 'MISSED'} ({bounds[0]})" if bounds else ""
            print(f"{row.what:45} {row.value:9.2f} {row.unit:9} {verdict}", flush=True)
            missed |= not row.met
    sys.exit(missed)


if __name__ == "__main__":
    main()
