"""Rayleigh amplitudes against pyprop8, which integrates the whole wavefield over wavenumber."""

import numpy as np
import pyprop8
import pytest

from bayesrc.forward.rayleigh import excitation, fundamental_mode
from bayesrc.source.mechanism import as_matrix, frame_of, tensor_of

LAYERS = np.array([[15, 5.8, 3.4, 2.7], [20, 6.6, 3.8, 2.9], [0, 8.0, 4.5, 3.3]])
AZIMUTHS = np.arange(10.0, 360, 30)
RANGE_KM = 6000.0


def whole_wavefield(tensor, depth_km, period_s):
    """The vertical amplitude in m s, for a step of 1 N m. A complex frequency keeps the integral off its pole."""
    model = pyprop8.LayeredStructureModel([[h or np.inf, *rock] for h, *rock in LAYERS])
    turn = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])  # to east, north and up
    source = pyprop8.PointSource(0, 0, depth_km, turn @ as_matrix(tensor) @ turn.T, np.zeros((3, 1)), 0)
    angles, omega, damping = np.radians(AZIMUTHS), 2 * np.pi / period_s, 1 / 3000
    stations = pyprop8.ListOfReceivers(RANGE_KM * np.sin(angles), RANGE_KM * np.cos(angles), depth=0)
    grid = {"kmin": 0, "kmax": omega / 1.5, "nk": int(omega / 1.5 / 4e-5)}
    spectra = pyprop8.compute_spectra(
        model, source, stations, np.array([omega - 1j * damping]), stencil_kwargs=grid, show_progress=False
    )
    undamped = np.exp(damping * RANGE_KM / fundamental_mode(LAYERS, period_s).group_km_s)
    return 1e-15 * np.abs(np.squeeze(spectra)[:, 2]) / omega * undamped


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("angles", "depth_km", "period_s"), [((16, 67, -29), 4.4, 50), ((312, 36, -112), 25, 30), ((80, 15, 70), 45, 80)]
)
def test_amplitudes_agree_with_pyprop8(angles, depth_km, period_s):
    tensor, mode = tensor_of(frame_of(*angles)), fundamental_mode(LAYERS, period_s)
    ours = np.abs([excitation(mode, np.array([depth_km]), azimuth)[0] @ tensor for azimuth in AZIMUTHS])
    ratio = ours / np.sqrt(RANGE_KM) / whole_wavefield(tensor, depth_km, period_s)
    print(f"ours over pyprop8's: {ratio.min():.3f} to {ratio.max():.3f}")
    assert np.abs(ratio - 1).max() < 0.1
