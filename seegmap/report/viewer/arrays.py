"""Arrays and volumes as text in the page. volumes.js reads them."""

import base64
import io
import zlib
from typing import Any

import numpy as np
from PIL import Image

from seegmap.arrays import FloatArray
from seegmap.io.template import load_template
from seegmap.threads import shared_cache

Packed = dict[str, Any]  # an object of the page's JSON
_TILES = 12  # slices in a row of an MRI's picture


def _text(content: bytes) -> str:
    return base64.b64encode(content).decode()


class Arrays:
    """The page's arrays, each kept once. The rest of the data refers to them by number."""

    def __init__(self) -> None:
        self.packed: list[Packed] = []
        self._numbers: dict[tuple[str, str], int] = {}

    @property
    def size(self) -> int:
        """The bytes that they take in the page."""
        return sum(len(each["data"]) for each in self.packed)

    def add(self, values: np.ndarray) -> int:
        """Keep an array, first axis fastest. Fractions keep 12 significant bits, and whole numbers all."""
        if values.dtype.kind == "f":
            bits = np.where(np.isfinite(values), values, np.nan).astype("<f4").ravel("F").view("<u4")
            kind, flat = "float", (bits + 0x800) & 0xFFFFF000
        elif values.max(initial=0) < 256:
            kind, flat = "byte", values.astype(np.uint8).ravel("F")
        else:
            kind, flat = "whole", values.astype("<u4").ravel("F")
        # All first bytes, then all second ones: like bytes side by side compress best.
        planes = flat.view(np.uint8).reshape(-1, flat.itemsize).T
        text = _text(zlib.compress(planes.tobytes(), 1))
        number = self._numbers.setdefault((kind, text), len(self.packed))
        if number == len(self.packed):
            self.packed.append({"kind": kind, "data": text})
        return number

    def volume(self, values: np.ndarray, affine: FloatArray) -> Packed:
        """Keep the part of a volume that is not zero."""
        values, affine = cropped(values, affine)
        return _placed(values, affine) | {"array": self.add(values)}


def cropped(values: np.ndarray, affine: FloatArray) -> tuple[np.ndarray, FloatArray]:
    """Return the smallest box that holds every voxel that is not zero, and its affine."""
    held = values != 0
    spans = [np.flatnonzero(held.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    box = tuple(slice(span[0], span[-1] + 1) if len(span) else slice(0, 1) for span in spans)
    shift = np.eye(4)
    shift[:3, 3] = [each.start for each in box]
    return values[box], affine @ shift


def _placed(values: np.ndarray, affine: FloatArray) -> Packed:
    return {"shape": values.shape, "affine": affine[:3].ravel(), "inverse": np.linalg.inv(affine)[:3].ravel()}


def picture_of(values: FloatArray, affine: FloatArray) -> Packed:
    """Return an MRI as one JPEG of its slices, which is several times smaller than its numbers."""
    values, affine = cropped(values, affine)
    sample = values[::3, ::3, ::3]
    white = np.percentile(sample[sample > 0], 99.5) if (sample > 0).any() else 1
    width, height, depth = values.shape
    rows = -(-depth // _TILES)
    grey = np.zeros((rows * _TILES, height, width), np.uint8)
    for first in range(0, depth, _TILES):  # a few slices at a time need little memory
        slices = values.T[first : first + _TILES]
        grey[first : first + len(slices)] = (slices * np.float32(255 / white)).clip(0, 255)
    sheet = grey.reshape(rows, _TILES, height, width).swapaxes(1, 2).reshape(rows * height, -1)
    content = io.BytesIO()
    Image.fromarray(sheet).save(content, format="jpeg", quality=80)
    return _placed(values, affine) | {"tiles": _TILES, "jpeg": _text(content.getvalue())}


@shared_cache
def template_picture() -> Packed:
    """Return the picture of the MNI template, which is the same on every page."""
    return picture_of(*load_template())
