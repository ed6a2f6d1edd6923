"""Flat cuts through images of any orientation, drawn with the patient's left on the left."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from nibabel.affines import apply_affine

from seegmap.arrays import FloatArray

# The letters at the left and right edge of a cut across x, y and z.
_SIDES = ("PA", "LR", "LR")


@dataclass(frozen=True)
class Section:
    """A plane across one RAS axis at `at` mm, between the corners `low` and `high`, with 1 mm pixels."""

    axis: int
    at: float
    low: FloatArray
    high: FloatArray

    @property
    def _ticks(self) -> list[FloatArray]:
        return [np.arange(self.low[axis], self.high[axis]) for axis in range(3) if axis != self.axis]

    @property
    def points(self) -> FloatArray:
        """The position of each pixel, in shape (rows, columns, 3)."""
        return np.insert(np.stack(np.meshgrid(*self._ticks), axis=-1), self.axis, self.at, axis=-1)

    def show(self, axes: Any, values: FloatArray, top: float) -> None:
        """Draw values in grey, with the sides named."""
        across, up = self._ticks
        extent = (across[0] - 0.5, across[-1] + 0.5, up[0] - 0.5, up[-1] + 0.5)
        axes.imshow(np.nan_to_num(values), "gray", vmin=0, vmax=top, origin="lower", extent=extent)
        axes.set_axis_off()
        axes.set_title(f"{'xyz'[self.axis]} = {round(self.at)} mm")
        for place, letter in zip((0.04, 0.96), _SIDES[self.axis], strict=True):
            axes.text(place, 0.93, letter, color="white", ha="center", transform=axes.transAxes)

    def outline(self, axes: Any, values: FloatArray, level: float, colour: str, style: str = "solid") -> None:
        """Draw the line along which values cross a level."""
        if (values < level).any() and (values > level).any():
            axes.contour(*self._ticks, values, [level], colors=colour, linewidths=0.8, linestyles=style)


def values_at(data: FloatArray, affine: FloatArray, points: FloatArray) -> FloatArray:
    """Return an image's values at points of shape (..., 3), and 0 outside it."""
    from scipy import ndimage

    voxels = np.moveaxis(apply_affine(np.linalg.inv(affine), points), -1, 0)
    return np.asarray(ndimage.map_coordinates(data, voxels, output=np.float32, order=1))
