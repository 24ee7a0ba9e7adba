"""Put known faults into a copy of the code, one at a time, and see that the quick tests notice each: `make mutants`.

A fault's own tests are run, and not the whole suite, so each must be caught near where it was made.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
TESTS_FAILED = 1


class Fault(NamedTuple):
    module: str
    right: str
    wrong: str
    tests: str


READINGS, FORMULAS = "kinds/test_readings.py", "kinds/test_reading_physics.py"
FAULTS = {
    "dip's sign": Fault("source/mechanism.py", "-np.sin(delta)], axis", "np.sin(delta)], axis", "source"),
    "moment in dyn cm": Fault("source/scaling.py", "float) + 9.1)", "float) + 16.1)", "source"),
    "radiation's diagonal": Fault("source/radiation.py", "COLUMNS, 0.5, 1.0", "COLUMNS, 1.0, 1.0", "source"),
    "stress drop's unit": Fault("source/fault_size.py", "7e-6 / 16", "7e-5 / 16", "source"),
    "azimuth's axes": Fault("earth/geodesy.py", "np.arctan2(east, north)", "np.arctan2(north, east)", "earth"),
    "depth phases' leg": Fault("earth/rays.py", "- sign * (above * vertical)", "+ sign * (above * vertical)", "earth"),
    "acausal attenuation": Fault("earth/attenuation.py", "-w / 2 + 1j", "-w / 2 - 1j", "earth"),
    "half the transform": Fault(
        "forward/band.py", ".real * omega[0] / np.pi", ".real * omega[0] / 2 / np.pi", "forward/test_band.py"
    ),
    "response in rad/s": Fault("io/stations/responses.py", "(omega / (2 * np.pi), output", "(omega, output", "io"),
    "transverse's sign": Fault("io/seismograms/rotation.py", "np.sin(transverse), 0]", "-np.sin(transverse), 0]", "io"),
    "gain's variance": Fault("noise/kernel.py", "-_HALF * miss * miss", "-miss * miss", "noise"),
    "neighbours' variance": Fault("noise/neighbours.py", "1 - (weights *", "1 + (weights *", "noise"),
    "twice the spectral t*": Fault(
        "kinds/spectra/model.py", "self.transfer - np.pi *", "self.transfer - 2 * np.pi *", "kinds/spectra"
    ),
    "first motions' sign": Fault("kinds/polarities/likelihood.py", '"polarity") > 0', '"polarity") < 0', READINGS),
    "vp/vs slows P": Fault("kinds/arrivals/likelihood.py", 'name[0] == "S"', 'name[0] == "P"', FORMULAS),
    "twice Rayleigh's loss": Fault(
        "kinds/rayleigh/likelihood.py", "None], np.pi * distance", "None], 2 * np.pi * distance", FORMULAS
    ),
    "no Hastings ratio": Fault(
        "inference/proposal.py", "return drawn, np.subtract", "return drawn, 0 * np.subtract", "inference"
    ),
    "no kinetic energy": Fault("inference/moves.py", "(first**2 - momentum**2)", "(first**2 - first**2)", "inference"),
    "evidence's count": Fault(
        "inference/evidence.py", "- np.log(PROPOSED) - logs", "- np.log(near.size) - logs", "inference"
    ),
    "90% for 95%": Fault("results/summary.py", "[0.025, 0.975]", "[0.05, 0.95]", "results"),
    "CMTSOLUTION in N m": Fault("results/exports.py", "{1e7 * m:", "{m:", "results"),
}


def first_failure(tests: str, copy: str) -> str:
    command = [sys.executable, "-m", "pytest", "-xq", "-m", "not study and not slow", tests]
    environment = os.environ | {"PYTHONPATH": copy, "BAYESRC_THREADS": "1"}
    done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)
    if done.returncode > TESTS_FAILED:
        sys.exit(f"{tests} did not run:\n{done.stdout}{done.stderr}")
    return "".join(re.findall(r"^(?:FAILED|ERROR) ([^\s\[]+)", done.stdout, re.MULTILINE))


def verdict(name: str) -> str:
    """The test that fails with the fault and passes without it, or nothing."""
    fault = FAULTS[name]
    with tempfile.TemporaryDirectory() as scratch:
        for part in ("bayesrc", "tests", "configs", "docs", "scripts"):
            shutil.copytree(ROOT / part, Path(scratch, part), ignore=shutil.ignore_patterns("*.nb[ic]"))
        shutil.copy(ROOT / "pyproject.toml", scratch)
        text = (path := Path(scratch, "bayesrc", fault.module)).read_text(encoding="utf-8")
        if text.count(fault.right) != 1:
            sys.exit(f"{fault.module} does not hold {fault.right!r} exactly once. Mend the fault {name!r}.")
        path.write_text(text.replace(fault.right, fault.wrong), encoding="utf-8")
        failed = first_failure(f"tests/{fault.tests}", scratch)
        path.write_text(text, encoding="utf-8")
        for stale in list(Path(scratch).rglob("__pycache__")):
            shutil.rmtree(stale)
        if failed and first_failure(failed, scratch):
            sys.exit(f"{failed} fails without the fault {name!r} too.")
    return failed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", nargs="*", help="their names; all by default")
    if unknown := set(names := parser.parse_args().faults or list(FAULTS)) - set(FAULTS):
        parser.error(f"there is no fault {unknown.pop()!r}")
    caught = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, test in zip(names, pool.map(verdict, names), strict=True):
            print(f"{name:24} {test or 'NOT NOTICED'}", flush=True)
            caught += bool(test)
    print(f"{caught} of {len(names)} faults were noticed.")
    sys.exit(caught < len(names))


if __name__ == "__main__":
    main()
