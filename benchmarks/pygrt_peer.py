"""PyGRT's Green's functions, for the job in a JSON file. It runs in an environment of its own, and prints JSON."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pygrt

NAMES = ("DDZ", "DDR", "DSZ", "DSR", "DST", "SSZ", "SSR", "SST", "EXZ", "EXR")
SAC_HEADER_BYTES = 632


def main() -> None:
    job, folder = json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[1]).parent
    layers = np.array(job["layers"], float)
    layers[:, :2] *= job["highest_hz"] ** (1 / (np.pi * layers[:, 4:]))  # its speeds are at its highest frequency
    np.savetxt(folder / "model", layers[:, [3, 0, 1, 2, 4, 5]], "%.8g")
    model, start = pygrt.PyModel1D(grn=folder / "greens", modelpath=folder / "model"), time.perf_counter()
    places = {"depsrc": job["depths_km"], "deprcv": 0.0, "dists": job["distances_km"]}
    sampling = {"nt": job["samples"], "dt": job["step_s"], "freqband": (-1, job["highest_hz"]), "keepAllFreq": True}
    model.greenfn(**places, **sampling, gf_source=["EX", "DC"], nthreads=job["threads"], print_log=False)
    seconds = time.perf_counter() - start
    sets = sorted((folder / "greens").glob("model_*"), key=lambda path: [float(x) for x in path.name.split("_")[1:]])
    traces = [
        [np.fromfile(path / f"{name}.sac", np.float32, offset=SAC_HEADER_BYTES) for name in NAMES] for path in sets
    ]
    np.save(
        folder / "theirs.npy", np.reshape(traces, (len(job["depths_km"]), len(job["distances_km"]), len(NAMES), -1))
    )
    print(json.dumps({"seconds": seconds, "version": pygrt.__version__}))


if __name__ == "__main__":
    main()
