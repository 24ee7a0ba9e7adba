"""bayesrc beside Pyrocko, Grond, SourceSpec and PyGRT, in one run: `make bench`. It exits with 1 if a target is missed.

Each peer has an environment of its own, which make sets up. Real events need BAYESRC_TEST_DATA.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from convergence import CASES, study
from greens import beside_pygrt
from networks import COPIES, larger_network
from sourcespec_peer import sourcespec_timing
from threadpoolctl import threadpool_limits
from timing import Cost, cost, seconds

from bayesrc import load_config
from bayesrc.inversion.run import invert
from bayesrc.kinds.load import load_observations

ROOT = Path(__file__).resolve().parent.parent
KOYNA = ROOT / "tests" / "data" / "koyna-fullwave-noisy" / "run.toml"
ROUNDS, CALIBRATED, SIMULATED = 7, 60, 100
FIVE = ("chile-2010", "illapel-2015", "loyalty-2017", "samos-2020", "masbate-2020")
PARTS = ("koyna", "five", "calibrate", "teleseismic", "regional", "spectra", "greens", "grond", "convergence")


class Row(NamedTuple):
    what: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.value <= (self.at_most or np.inf)


def likelihood_rate() -> float:
    """Evaluations a second on one core, prior included, at posterior draws in batches of 64."""
    with threadpool_limits(1):
        sample = invert(load_observations(load_config(KOYNA)))
        batches, rates = np.concatenate(sample.x), []
        for _ in range(5):
            start = time.perf_counter()
            for batch in batches:
                sample.problem.log_posterior(batch)
            rates.append(batches[..., 0].size / (time.perf_counter() - start))
    return float(np.median(rates))


@contextmanager
def peer(environment: str, script: str, config: Path = KOYNA) -> Iterator[Callable[[], dict]]:
    """A script that is given a config's windows, with one thread. Each call asks for its next timing."""
    windows = [
        [w.phase, w.distance_deg, w.azimuth_deg, w.start_s, w.times_s[-1]]
        for w in load_observations(load_config(config)).windows
    ]
    command = [ROOT / environment / "bin" / "python", ROOT / "benchmarks" / script]
    single = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=single, text=True) as process:

        def timing() -> dict:
            print(file=process.stdin, flush=True)
            line = next((line for line in process.stdout if line.startswith("{")), None)
            return json.loads(line) if line else sys.exit(f"{script} failed.")

        print(json.dumps(windows), file=process.stdin)
        yield timing


def real(name: str) -> list[Path]:
    """The configs of the real events whose folders match."""
    folder = os.environ.get("BAYESRC_TEST_DATA")
    if not (found := sorted(Path(folder).glob(f"{name}/run.toml")) if folder else []):
        print(f"Not measured: BAYESRC_TEST_DATA does not hold {name}.")
    return found


@dataclass
class Benchmark:
    """The machine's speed drifts, so each part times Koyna afresh beside what it is compared with."""

    scratch: Path

    @cached_property
    def cache(self) -> dict[str, str]:
        return {"NUMBA_CACHE_DIR": str(self.scratch / "compiled")}

    def run(self, config: Path, *options: object) -> float:
        return seconds("run", config, "--out", self.scratch / "out", *options, **self.cache)

    def median(self, config: Path, *options: object) -> float:
        return float(np.median([self.run(config, "--seed", seed, *options) for seed in range(3)]))

    def cost(self, config: Path, every_s: float = 0.2) -> Cost:
        return cost("run", config, "--out", self.scratch / "out", every_s=every_s, **self.cache)

    def koyna(self) -> Iterator[Row]:
        first, second, rounds = self.run(KOYNA), self.run(KOYNA), []
        with peer(".venv-peer", "peer.py") as timing:
            version = timing()["version"]
            for seed in range(ROUNDS):
                times = [self.run(KOYNA, "--seed", seed, option) for option in ("--report", "--no-report")]
                entries = json.loads((self.scratch / "out" / "summary.json").read_text())["parameters"].values()
                rounds.append(
                    [*times, timing()["models_per_s"], min(x["ess_bulk"] for x in entries if "ess_bulk" in x)]
                )
        whole, bare, rate, ess = np.median(rounds, axis=0)
        theirs = 100_000 / rate
        yield Row(f"Pyrocko {version}, forward model alone", rate, "models/s")
        yield Row("Our whole likelihood, one core", likelihood_rate(), "models/s", 100 * rate)
        yield Row("Koyna, the whole command", whole, "s")
        yield Row("  sooner than Pyrocko's 100,000 models", theirs / whole, "times", 90)
        yield Row("  without its report", bare, "s")
        yield Row("  memory", self.cost(KOYNA, every_s=0.02).megabytes, "MB", at_most=600)
        yield Row("  least effective samples", ess, "", 1000)
        yield Row("  compiling, on the first run only", first - second, "s")
        text = KOYNA.read_text().replace("[crust]", "[crust]\nuncertainty = true")
        (uncertain := self.scratch / "uncertain.toml").write_text(
            text.replace('"waveforms/', f'"{KOYNA.parent.as_posix()}/waveforms/')
        )
        yield Row("  with an uncertain crust", self.median(uncertain), "s", at_most=5 * whole)

    def five(self) -> Iterator[Row]:
        """Each real event beside Pyrocko on as many traces."""
        ratios, _ = [], self.run(KOYNA, "--no-report")
        for config in (path for name in FIVE for path in real(name)):
            with peer(".venv-peer", "peer.py", config) as timing:
                theirs, ours = 100_000 / timing()["models_per_s"], self.run(config)
            ratios.append(theirs / ours)
            yield Row(f"{config.parent.name}, against Pyrocko's {theirs:.0f} s", ours, "s")
        if ratios:
            yield Row("  sooner than its 100,000 models, the median", np.median(ratios), "times", 70)
        for chile in real("chile-2010"):
            yield from self.tenfold("Chile", chile, self.cost(chile), 0.05)

    def calibrate(self) -> Iterator[Row]:
        options = "--no-checks", "--out", self.scratch / "calibration", "--simulations"
        none, koyna, each = seconds("calibrate", KOYNA, *options, 0, **self.cache), [self.median(KOYNA)], []
        for methods in ("--least-squares", "--no-least-squares"):
            each.append((seconds("calibrate", KOYNA, methods, *options, CALIBRATED, **self.cache) - none) / CALIBRATED)
            koyna.append(self.median(KOYNA))
        yield Row("calibrate, each further event", each[0], "s", at_most=np.mean(koyna[:2]) / 4)
        yield Row("  without least squares", each[1], "s", at_most=np.mean(koyna[1:]) / 4)

    def teleseismic(self) -> Iterator[Row]:
        scored = [path for path in real("*") if path.with_name("reference.json").exists()]
        events = [path for path in scored if "waveforms" in tomllib.loads(path.read_text(encoding="utf-8"))]
        costs, koyna = {}, []
        for path in events:
            costs[path.parent.name] = self.cost(path)
            koyna.append(self.run(KOYNA))
        if times := [own.seconds for own in costs.values()]:
            words = f"The median of {len(times)} real teleseismic events"
            yield Row(words, np.median(times), "s", at_most=4 * np.median(koyna))
            yield Row("  the slowest", max(times), "s", at_most=60)

    def regional(self) -> Iterator[Row]:
        for byron in real("byron-2019"):
            own = sorted(self.cost(byron) for _ in range(3))[1]
            yield Row("Byron", own.seconds, "s", at_most=3 * self.median(KOYNA))
            yield from self.tenfold("Byron", byron, own, 0.002)

    def tenfold(self, name: str, config: Path, own: Cost, apart_deg: float) -> Iterator[Row]:
        large = self.cost(larger_network(config.parent, self.scratch / name, apart_deg))
        yield Row(f"{name}, memory", own.megabytes, "MB", at_most=1000)
        yield Row(f"{name} x {COPIES}, against {own.seconds:.1f} s", large.seconds, "s", at_most=COPIES * own.seconds)
        yield Row("  memory", large.megabytes, "MB", at_most=2000)

    def spectra(self) -> Iterator[Row]:
        for corinth in real("corinth-2010"):
            program = ROOT / ".venv-sourcespec" / "bin" / "source_spec"
            timing = sourcespec_timing(program, corinth.parent, self.scratch / "sourcespec")
            theirs, ours = np.median([(timing(), self.run(corinth, "--seed", seed)) for seed in range(ROUNDS)], axis=0)
            yield Row("SourceSpec 1.8, Corinth, without plots", theirs, "s")
            yield Row("Corinth, with its report", ours, "s", at_most=theirs / 2)

    def greens(self) -> Iterator[Row]:
        found = beside_pygrt(str(ROOT / ".venv-pygrt" / "bin" / "python"), self.scratch / "pygrt")
        yield Row(f"PyGRT {found.version}, 20 depths, 12 stations", found.theirs_s, "s")
        yield Row("  its error", 100 * found.their_error, "%")
        yield Row("Our Green's functions", found.ours_s, "s", at_most=found.theirs_s / 5)
        yield Row("  our error", 100 * found.our_error, "%", at_most=max(100 * found.their_error, 1))

    def grond(self) -> Iterator[Row]:
        with peer(".venv-grond", "grond_peer.py") as timing:
            found = timing()
        yield Row(f"Grond {found['version']}, {found['iterations']} iterations", found["seconds"], "s")
        yield Row("  over Koyna without its report", found["seconds"] / self.median(KOYNA, "--no-report"), "times")

    def convergence(self) -> Iterator[Row]:
        for number, case in enumerate(CASES):
            found = study(case, self.scratch / f"case-{number}", SIMULATED)
            yield Row(f"{case}: converged", found.converged, f"of {SIMULATED}", 0.95 * SIMULATED)
            yield Row("  90% intervals that held the truth", 100 * found.held, "%", 85, 95)
            yield Row("  the median run, on one core", found.seconds, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; all by default")
    if unknown := set(parts := parser.parse_args().parts or PARTS) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(Path(scratch))
        for row in (row for part in PARTS if part in parts for row in getattr(benchmark, part)()):
            bounds = [f"{sign} {bound:.2f}" for sign, bound in ((">=", row.at_least), ("<=", row.at_most)) if bound]
            verdict = f"{'met' if row.met else 'MISSED'} ({', '.join(bounds)})" if bounds else ""
            print(f"{row.what:48} {row.value:10.2f} {row.unit:9} {verdict}", flush=True)
            missed |= not row.met
    sys.exit(missed)


if __name__ == "__main__":
    main()
