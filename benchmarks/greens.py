"""Our regional Green's functions beside PyGRT's: the same layers, depths, stations, frequencies and threads."""

import json
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

JOB = {
    "layers": [
        [3.2, 1.6, 2.3, 1, 200, 100],
        [4.6, 2.5, 2.4, 2, 400, 200],
        [5.3, 3.0, 2.6, 2, 600, 300],
        [6.0, 3.4, 2.7, 6, 600, 300],
        [6.3, 3.6, 2.8, 7, 600, 300],
        [6.9, 3.9, 3.0, 9, 600, 300],
        [7.9, 4.5, 3.3, 0, 600, 300],
    ],
    "depths_km": [2.1 + 1.5 * k for k in range(20)],
    "distances_km": [80 + 6 * k for k in range(12)],
    "samples": 256,
    "step_s": 1.0,
    "highest_hz": 0.2,
}


class Greens(NamedTuple):
    """An error is the largest misfit to PyGRT's sum over twice the time, over the rms at that depth and station."""

    ours_s: float
    theirs_s: float
    our_error: float
    their_error: float
    version: str


def beside_pygrt(python: str, folder: Path) -> Greens:
    from scipy.signal import butter, sosfilt
    from threadpoolctl import threadpool_limits

    from bayesrc.compute.threads import cores, in_parallel
    from bayesrc.earth.crust import Crust
    from bayesrc.forward.regional import Depths, low_pass, regional_green

    def theirs(samples: int) -> tuple[dict, np.ndarray]:
        (own := folder / str(samples)).mkdir(parents=True)
        (own / "job.json").write_text(json.dumps(JOB | {"threads": cores(), "samples": samples}))
        command = [python, Path(__file__).with_name("pygrt_peer.py"), own / "job.json"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        # They are for an impulse of 1e20 dyn cm, in cm, and damped by exp(-0.8 pi) in a period.
        times_s = np.arange(samples) * JOB["step_s"]
        damping = 0.8 * np.pi / (samples * JOB["step_s"])
        omega = 2 * np.pi * np.fft.rfftfreq(samples, JOB["step_s"]) - 1j * damping
        spectra = np.fft.rfft(1e-15 * np.load(own / "theirs.npy").astype(float) * np.exp(-damping * times_s))
        velocity = np.fft.irfft(spectra * low_pass(omega, JOB["highest_hz"] / 1.5)) * np.exp(damping * times_s)
        return json.loads(done.stdout.splitlines()[-1]), velocity[..., :count]

    crust, period_s, count = Crust.from_rows(JOB["layers"]), JOB["samples"] * JOB["step_s"], JOB["samples"] * 3 // 4
    depths, seconds = Depths.at(np.array(JOB["depths_km"]), crust), []
    with threadpool_limits(1):
        for _ in range(4):
            start = time.perf_counter()
            green = regional_green(
                crust, depths, np.array(JOB["distances_km"], float), period_s, JOB["highest_hz"], in_parallel
            )
            spectra = green.spectra * 1j * green.omega * low_pass(green.omega, JOB["highest_hz"] / 1.5)
            traces = green.traces(spectra, np.arange(count) * JOB["step_s"])
            seconds.append(time.perf_counter() - start)
    z, r, t = np.split(traces.transpose(2, 1, 0, 3), [4, 8])
    ours = np.stack(
        [2 * z[0] - z[1], 2 * r[0] - r[1], -z[2], -r[2], -t[0], z[3], r[3], t[1], z[0] + z[1], r[0] + r[1]], axis=2
    )
    (peer, same), (_, longer) = theirs(JOB["samples"]), theirs(2 * JOB["samples"])
    high_pass = butter(4, 0.02, "high", fs=1 / JOB["step_s"], output="sos")

    def error(found: np.ndarray) -> float:
        misfit, size = (np.linalg.norm(sosfilt(high_pass, x), axis=(2, 3)) for x in (found - longer, longer))
        return float((misfit / size).max())

    return Greens(float(np.median(seconds[1:])), peer["seconds"], error(ours), error(same), peer["version"])
