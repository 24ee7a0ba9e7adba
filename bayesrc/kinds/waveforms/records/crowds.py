"""Which records of a dense array are inverted.

Its stations see nearly one waveform. What differs between them comes from the Earth under them, and many such
differences, each small and smooth, would outweigh the one waveform that tells of the source.
"""

from collections.abc import Sequence

import numpy as np

from bayesrc.constants import CONSTANTS
from bayesrc.earth.geodesy import separations
from bayesrc.io.seismograms.windows import Window


def crowded_out(windows: Sequence[Window], most: int) -> set[str]:
    """Those of one phase and band with so many better ones nearby: longer, clearer and of a more usual size."""
    near = separations(*np.array([(w.distance_deg, w.azimuth_deg) for w in windows]).T) < CONSTANTS["crowd_deg"]
    peaks_m, noises_m, lengths = np.array([(w.peak_m, w.noise_rms_m, len(w.fine_m)) for w in windows]).T
    unlike = np.abs(np.log(peaks_m / [np.median(peaks_m[crowd]) for crowd in near]))
    is_kept = np.zeros(len(windows), bool)
    for k in np.argsort(unlike + 3 * noises_m / peaks_m - lengths / lengths.max(), kind="stable"):
        is_kept[k] = (near[k] & is_kept).sum() < most
    return {window.id for window, kept in zip(windows, is_kept, strict=True) if not kept}
