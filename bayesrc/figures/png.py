"""PNG files, several times sooner than by Pillow, which tries five filters on every row."""

import struct
import zlib

import numpy as np

from bayesrc.arrays import Array

INCHES_A_METRE = 1 / 0.0254
_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGBA, _FILTER_UP = 8, 6, 2


def png_of(pixels: Array, dpi: float) -> bytes:
    """From bytes (row, column, RGBA). Each row is stored less the one above, which leaves long runs of zeros."""
    height, width, _ = pixels.shape
    flat, rows = pixels.reshape(height, -1), np.empty((height, 1 + 4 * width), np.uint8)
    rows[:, 0], rows[0, 1:] = _FILTER_UP, flat[0]
    np.subtract(flat[1:], flat[:-1], out=rows[1:, 1:])
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, _BITS, _RGBA, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", *[round(dpi * INCHES_A_METRE)] * 2, 1),
        b"IDAT" + packer.compress(rows.data) + packer.flush(),
        b"IEND",
    ]
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(own) - 4) + own + struct.pack(">I", zlib.crc32(own)) for own in chunks
    )
