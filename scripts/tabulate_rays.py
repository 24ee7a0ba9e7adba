"""Print the polynomial fits to ak135 that `bayesrc/earth/rays.py` holds."""

import numpy as np
from numpy.polynomial import Chebyshev
from obspy.taup import TauPyModel

DOMAIN_DEG = (27.0, 97.0)
DEGREE = 4


def main() -> None:
    model = TauPyModel("ak135")
    distances = np.arange(DOMAIN_DEG[0], DOMAIN_DEG[1] + 0.1, 1.0)
    for phase in ("P", "S", "PP", "SS", "PcP", "ScS"):
        arrivals = [model.get_travel_times(0.0, d, [phase])[0] for d in distances]
        slowness = [a.ray_param_sec_degree for a in arrivals]
        fit = Chebyshev.fit(distances, slowness, DEGREE, domain=DOMAIN_DEG)
        offset = np.array([a.time for a in arrivals]) - fit.integ()(distances)
        coefficients = ", ".join(f"{c:.5f}" for c in fit.coef)
        worst = np.abs(offset - offset.mean()).max()
        print(f'"{phase}": ({offset.mean():.2f}, ({coefficients})),  # within {worst:.1f} s')


if __name__ == "__main__":
    main()
