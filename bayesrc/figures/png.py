"""PNG files, several times sooner than by Pillow, which tries five filters on every row."""

import struct
import zlib

import numpy as np

from bayesrc.arrays import Array

try:
    from isal.isal_zlib import compress  # the same format and size, in a ninth of the time
except ImportError:  # it is not built for every processor
    from zlib import compress

INCHES_A_METRE = 1 / 0.0254
_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGBA, _NO_FILTER = 8, 6, 0


def png_of(pixels: Array, dpi: float) -> bytes:
    """From bytes (row, column, RGBA)."""
    height, width, _ = pixels.shape
    rows = np.empty((height, 1 + 4 * width), np.uint8)
    rows[:, 0], rows[:, 1:] = _NO_FILTER, pixels.reshape(height, -1)
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, _BITS, _RGBA, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", *[round(dpi * INCHES_A_METRE)] * 2, 1),
        b"IDAT" + compress(rows.data, 1),
        b"IEND",
    ]
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(own) - 4) + own + struct.pack(">I", zlib.crc32(own)) for own in chunks
    )
