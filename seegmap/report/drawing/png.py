"""Pixels as a PNG file.

Pillow tries every filter on every row, which took half the time of a map's figures. One filter will do.
"""

import struct
import zlib

import numpy as np

_COLUMN_METRES = 0.09  # a journal's column, across which a figure's 1100 pixels are 310 dpi
_FILTER_UP = 2
_COLOUR_TYPES = {3: 2, 4: 6}  # PNG's codes for RGB and RGBA, by the bytes in a pixel


def png_bytes(pixels: np.ndarray) -> bytes:
    """Return rows of RGB or RGBA bytes as a PNG that states its resolution at column width."""
    height, width, depth = pixels.shape
    rows = pixels.reshape(height, -1)
    filtered = np.empty((height, 1 + rows.shape[1]), np.uint8)
    filtered[:, 0] = _FILTER_UP
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    per_metre = round(width / _COLUMN_METRES)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, _COLOUR_TYPES[depth], 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(filtered.data, 2),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
