"""The brain of `result.plot()`: a matplotlib figure, which its caller can change. Left is on the left.

nilearn draws the anatomy. The values are laid on top here, since nilearn takes 0 for "nothing", and a
delay of 0 s is the most important value of all.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import nibabel as nib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from nibabel.affines import apply_affine, from_matvec
from nilearn import datasets, image, plotting

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import read_volume
from seegmap.report.drawing import style
from seegmap.report.drawing.scales import Scale
from seegmap.report.plot.layout import add_colour_bar, add_views, host_axes, place_views, whole_figure
from seegmap.space.grid import Grid

_COVERED = ListedColormap([style.SKY])
_COVERED_ALPHA = 0.35
_LEGEND_INCHES = 7  # what the legend needs in one row
_WEAK = ListedColormap([style.WEAK])


def _others(axis: int) -> list[int]:
    return [other for other in range(3) if other != axis]


def _any_finite(values: FloatArray | None) -> bool:
    return values is not None and bool(np.isfinite(values).any())


class NilearnBrain:
    """Draws one result's voxels, with its coverage and its channels, in `axes` or else in a new figure."""

    def __init__(
        self, space: Space, grid: Grid, channels: FloatArray | None, axes: Axes | None = None
    ) -> None:
        self.space, self.grid = space, grid
        self.host = host_axes(axes)
        self.figure = whole_figure(self.host)
        self.channels = np.empty((0, 3)) if channels is None else channels[np.isfinite(channels).all(axis=1)]

    @cached_property
    def anatomy(self) -> Any:
        """The image to draw on, with its axes along the world's."""
        if self.space.anat is not None:
            scan = nib.as_closest_canonical(read_volume(self.space.anat))
            scan = nib.Nifti1Image(np.nan_to_num(scan.get_fdata(dtype="float32")), scan.affine)
            tilted = np.abs(scan.affine[:3, :3] - np.diag(np.diag(scan.affine)[:3])).max() > 1e-4
            return image.resample_img(scan, np.eye(3), interpolation="nearest") if tilted else scan
        if self.space.is_mni:
            return datasets.load_mni152_template(resolution=1)
        blank = np.pad(np.ones(self.grid.mask.shape, dtype=np.float32), 4, constant_values=1)
        return nib.Nifti1Image(blank, self.grid.affine @ from_matvec(np.eye(3), [-4] * 3))

    def _paint(self, axes: Any, axis: int, plane: FloatArray | BoolArray, **options: Any) -> Any:
        low = self.grid.origin - self.grid.size / 2
        high = low + self.grid.size * np.array(self.grid.mask.shape)
        extent = [bound[other] for other in _others(axis) for bound in (low, high)]
        limits = axes.axis()
        picture = axes.imshow(plane.T, origin="lower", extent=extent, interpolation="nearest", **options)
        axes.axis(limits)
        return picture

    def _mark(self, axes: Any, axis: int, covered: BoolArray, channels: FloatArray) -> None:
        self._paint(axes, axis, np.where(covered, 1.0, np.nan), cmap=_COVERED, alpha=_COVERED_ALPHA, zorder=5)
        dots = channels[:, _others(axis)].T
        axes.plot(
            *dots, "o", color="white", mec="black", ms=2.8, mew=0.5, zorder=8, scalex=False, scaley=False
        )
        # A grid can lie beyond the template, where nilearn's view ends.
        shown = np.vstack([self.grid.centres, self.channels])[:, _others(axis)]
        limits = np.reshape(axes.axis(), (2, 2))
        low = np.minimum(limits[:, 0], shown.min(axis=0) - self.grid.size)
        high = np.maximum(limits[:, 1], shown.max(axis=0) + self.grid.size)
        axes.axis((low[0], high[0], low[1], high[1]))

    @contextmanager
    def _scaffold(self) -> Iterator[Axes]:
        """Yield axes for nilearn to build its views on. It would refuse a host in a subfigure."""
        scaffold = self.figure.add_axes((0, 0, 1, 1))
        try:
            yield scaffold
        finally:
            scaffold.remove()

    def _finish(self, views: list[Any], scale: Scale, weak: bool) -> None:
        """Lay out the views, and add the colour bar and the legend."""
        place_views(self.host, views)
        add_colour_bar(self.host, ScalarMappable(scale.norm, scale.cmap), scale.label)
        keys: list[Any] = [
            Patch(color=style.SKY, alpha=_COVERED_ALPHA, label="sampled (elsewhere: not measured)")
        ]
        if len(self.channels):
            keys.append(Line2D([], [], marker="o", ls="", color="white", mec="black", label="channel"))
        if weak:
            keys.append(Patch(color=style.WEAK, label=style.WEAK_LABEL))
        narrow = self.host.bbox.width / self.figure.dpi < _LEGEND_INCHES
        self.host.legend(
            handles=keys,
            loc="upper center",
            bbox_to_anchor=(0.45, 0.1),
            ncols=2 if narrow else 3,
            frameon=False,
            fontsize=7 if narrow else 9,
        )

    def slices(self, values: FloatArray, scale: Scale, at: FloatArray, weak: FloatArray | None = None) -> Any:
        """Return a figure of three slices through a point. NaN is not drawn.

        `weak` is like `values`, and is drawn beneath them in one muted colour.
        """
        blank = self.space.anat is None and not self.space.is_mni
        with warnings.catch_warnings(), self._scaffold() as scaffold:
            warnings.simplefilter("ignore")
            display = plotting.plot_anat(
                self.anatomy, cut_coords=at, figure=self.figure, axes=scaffold, draw_cross=False,
                black_bg=False, colorbar=False, dim=0, threshold=1e-6,
                **({"vmin": -9, "vmax": 2} if blank else {}),
            )  # fmt: skip
        volume = self.grid.volume(values)
        views = [display.axes[name].ax for name in "xyz"]
        for axis, panel in enumerate(views):
            index = round((at[axis] - self.grid.origin[axis]) / self.grid.size)
            near = self.channels[np.abs(self.channels[:, axis] - at[axis]) <= style.NEAR_SLICE]
            self._mark(panel, axis, self.grid.mask.take(index, axis), near)
            if weak is not None:
                self._paint(panel, axis, self.grid.volume(weak).take(index, axis), cmap=_WEAK, zorder=5.5)
            self._paint(panel, axis, volume.take(index, axis), cmap=scale.cmap, norm=scale.norm, zorder=6)
        self._finish(views, scale, weak=_any_finite(weak))
        return self.figure

    def projection(
        self, values: FloatArray, scale: Scale, lowest: bool = False, weak: FloatArray | None = None
    ) -> Any:
        """Return a figure of one map seen through the whole brain."""
        volume = self.grid.volume(values)
        muted = self.grid.volume(values * np.nan if weak is None else weak)
        views = self._glass()
        for axis, panel in enumerate(views):
            self._mark(panel, axis, np.asarray(self.grid.mask.any(axis=axis)), self.channels)
            self._paint(panel, axis, np.fmax.reduce(muted, axis=axis), cmap=_WEAK, vmin=0, vmax=1, zorder=5.5)
            plane = (np.fmin if lowest else np.fmax).reduce(volume, axis=axis)
            self._paint(panel, axis, plane, cmap=scale.cmap, norm=scale.norm, zorder=6)
        self._finish(views, scale, weak=_any_finite(weak))
        return self.figure

    def _glass(self) -> list[Any]:
        if self.space.is_mni:
            with self._scaffold() as scaffold:
                display = plotting.plot_glass_brain(None, figure=self.figure, axes=scaffold)
            return [display.axes[name].ax for name in "xyz"]
        volume = self.anatomy.get_fdata(dtype="float32")
        low, high = apply_affine(self.anatomy.affine, [(0, 0, 0), np.array(volume.shape) - 1])
        panels: list[Any] = add_views(self.host)
        for axis, (panel, sides) in enumerate(zip(panels, ("PA", "LR", "LR"), strict=True)):
            extent = [bound[other] for other in _others(axis) for bound in (low, high)]
            panel.imshow(volume.mean(axis=axis).T, origin="lower", extent=extent, cmap="gray_r", alpha=0.4)
            for x, side in zip((0.03, 0.92), sides, strict=True):
                panel.text(x, 0.92, side, transform=panel.transAxes, fontsize=12)
        return panels
