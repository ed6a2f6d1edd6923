"""The stages of a registration: a head to the template, and a later MRI to the same head."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from nibabel.affines import apply_affine, from_matvec
from scipy import ndimage
from scipy.spatial.transform import Rotation

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.template import load_template, template_brain
from seegmap.space.registration_engine import fit_linear, fit_warp
from seegmap.space.registration_volumes import (
    Volume,
    box_around,
    corners,
    crown_centre,
    in_contrast_of,
    likeness,
    widened,
    working_copy,
)
from seegmap.space.transforms import Displacement

STEP = 2  # mm, the voxels of the final stages
_COARSE = 4
_RIM_MM = 4.0  # the brain's edge counts towards the fit, and the scalp does not
_PAD_MM = 14.0
_CAVITY_RIM_MM = 2.0
_WALL_MM = 12.0  # the tissue around a cavity that sets the brightness of its filling
_METRIC = "NCC 2x2x2"
_ANY_CONTRAST = "NMI"  # normalised mutual information
_FLUID_PERCENT = 30  # the darkest part of a T1's brain, which holds its fluid
_WARP = f"-m {_METRIC} -n 60x40x10 -e 0.5 -s 3vox 0.7vox"
_TILTS = ((0, 0, 0), (30, 0, 0), (-30, 0, 0), (0, 30, 0), (0, -30, 0), (0, 0, 30), (0, 0, -30))
_SURE = 0.55  # a coarse fit this good ends the search among the tilts
_INVERSE_MM = 0.02


@dataclass(frozen=True)
class Head:
    """A T1 at the two resolutions of the work."""

    coarse: Volume
    fine: Volume

    @classmethod
    def of(cls, volume: Volume) -> "Head":
        """Prepare an image of any voxel size and orientation."""
        fine = working_copy(volume, STEP)
        smooth = ndimage.gaussian_filter(np.nan_to_num(fine.data), 0.7)
        coarse = np.where(np.isnan(fine.data), np.nan, smooth)[::2, ::2, ::2]
        return cls(Volume(coarse, fine.affine @ np.diag([2.0, 2, 2, 1])), fine)


@cache
def template(step: int = STEP) -> tuple[Volume, BoolArray]:
    """Return the template around its brain, and that brain."""
    whole, brain = Volume(*load_template(step)), template_brain(step)
    pad = int(np.ceil(_PAD_MM / step))
    affine = whole.affine @ from_matvec(np.eye(3), [-pad] * 3)
    whole, brain = Volume(np.pad(whole.data, pad), affine), np.pad(brain, pad)
    near = widened(brain, _PAD_MM, step)
    return whole.cropped(near), Volume(brain, affine).cropped(near).data


def fit_affine(head: Head, cavity: Volume | None = None) -> FloatArray:
    """Return the affine that takes points of the template to the head. A cavity is left out of the fit."""
    fixed, brain = template(_COARSE)
    matrix = _search(fixed, head.coarse, brain, crown_centre(fixed), 12)
    mask = _usable(head.coarse, matrix, cavity, _COARSE)
    if cavity is None or not mask.any():
        return matrix
    return fit_linear(fixed, head.coarse, mask, matrix, 12, _METRIC, "15")


def fit_nonlinear(head: Head, matrix: FloatArray, cavity: Volume | None = None) -> Displacement:
    """Return the whole mapping of the template's points to the head, starting from its affine."""
    fixed, _ = template()
    mask = _usable(head.fine, matrix, cavity, STEP)
    moving = head.fine.on(fixed.grid, matrix) if cavity is None else _filled(head.fine, matrix, cavity)
    vectors = fit_warp(fixed, moving, mask, _WARP)
    points = _centres(fixed.data.shape, fixed.affine)
    return Displacement(fixed.affine, (apply_affine(matrix, points + vectors) - points).astype(np.float32))


def fit_rigid(head: Head, later: Head, matrix: FloatArray, metric: str = _METRIC) -> FloatArray:
    """Return the rigid motion of a head's points to a later MRI. `matrix` is the head's `fit_affine`."""
    fixed, brain = brain_of(head.coarse, matrix)
    motion = _search(fixed, later.coarse, brain, crown_centre(head.coarse), 6, metric)
    fixed, brain = brain_of(head.fine, matrix)
    seen = ndimage.binary_erosion(np.isfinite(later.fine.on(fixed.grid, motion).data), iterations=2)
    mask = widened(brain, _RIM_MM, STEP) & seen
    return fit_linear(fixed, later.fine, mask, motion, 6, metric, "8") if mask.any() else motion


def fit_later(head: Head, later: Head, matrix: FloatArray) -> tuple[FloatArray, bool]:
    """Return the rigid motion to a later MRI of any contrast, and whether that is a T1."""
    fixed, brain = brain_of(head.fine, matrix)
    tissue = brain & (fixed.data > np.nanpercentile(fixed.data[brain], _FLUID_PERCENT))

    def is_t1(moved: Volume) -> bool:
        # White matter is brighter than grey on a T1, and darker on a T2 or FLAIR.
        return likeness(fixed, moved, tissue) > 0

    motion = fit_rigid(head, later, matrix)
    moved = later.fine.on(fixed.grid, motion)
    if likeness(fixed, moved, brain) >= _SURE and is_t1(moved):
        return motion, True
    other = fit_rigid(head, later, matrix, _ANY_CONTRAST)
    if is_t1(later.fine.on(fixed.grid, other)):  # a T1 after all, for which correlation is the better metric
        return motion, True
    return other, False


def brain_of(volume: Volume, matrix: FloatArray) -> tuple[Volume, BoolArray]:
    """Return an image around its brain, and that brain as the affine from the template places it."""
    fixed, brain = template()
    inside = Volume(brain.astype(np.float32), fixed.affine).on(volume.grid, np.linalg.inv(matrix), 0)
    mask = inside.data > 0.5
    near = widened(mask, _PAD_MM, volume.sizes[0])
    return volume.cropped(near), Volume(mask, volume.affine).cropped(near).data


def inverse_of(field: Displacement, matrix: FloatArray) -> Displacement:
    """Return the mapping that undoes a field, by fixed-point iteration from its affine part."""
    _, brain = template()
    around = Volume(widened(brain, _PAD_MM, STEP), field.affine).points()
    shape, affine = box_around(corners(box_around(apply_affine(matrix, around), STEP)), STEP)
    targets = _centres(shape, affine).reshape(-1, 3)
    back = np.linalg.inv(matrix)
    found = apply_affine(back, targets)
    open_rows = np.arange(len(targets))  # the points that have not converged yet
    for turn in range(60):
        miss = targets[open_rows] - field(found[open_rows])
        # Half steps converge also where the warp stretches twofold or more.
        found[open_rows] += (1.0 if turn < 3 else 0.5) * miss @ back[:3, :3].T
        open_rows = open_rows[np.abs(miss).max(axis=1) > _INVERSE_MM]
        if not len(open_rows):
            break
    return Displacement(affine, (found - targets).reshape(*shape, 3).astype(np.float32))


def through(volume: Volume, field: Displacement) -> Volume:
    """Return an image on the grid of a field that points into it."""
    shape = field.vectors.shape[:3]
    points = (_centres(shape, field.affine) + field.vectors).reshape(-1, 3)
    return Volume(volume.at(points).reshape(shape), field.affine)


def _centres(shape: tuple[int, ...], affine: FloatArray) -> FloatArray:
    return np.asarray(apply_affine(affine, np.moveaxis(np.indices(shape), 0, -1)))


def _search(
    fixed: Volume, moving: Volume, brain: BoolArray, centre: FloatArray, dof: int, metric: str = _METRIC
) -> FloatArray:
    """Return the best coarse fit, starting with the tops of the heads together and trying several tilts."""
    mask = widened(brain, _RIM_MM, _COARSE)
    target = crown_centre(moving)
    best: FloatArray = np.eye(4)
    best_fit = -np.inf
    for tilt in _TILTS:
        turn = Rotation.from_euler("xyz", tilt, degrees=True).as_matrix()
        # Rigid first, so that scaling cannot make up for a wrong position.
        matrix = fit_linear(fixed, moving, mask, from_matvec(turn, target - turn @ centre), 6, metric, "40x0")
        matrix = fit_linear(fixed, moving, mask, matrix, dof, metric, "30x10")
        moved = moving.on(fixed.grid, matrix)
        if metric == _ANY_CONTRAST:
            moved = in_contrast_of(fixed, moved, brain)
        # A fit must not win by pushing most of the brain out of the image.
        fit = likeness(fixed, moved, brain) * np.isfinite(moved.data[brain]).mean()
        if fit > best_fit:
            best, best_fit = matrix, fit
        if best_fit >= _SURE:
            break
    return best


def _usable(head: Volume, matrix: FloatArray, cavity: Volume | None, step: int) -> BoolArray:
    """Return the template's voxels that count: near its brain, in the head's image, and off the cavity."""
    fixed, brain = template(step)
    mask = widened(brain, _RIM_MM, step) & np.isfinite(head.on(fixed.grid, matrix).data)
    if cavity is not None:
        mask &= ~_hole(cavity, matrix, step)
    return mask


def _hole(cavity: Volume, matrix: FloatArray, step: int) -> BoolArray:
    return widened(cavity.on(template(step)[0].grid, matrix, 0).data > 0.25, _CAVITY_RIM_MM, step)


def _filled(head: Volume, matrix: FloatArray, cavity: Volume) -> Volume:
    """Return a head on the template's grid, with tissue in place of its cavity.

    Masking is not enough, since the local correlation sees the cavity from its walls and pulls them in.
    The filling is the mean of the template and the other hemisphere (Nachev et al. 2008), if that is whole.
    """
    fixed, brain = template()
    mirror = matrix @ np.diag([-1.0, 1, 1, 1])
    own, other = (np.nan_to_num(head.on(fixed.grid, each).data) for each in (matrix, mirror))
    hole = _hole(cavity, matrix, STEP)
    wall = widened(hole, _WALL_MM, STEP) & brain & ~hole
    # Both fillings are made as bright as the tissue around the cavity.
    usual, other = (each * own[wall].sum() / max(each[wall].sum(), 1e-6) for each in (fixed.data, other))
    filling = np.where(_hole(cavity, mirror, STEP), usual, (usual + other) / 2)
    return Volume(np.where(hole, filling, own), fixed.affine)
