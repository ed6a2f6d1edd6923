"""A patient's channels and start as a small SVG, seen from above and from behind. Its unit is 1 mm."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from nibabel.affines import apply_affine

from seegmap.arrays import FloatArray
from seegmap.io.atlases import packaged_atlas

_FRAME = "-215 -97 430 194"
_MIDDLE = np.array([0.0, -17.0, 10.0])  # of the MNI brain
_ROOM = 70.0  # mm from the middle of a view to its edge, for contacts that are drawn without a brain
_N_DIRECTIONS = 60  # corners of an outline


@dataclass(frozen=True)
class _View:
    """The axis that points up, and where the view lies in the frame. In both, x runs to the right."""

    up: int
    across: float

    def flatten(self, centred: FloatArray) -> FloatArray:
        return np.column_stack([centred[:, 0] + self.across, -centred[:, self.up]])


_VIEWS = (_View(up=1, across=-84.0), _View(up=2, across=84.0))


@cache
def template_drawing() -> str:
    """Return the brain's outlines and sides, which a page holds once for all its thumbnails."""
    atlas = packaged_atlas()
    grey = apply_affine(atlas.affine, np.argwhere(atlas.volume[::2, ::2, ::2]) * 2) - _MIDDLE
    parts = []
    for view in _VIEWS:
        outline = _outline(view.flatten(grey) - [view.across, 0]) + [view.across, 0]
        corners = " ".join(f"{x:.0f},{y:.0f}" for x, y in outline)
        top, bottom = outline[:, 1].min(), outline[:, 1].max()
        parts.append(
            f'<polygon points="{corners}"/><path d="M{view.across:.0f} {top + 6:.0f}V{bottom - 10:.0f}"/>'
        )
    sides = '<text x="-188" y="14">L</text><text x="188" y="14">R</text>'
    return f'<svg class="drawings" aria-hidden="true"><g id="template">{"".join(parts)}{sides}</g></svg>'


def _outline(points: FloatArray) -> FloatArray:
    """Return, for each direction from the origin, how far some points in a plane reach."""
    step = 2 * np.pi / _N_DIRECTIONS
    directions = np.round(np.arctan2(points[:, 1], points[:, 0]) / step).astype(int) % _N_DIRECTIONS
    reach = np.zeros(_N_DIRECTIONS)
    np.maximum.at(reach, directions, np.linalg.norm(points, axis=1))
    angles = step * np.arange(_N_DIRECTIONS)
    return reach[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def thumbnail(positions: FloatArray, start_rows: list[int], on_template: bool) -> str:
    """Return the picture. Off the template nothing tells the midline, so no brain or side is drawn."""
    if on_template:
        centred = positions - _MIDDLE
        backdrop = '<use href="#template"/>'
        label = "From above and from behind, with the patient's left on the left"
    else:
        low, high = np.nanmin(positions, axis=0), np.nanmax(positions, axis=0)
        shrink = _ROOM / max(_ROOM, (high - low).max() / 2)
        centred = (positions - (low + high) / 2) * shrink - [0, -12, -12]
        backdrop = '<text y="92">not on the template</text>'
        label = "The channels alone, since they do not lie on the MNI brain"
    return (
        f'<svg class="thumbnail" viewBox="{_FRAME}" role="img"><title>{label}</title>{backdrop}'
        f'<path class="channels" d="{_dots(centred)}"/>'
        f'<path class="start" d="{_dots(centred[start_rows])}"/></svg>'
    )


def _dots(centred: FloatArray) -> str:
    """Return a path of strokes with no length, which round caps make dots. One path is quick to draw."""
    placed = centred[np.isfinite(centred).all(axis=1)]
    points = np.vstack([view.flatten(placed) for view in _VIEWS]).round().astype(int)
    return "".join(dict.fromkeys(f"M{x} {y}h0" for x, y in points.tolist()))
