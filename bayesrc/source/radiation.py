"""The far-field radiation of a moment tensor, after Aki and Richards (2002), equations 4.88 to 4.91."""

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.arrays import Array
from bayesrc.source.mechanism import COLUMNS, ROWS

RMS_RADIATION = {"P": 0.52, "S": 0.62, "SH": 0.41, "SV": 0.48}
"""Of a double couple, over the focal sphere."""


def radiation(wave: str, azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> Array:
    """(..., 6): weights on a tensor's components, for "P", "SV" or "SH". The take-off angle is from straight down.

    P is positive away from the source, SV toward larger take-off angles, and SH clockwise as seen from above.
    """
    phi, i = np.radians(np.broadcast_arrays(azimuth_deg, takeoff_deg))
    ray = np.stack([np.sin(i) * np.cos(phi), np.sin(i) * np.sin(phi), np.cos(i)], axis=-1)
    across = np.stack([-np.sin(phi), np.cos(phi), np.zeros_like(phi)], axis=-1)
    motion = {"P": ray, "SV": np.cross(across, ray), "SH": across}[wave]
    pairs = motion[..., ROWS] * ray[..., COLUMNS] + motion[..., COLUMNS] * ray[..., ROWS]
    return pairs * np.where(ROWS == COLUMNS, 0.5, 1.0)
