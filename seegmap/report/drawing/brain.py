"""A report's pictures of values on the grid, over the template or the patient's MRI. Left is on the left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from nibabel.affines import apply_affine, from_matvec
from PIL import Image, ImageColor

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import read_volume
from seegmap.io.template import load_template
from seegmap.report.drawing import style
from seegmap.report.drawing.scales import Scale
from seegmap.report.drawing.sections import values_at
from seegmap.report.drawing.sheet import WIDTH, Box, Sheet
from seegmap.report.viewer.faces import near_brain, under_skin
from seegmap.space.cavity import Cavity
from seegmap.space.grid import Grid

_HEIGHT, _TOP, _BOTTOM, _GAP, _BAR = 400, 26, 36, 12, 100  # pixels
_MARGIN = 6.0  # mm around all that is drawn
_COARSE = 2  # mm; the voxels from which the see-through anatomy is summed
_AIR, _NOISE = 0.02, 0.12  # of the brightest tissue: around the template, and around a patient's head
_SIDES = ("PA", "LR", "LR")
_SIGHTS = ("From the side", "From behind", "From above")


@dataclass(frozen=True)
class Panel:
    """Where a view along one axis lies on the picture. `corner` is its upper left, in mm."""

    axis: int
    box: Box
    corner: FloatArray
    zoom: float  # pixels to the mm

    def pixels(self, points: FloatArray) -> FloatArray:
        """Return where points of shape (n, 3) are drawn."""
        flat = np.delete(points, self.axis, axis=1)
        return np.asarray((flat - self.corner) * [self.zoom, -self.zoom] + self.box[:2])

    @property
    def ticks(self) -> tuple[FloatArray, FloatArray]:
        """The position in mm of each column and of each row."""
        across, down = ((np.arange(length) + 0.5) / self.zoom for length in self.box[2:])
        return self.corner[0] + across, self.corner[1] - down

    def points(self, cut: float) -> FloatArray:
        """Return each pixel's position on a slice, in shape (rows, columns, 3)."""
        return np.insert(np.stack(np.meshgrid(*self.ticks), axis=-1), self.axis, cut, axis=-1)

    def sample(self, data: FloatArray, affine: FloatArray, cut: float) -> FloatArray:
        """Return an image's values at the pixels of a slice, and 0 outside it."""
        sizes = np.diag(affine)[:3]
        if np.any(affine[:3, :3] != np.diag(sizes)):
            return values_at(data, affine, self.points(cut))
        # An image that is not tilted is interpolated along one axis at a time, which is much quicker.
        others = [axis for axis in range(3) if axis != self.axis]
        for axis, places in zip([self.axis, *others], [np.array([cut]), *self.ticks], strict=True):
            data = _interpolated(data, axis, (places - affine[axis, 3]) / sizes[axis])
        return data.squeeze(self.axis).T

    def look_up(self, plane: np.ndarray, grid: Grid) -> np.ndarray:
        """Return the colour of each pixel's voxel, from a plane of the grid's colours."""
        padded = np.pad(plane, ((1, 1), (1, 1), (0, 0))).view(np.uint32)[..., 0]
        starts = np.delete(grid.origin, self.axis)
        columns, rows = (
            np.floor((ticks - start) / grid.size + 1.5).astype(int).clip(0, length - 1)
            for ticks, start, length in zip(self.ticks, starts, padded.shape, strict=True)
        )
        return padded.T.take(columns, axis=1).take(rows, axis=0)[..., None].view(np.uint8)


def _interpolated(data: FloatArray, axis: int, voxels: FloatArray) -> FloatArray:
    """Return a volume at fractional voxel numbers along one axis, and 0 beyond its ends."""
    data, last = np.moveaxis(data, axis, -1), data.shape[axis] - 1
    below = np.floor(voxels).astype(int).clip(0, last)
    inside, share = (voxels >= 0) & (voxels <= last), (voxels - below).astype(np.float32)
    mixed = data[..., below] * (1 - share) + data[..., np.minimum(below + 1, last)] * share
    return np.moveaxis(mixed * inside, -1, axis)


def _tint(where: BoolArray, colour: str) -> np.ndarray:
    return np.asarray(where[..., None] * np.array(ImageColor.getcolor(colour, "RGBA"), np.uint8), order="C")


def _edge(inside: BoolArray, width: int) -> BoolArray:
    """Return the pixels of a shape that are within so many steps of its outside."""
    core = inside
    for _ in range(width):
        padded = np.pad(core, 1)
        core = core & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
    return np.asarray(inside & ~core)


def _open_air(dark: BoolArray) -> BoolArray:
    """Return the dark pixels that connect to the border, which leaves out the ventricles.

    Importing SciPy's labelling for this would take longer than drawing the figure.
    """
    dark = np.pad(dark, 1, constant_values=True)
    # Each unbroken run of dark pixels has a number, along the rows and along the columns.
    along_rows = np.cumsum(~dark).reshape(dark.shape)[dark]
    along_columns = np.cumsum(~dark.T).reshape(dark.T.shape).T[dark]
    reached = along_rows == 0  # the top of the border
    while True:
        before = np.count_nonzero(reached)
        for numbers in (along_columns, along_rows):
            is_open = np.zeros(numbers.max() + 1, bool)
            is_open[numbers[reached]] = True
            reached = is_open[numbers]
        if np.count_nonzero(reached) == before:
            break
    air = np.zeros_like(dark)
    air[dark] = reached
    return air[1:-1, 1:-1]


def _grey(levels: FloatArray) -> np.ndarray:
    return np.dstack([(255 * levels.clip(0, 1)).astype(np.uint8)] * 3)


class Brain:
    """Draws one result's voxels, with its coverage, its channels and any cavity."""

    def __init__(
        self,
        space: Space,
        grid: Grid,
        channels: FloatArray | None,
        cavity: Cavity | None = None,
        draft: bool = False,
    ) -> None:
        self.space, self.grid = space, grid
        self._cavity_label = "resection (draft)" if draft else "resection"
        self.channels = np.empty((0, 3)) if channels is None else channels[np.isfinite(channels).all(axis=1)]
        self.cavity = cavity if cavity is not None and cavity.volume else None
        self._backgrounds: dict[tuple[int, float | None], np.ndarray] = {}

    @cached_property
    def anatomy(self) -> tuple[FloatArray, FloatArray] | None:
        """The image to draw on, with its brightest tissue at 1, and its affine."""
        if self.space.anat is None:
            return load_template() if self.space.is_mni else None
        scan = read_volume(self.space.anat)
        data = np.nan_to_num(scan.get_fdata(dtype="float32"), posinf=0, neginf=0)
        data = (near_brain if self.space.is_mni else under_skin)(data, scan.affine)
        tissue = data[::3, ::3, ::3][data[::3, ::3, ::3] > 0]
        return (data / float(np.percentile(tissue, 99.5)), scan.affine) if len(tissue) else None

    @cached_property
    def _bounds(self) -> tuple[FloatArray, FloatArray]:
        """The corners of a box around the head, every sampled voxel, every channel and the cavity."""
        parts = [self.grid.centres if self.grid.mask.any() else self.grid.origin[None], self.channels]
        if self.anatomy is not None:
            data, affine = self.anatomy
            parts.append(apply_affine(affine, 4 * np.argwhere(data[::4, ::4, ::4] > _NOISE)))
        if self.cavity is not None:
            parts.append(self.cavity.points)
        points, margin = np.vstack(parts), _MARGIN + self.grid.size / 2
        return points.min(axis=0) - margin, points.max(axis=0) + margin

    @cached_property
    def panels(self) -> list[Panel]:
        """The three views, all at one scale."""
        low, high = self._bounds
        sizes = np.array([np.delete(high - low, axis) for axis in range(3)])
        wide, tall = WIDTH - _BAR - 4 * _GAP, _HEIGHT - _TOP - _BOTTOM
        zoom = float(min(wide / sizes[:, 0].sum(), tall / sizes[:, 1].max()))
        spare = (wide - zoom * sizes[:, 0].sum()) / 3
        panels, left = [], _GAP
        for axis, size in enumerate(sizes):
            box = Box(left, _TOP, int(zoom * size[0] + spare), tall)
            middle = np.delete(low + high, axis) / 2
            panels.append(Panel(axis, box, middle + np.array([-box.width, tall]) / zoom / 2, zoom))
            left = box.right + _GAP
        return panels

    @cached_property
    def _coarse(self) -> tuple[FloatArray, FloatArray]:
        """The anatomy on coarse voxels along the world's axes, and their affine."""
        assert self.anatomy is not None
        data, affine = self.anatomy
        if self.space.anat is None:
            return data[::_COARSE, ::_COARSE, ::_COARSE], affine @ np.diag([_COARSE] * 3 + [1])
        from scipy import ndimage

        low, high = self._bounds
        step = max(_COARSE, float((high - low).max()) / 160)
        upright, shape = from_matvec(step * np.eye(3), low), tuple(((high - low) / step).astype(int) + 1)
        return ndimage.affine_transform(data, np.linalg.inv(affine) @ upright, 0, shape, order=0), upright

    def _background(self, panel: Panel, cut: float | None) -> np.ndarray:
        """Return the anatomy on a slice, or its shadow."""
        if self.anatomy is None:
            return _grey(np.full((1, 1), 0.95))
        if cut is not None:
            levels = panel.sample(*self.anatomy, cut)
            if self.space.anat is not None:
                return _grey(0.95 * levels)
            return _grey(np.where(_open_air(levels <= _AIR), 1, 0.1 + 0.85 * levels))
        data, affine = self._coarse
        depth = data.sum(axis=panel.axis, keepdims=True, where=data > _NOISE)
        depth = panel.sample(depth, affine, affine[panel.axis, 3])
        depth /= depth.max() or 1
        return _grey(np.where(_edge(depth > _AIR, 1), 0.45, 1 - 0.3 * depth**2 - 0.04 * (depth > _AIR)))

    def _frame(self, scale: Scale, at: FloatArray | None, weak: FloatArray | None) -> Sheet:
        """Return all that lies beneath and around the values."""
        sheet = Sheet(_HEIGHT)
        for panel, sides, sight in zip(self.panels, _SIDES, _SIGHTS, strict=True):
            box, cut = panel.box, None if at is None else float(at[panel.axis])
            if (panel.axis, cut) not in self._backgrounds:
                self._backgrounds[panel.axis, cut] = self._background(panel, cut)
            sheet.paste(box, self._backgrounds[panel.axis, cut])
            sampled = self._plane(np.where(self.grid.mask, 1.0, np.nan), panel.axis, at) > 0
            sheet.paste(box, panel.look_up(_tint(sampled, style.SAMPLED), self.grid))
            title = sight if cut is None else f"{'xyz'[panel.axis]} = {round(cut)} mm"
            sheet.text(box.left + box.width / 2, _TOP / 2, title)
            for x, side in zip((box.left + 16, box.right - 16), sides, strict=True):
                sheet.text(x, _TOP / 2, side, size=15)
        sheet.colour_bar(60, 270, scale)
        keys = [("square", style.SAMPLED, "sampled (elsewhere: not measured)")]
        if len(self.channels):
            keys.append(("dot", "white", "channel"))
        if at is not None and self.cavity is not None:
            keys.append(("line", style.CAVITY, self._cavity_label))
        if weak is not None and np.isfinite(weak).any():
            keys.append(("square", style.WEAK, style.WEAK_LABEL))
        sheet.legend(_HEIGHT - _BOTTOM // 2, keys)
        return sheet

    def _plane(
        self, volume: FloatArray, axis: int, at: FloatArray | None, lowest: bool = False
    ) -> FloatArray:
        """Return a volume's slice through a point, or else its extreme along the line of sight."""
        if at is None:
            return np.asarray((np.fmin if lowest else np.fmax).reduce(volume, axis=axis))
        index = round((at[axis] - self.grid.origin[axis]) / self.grid.size)
        if 0 <= index < volume.shape[axis]:
            return np.asarray(np.moveaxis(volume, axis, 0)[index])
        return np.full(np.delete(volume.shape, axis), np.nan)

    def _draw(
        self,
        frame: Sheet,
        layers: Sequence[FloatArray | None],
        scale: Scale,
        at: FloatArray | None,
        lowest: bool = False,
    ) -> Image.Image:
        """Return a frame with the values and the weak ones on it."""
        sheet = Sheet(_HEIGHT)
        sheet.image.paste(frame.image)
        volume, weak = (None if each is None else self.grid.volume(each) for each in layers)
        assert volume is not None
        for panel in self.panels:
            axis, near = panel.axis, self.channels
            plane = self._plane(volume, axis, at, lowest)
            colours = scale.paint(plane)
            if weak is not None:
                colours += _tint(np.isnan(plane) & np.isfinite(self._plane(weak, axis, at)), style.WEAK)
            if colours.any():
                sheet.paste(panel.box, panel.look_up(colours, self.grid))
            if at is not None:
                near = near[np.abs(near[:, axis] - at[axis]) <= style.NEAR_SLICE]
                if self.cavity is not None:
                    inside = self.cavity.contains(panel.points(at[axis]))
                    sheet.paste(panel.box, _tint(_edge(inside, 2), style.CAVITY))
            sheet.marks(panel.pixels(near), "dot", "white", 5 if at is not None else 4)
        return sheet.image

    def slices(
        self, values: FloatArray, scale: Scale, at: FloatArray, weak: FloatArray | None = None
    ) -> Image.Image:
        """Return three slices through a point. NaN is not drawn.

        `weak` is like `values`, and is drawn beneath them in one muted colour.
        """
        return self._draw(self._frame(scale, at, weak), (values, weak), scale, at)

    def projections(
        self, maps: FloatArray, scale: Scale, lowest: bool = False, weak: FloatArray | None = None
    ) -> Iterator[Image.Image]:
        """Yield each column of `maps` seen through the whole brain."""
        frame = self._frame(scale, None, weak)
        for column, values in enumerate(maps.T):
            yield self._draw(frame, (values, None if weak is None else weak[:, column]), scale, None, lowest)

    def projection(
        self, values: FloatArray, scale: Scale, lowest: bool = False, weak: FloatArray | None = None
    ) -> Image.Image:
        """Return one map seen through the whole brain."""
        return self._draw(self._frame(scale, None, weak), (values, weak), scale, None, lowest)
