"""Recompute the table of Upadhyay and Duda (1980) from its printed spectral values: python himalaya_1980.py"""

from pathlib import Path

import numpy as np

from bayesrc.earth.crust import Crust
from bayesrc.earth.rays import trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.forward.mantle import spreading
from bayesrc.source.fault_size import Fault, fault_models
from bayesrc.text import Row, read_table

VP, VS, DENSITY, RIGIDITY = 6.0, 3.5, 2.7, 3.3e10
FREE_SURFACE = 2.0
ROUNDED_BRUNE = 4.1**2 / (np.pi * 2.34**2)
"""The paper rounds the constant in Brune's area."""


def printed_rows() -> list[dict]:
    def cells(row: Row) -> dict:
        return {k: v if k in ("date", "type", "phase") else row.number(k) for k, v in row.cells.items() if v}

    return [cells(row) for row in read_table(Path(__file__).with_name("himalaya-1980-printed.csv"), ("event", "phase"))]


def recomputed(row: dict) -> dict[str, float]:
    """In the paper's columns and units. Slip and stress drop start from its printed moment and Brune area."""
    wave = row["phase"]
    corners = (np.array(row["f1_hz"]), np.array(row["f2_hz"])) if "f1_hz" in row else None
    faults = fault_models(wave, row["f3_hz"], VP, VS, corners)
    rock = Stack.of(Crust.from_rows([(VP, VS, DENSITY, 0)]))
    ray = trace_ray(wave, row["distance_deg"], row["depth_km"])
    per_nm = spreading("P" if wave == "P" else "SH", ray, rock, 0, rock) / (VP if wave == "P" else VS)
    plateau_m_s = 1e-6 * np.hypot(row["plateau_1e_4_cm_s"], row.get("plateau_ew_1e_4_cm_s", 0))
    circle, moment_nm = Fault.circle(np.sqrt(4 / np.pi * row["brune_area_km2"])), 1e18 * row["moment_1e25_dyn_cm"]
    found = {
        "moment_1e25_dyn_cm": plateau_m_s / (FREE_SURFACE * per_nm) / 1e18,
        "stress_drop_bar": 10 * circle.stress_drop_mpa(moment_nm),
        "slip_cm": 100 * circle.slip_m(moment_nm, RIGIDITY),
        "brune_area_km2": faults["brune"].area_km2 * ROUNDED_BRUNE,
        "haskell_length_km": faults["haskell"].length_km,
        "haskell_width_km": faults["haskell"].width_km,
        "haskell_area_km2": faults["haskell"].area_km2,
        "bj_length_km": faults["berckhemer"].length_km,
        "bj_area_km2": faults["berckhemer"].area_km2,
    }
    return {name: float(np.squeeze(value)) for name, value in found.items() if name in row}


if __name__ == "__main__":
    print("event,phase,quantity,printed,recomputed,ratio")
    for row in printed_rows():
        for name, value in recomputed(row).items():
            print(f"{row['event']:.0f},{row['phase']},{name},{row[name]:g},{value:.3g},{value / row[name]:.2f}")
