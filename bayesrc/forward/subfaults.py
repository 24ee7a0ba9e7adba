"""Teleseismic seismograms of a finite fault, as the sum of its subfaults, with PcP, PP and ScS."""

import numpy as np

from bayesrc.arrays import Array
from bayesrc.earth.attenuation import attenuation_exponent
from bayesrc.earth.crust import Crust
from bayesrc.earth.rays import DIRECT, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.forward.body_waves import green_functions
from bayesrc.forward.branches import T_STAR_FACTOR, branches
from bayesrc.forward.instruments import instrument_response
from bayesrc.source.finite_fault import FiniteFault
from bayesrc.source.time_function import triangle_spectrum

FADING_HZ = (0.5, 0.7)
"""The subfaults are too coarse for shorter periods."""


def fault_seismograms(
    phase: str,
    distance_deg: Array,
    azimuth_deg: Array,
    *,
    fault: FiniteFault,
    moment_nm: float,
    crust: Crust,
    receiver_crust: Crust,
    t_star_s: Array,
    instrument: str | None,
    start_s: float,
    step_s: float,
    samples: int,
) -> Array:
    """Displacement in metres, (station, sample), starting `start_s` after the direct wave from the hypocentre."""
    length, stack = samples + 2 * int(100 / step_s), Stack.of(crust)
    frequency = np.fft.rfftfreq(length, step_s)[1:]
    omega = 2 * np.pi * frequency[frequency < FADING_HZ[1]]
    limits, first_km = (fault.depth_km.min(), fault.depth_km.max()), fault.depth_km[0] - fault.offset_km[0, 0, 2]
    first_s = trace_ray(DIRECT[phase], distance_deg, first_km, stack).time_s
    total = np.zeros((len(distance_deg), len(omega)), complex)
    for branch, valid in branches(phase, distance_deg, limits[1]):
        late_s = np.array([trace_ray(branch, distance_deg, z, stack).time_s for z in fault.depth_km]) - first_s
        if not (reached := valid & (late_s[0] < start_s + samples * step_s)).any():
            continue
        green = green_functions(
            phase, distance_deg[reached], azimuth_deg[reached], omega, limits, crust, receiver_crust, branch
        )
        path = np.exp(T_STAR_FACTOR.get(branch, 1.0) * t_star_s[reached, None] * attenuation_exponent(omega))
        for row, depth in enumerate(fault.depth_km):
            across_s = green.slowness_s_km[:, green.cell_at(depth), 0, :2] @ fault.offset_km[row, :, :2].T
            delays = late_s[row, reached, None] + across_s + fault.onset_s[row]
            rates = fault.tensors[row].T @ np.exp(-1j * delays[..., None] * omega)
            total[reached] += path * (rates * green.elementary(depth)).sum(1)
    total *= triangle_spectrum(omega, fault.slip_s / 2, fault.slip_s / 2) * instrument_response(instrument, omega)
    total *= np.sin(np.pi / 2 * np.interp(omega / (2 * np.pi), FADING_HZ, (1, 0))) ** 2 * np.exp(1j * omega * start_s)
    # The transform lacks the zero frequency, which only sets the baseline.
    series = np.fft.irfft(np.pad(total, ((0, 0), (1, 0))), length)[:, :samples] * moment_nm / step_s
    return series - series[:, : samples // 20].mean(1, keepdims=True)
