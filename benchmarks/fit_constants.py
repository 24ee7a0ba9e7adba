"""Fit the constants that come from real events, and score each event with those that the others give.

It reads the runs that `validate.py --out FOLDER` kept. The records fix the source that the waves see, whatever its
errors' sizes. So the true source's draws under other constants follow from the saved ones, with no new run.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy import optimize, special, stats
from validate import REFERENCE_DEG, REFERENCE_MW, accuracy_targets, data_folder, print_row, references, report, scores

import bayesrc
from bayesrc.constants import CONSTANTS, FITTED, TABLE
from bayesrc.inversion.restore import restored
from bayesrc.kinds.problem import build_problem
from bayesrc.noise.apparent import Apparent
from bayesrc.noise.parameters import SIZES
from bayesrc.results.planes import frames_of
from bayesrc.source.mechanism import central_frame, frame_of, kagan_angle
from bayesrc.source.parameters import CHANGE
from bayesrc.source.scaling import usual_radius_km

DRAWS = 2000
REFERENCE_SD_DEG, REFERENCE_SD_MW = REFERENCE_DEG / stats.chi.ppf(0.95, 3), REFERENCE_MW / 2


@dataclass(frozen=True)
class Event:
    name: str
    apparent: Apparent
    draws: dict
    seen_frames: np.ndarray
    seen_mw: np.ndarray
    reference: dict

    @classmethod
    def of(cls, name, result, reference):
        """The run must have been made with the constants that the package has now."""
        apparent = build_problem(restored(result)).likelihoods[0].apparent
        draws = {key: x[:: max(len(x) // DRAWS, 1)] for key in result.posterior for x in [result.draws(key)]}
        seen = apparent.turn(draws) @ frames_of(draws), draws["mw"] + apparent.added_mw(draws)
        return cls(name, apparent, draws, *seen, reference)

    @property
    def reference_frame(self):
        return frame_of(*(self.reference[key] for key in ("strike", "dip", "rake")))

    def log_density_of_the_mechanism(self):
        """Of the reference. The scale takes in the reference's own error."""
        change = sum(self.draws.get(name, 0.0) ** 2 for name in CHANGE) * CONSTANTS["turn_of_change"] ** 2
        own = CONSTANTS[f"turn_deg_{self.apparent.kind}"] * self.apparent.doubt(self.draws)
        scale = np.sqrt(own**2 + change + REFERENCE_SD_DEG**2)
        return log_density_of_an_error(kagan_angle(self.seen_frames, self.reference_frame), scale, 3)

    def log_density_of_mw(self):
        kind, doubt = self.apparent.kind, self.apparent.doubt(self.draws)
        size = usual_radius_km(self.apparent.magnitude) / CONSTANTS["large_radius_km"]
        mean = self.seen_mw + doubt * CONSTANTS[f"missed_mw_{kind}"] * size
        sd = np.hypot(doubt * CONSTANTS[f"mw_{kind}"] * np.hypot(1, size), REFERENCE_SD_MW)
        return log_density_of_an_error(np.abs(self.reference["mw"] - mean), sd, 1)

    def scored(self):
        frames = self.apparent.turn(self.draws).swapaxes(1, 2) @ self.seen_frames
        mw, centre = self.seen_mw - self.apparent.added_mw(self.draws), central_frame(frames)
        angle, cone = float(kagan_angle(centre, self.reference_frame)), np.quantile(kagan_angle(frames, centre), 0.95)
        row = {"name": self.name, "lune": None, "regional": self.apparent.kind == "regional"}
        return row | scores(angle, cone, np.median(mw) - self.reference["mw"], mw.std())


def log_density_of_an_error(length, scale, size):
    """Summed over the draws, for an error scale x z sqrt(1 + |z|^2 / 4), where z is normal in `size` dimensions."""
    z_squared = 2 * np.hypot(1, length / scale) - 2
    stretch = scale**size * (1 + z_squared / 4) ** (size / 2 - 1) * (1 + z_squared / 2)
    return special.logsumexp(-z_squared / 2 - np.log(stretch))


def fitted(events, kind):
    """The sizes are means over events in the logarithm. The rest make the references most probable."""
    own = [event for event in events if event.apparent.kind == kind]
    found = {key: np.exp(np.mean([np.log(e.draws[key]).mean() for e in own])) for key in (f"{n}_{kind}" for n in SIZES)}
    found |= likeliest([f"turn_deg_{kind}"], lambda: sum(e.log_density_of_the_mechanism() for e in own), found)
    return found | likeliest(
        [f"mw_{kind}", f"missed_mw_{kind}"], lambda: sum(e.log_density_of_mw() for e in own), found
    )


def likeliest(keys, log_density, others):
    keys = [key for key in keys if TABLE[key].source == FITTED]

    def cost(x):
        with patch.dict(CONSTANTS, others | dict(zip(keys, x, strict=True))):
            return -log_density()

    start = [CONSTANTS[key] + 0.01 for key in keys]
    best = optimize.minimize(cost, start, method="Nelder-Mead", bounds=[(0, None)] * len(keys), tol=1e-3)
    return dict(zip(keys, best.x, strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, events, rows = parser.parse_args().folder, [], []
    for name, reference in references(data_folder()).items():
        if not (folder / name).is_dir():
            continue
        if "lune_latitude" not in (result := bayesrc.load_result(folder / name / "default")).summary["parameters"]:
            events.append(Event.of(name, result, reference))
    print_row(["Constant", "Fitted", "In the package"], heading=True)
    for key, value in (fitted(events, "waveforms") | fitted(events, "regional")).items():
        print_row([key, f"{value:.2g}", f"{CONSTANTS[key]:g}"])
    print_row(["Event left out", "Kagan (°)", "95% cone (°)", "Mw less theirs", "Reach: cone, Mw"], heading=True)
    for event in events:
        with patch.dict(CONSTANTS, fitted([other for other in events if other is not event], event.apparent.kind)):
            rows.append(row := event.scored())
        mw, reach = f"{row['mw']:+.2f} ± {row['mw_sd']:.2f}", f"{row['angle_reach']:.2f}, {row['mw_reach']:.2f}"
        print_row([event.name, f"{row['angle']:.0f}", f"{row['cone']:.0f}", mw, reach])
    sys.exit(int(not report(list(accuracy_targets(rows)))))


if __name__ == "__main__":
    main()
