"""A result's maps on the post-operative MRI, with the cavity's outline. Left is on the left."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from nibabel.affines import apply_affine
from scipy import ndimage

from seegmap.arrays import FloatArray
from seegmap.methods.compare.overlay import Layer, Overlay
from seegmap.report.drawing import style
from seegmap.report.drawing.scales import scale_of
from seegmap.report.page.page import Page
from seegmap.space.cavity import Cavity
from seegmap.wording import measure_words

_PIXEL = 0.6  # mm
_SIDES = ("PA", "LR", "LR")


def add_overlay(page: Page, overlay: Overlay, cavity: Cavity | None, draft: bool) -> None:
    """Add each map through its lead, and the first also through the cavity."""
    slices = _Slices(overlay, cavity if cavity is not None and cavity.volume else None, draft)
    page.heading(f"On {overlay.title}")
    outline = " The outline is a draft of the cavity, which must be checked." if draft else ""
    for number, layer in enumerate(overlay.layers):
        lead = "its earliest voxels" if layer.lowest else "its peak"
        where = f", through {lead}." if np.isfinite(layer.values).any() else ": no voxel."
        figure = slices.figure(layer, _lead(layer, overlay.grid.centres))
        page.figure(f"mri-{layer.name}", figure, f"{_label(layer)}{where}{outline}", print_only=True)
        if number == 0 and slices.cavity is not None:
            figure = slices.figure(layer, _central(slices.cavity.points))
            page.figure(
                f"mri-{layer.name}-cavity",
                figure,
                f"The same, through the cavity's centre.{outline}",
                print_only=True,
            )


def _label(layer: Layer) -> str:
    return measure_words(layer.name, capital=True) if layer.label == layer.name else layer.label


def _central(points: FloatArray) -> FloatArray:
    return points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]


def _lead(layer: Layer, centres: FloatArray) -> FloatArray:
    values = layer.values if layer.paper is None or np.isfinite(layer.values).any() else layer.paper
    strength = np.where(np.isnan(values), -np.inf, -values if layer.lowest else values)
    return _central(centres[strength == strength.max()])


def _at(volume: FloatArray, affine: FloatArray, points: FloatArray, order: int, outside: float) -> FloatArray:
    voxels = np.moveaxis(apply_affine(np.linalg.inv(affine), points), -1, 0)
    return ndimage.map_coordinates(volume, voxels, order=order, mode="grid-constant", cval=outside)


class _Slices:
    """Cuts the MRI along its scanner's axes, and looks each pixel up in the result."""

    def __init__(self, overlay: Overlay, cavity: Cavity | None, draft: bool) -> None:
        self.overlay, self.cavity, self.draft = overlay, cavity, draft
        scan = overlay.registration.image(overlay.background)
        self._scan, self._affine = np.nan_to_num(scan.get_fdata(dtype="float32")), scan.affine
        coarse = self._scan[::2, ::2, ::2]
        self._white = np.percentile(coarse[coarse != 0], 99.5)
        head = apply_affine(self._affine, 2 * np.argwhere(coarse != 0))
        sampled = overlay.registration.transforms.move(overlay.grid.centres, overlay.source, overlay.target)
        head = np.vstack([head, sampled[np.isfinite(sampled).all(axis=1)]])
        self._low, self._high = head.min(axis=0) - 4, head.max(axis=0) + 4

    def figure(self, layer: Layer, through: FloatArray) -> Figure:
        """Return three slices through a point of the result's space."""
        overlay, size = self.overlay, self._high - self._low
        at = overlay.registration.transforms.move(through[None], overlay.source, overlay.target)[0]
        figure, (panels,) = style.new_figure(4, 1, 3, width_ratios=size[[1, 0, 0]])
        scale = scale_of(
            _label(layer),
            layer.values,
            style.DELAY if layer.lowest else style.STRENGTH,
            fades=layer.name != "ei",
        )
        for axis, axes in enumerate(panels):
            self._draw(axes, axis, at[axis], layer, {"cmap": scale.cmap, "norm": scale.norm})
        figure.colorbar(ScalarMappable(scale.norm, scale.cmap), ax=panels, label=scale.label, shrink=0.7)
        keys: list[Any] = [Line2D([], [], color=style.SKY, label="sampled (elsewhere: not measured)")]
        if self.cavity is not None:
            label, dashes = ("resection (draft)", "--") if self.draft else ("resection", "-")
            keys.append(Line2D([], [], color=style.CAVITY, linewidth=2, linestyle=dashes, label=label))
        if layer.paper is not None and (np.isfinite(layer.paper) & np.isnan(layer.values)).any():
            keys.append(Patch(color=style.WEAK, label=style.WEAK_LABEL))
        figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
        return figure

    def _draw(self, axes: Any, axis: int, cut: float, layer: Layer, colours: dict[str, Any]) -> None:
        overlay, grid = self.overlay, self.overlay.grid
        across, up = (np.arange(self._low[n], self._high[n], _PIXEL) for n in range(3) if n != axis)
        points = np.insert(np.stack(np.meshgrid(across, up), axis=-1), axis, cut, axis=-1)
        there = overlay.registration.transforms.move(points.reshape(-1, 3), overlay.target, overlay.source)
        there = there.reshape(points.shape)
        extent = [end for side in (across, up) for end in (side[0] - _PIXEL / 2, side[-1] + _PIXEL / 2)]
        look = {"origin": "lower", "extent": extent, "interpolation": "nearest"}
        axes.imshow(
            _at(self._scan, self._affine, points, 1, 0), cmap="gray", vmin=0, vmax=self._white, **look
        )
        for values, paint in ((layer.paper, {"cmap": ListedColormap([style.WEAK])}), (layer.values, colours)):
            if values is not None:
                axes.imshow(_at(grid.volume(values), grid.affine, there, 0, np.nan), **paint, **look)
        outlines = [(_at(1.0 * grid.mask, grid.affine, there, 0, 0) > 0, style.SKY, 0.7, "-")]
        if self.cavity is not None:
            outlines.append((self.cavity.contains(there), style.CAVITY, 2, "--" if self.draft else "-"))
        for inside, colour, width, dashes in outlines:
            if inside.any():
                axes.contour(across, up, inside, [0.5], colors=[colour], linewidths=width, linestyles=dashes)
        for x, side in zip((0.02, 0.94), _SIDES[axis], strict=True):
            axes.text(x, 0.92, side, color="white", fontsize=12, transform=axes.transAxes)
        axes.set_title(f"{'xyz'[axis]} = {round(cut)} mm")
        axes.set_axis_off()
