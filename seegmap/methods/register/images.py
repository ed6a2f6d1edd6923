"""The images that a registration saves. They hold no text from the inputs and, by default, no face."""

from functools import cache

import nibabel as nib
import numpy as np
from scipy import ndimage

from seegmap.arrays import BoolArray
from seegmap.io.electrodes.spaces import Space
from seegmap.io.images import make_image
from seegmap.methods.register.fitting import STEP, template, through
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.space.registration_volumes import Volume
from seegmap.space.resample import resample
from seegmap.space.transforms import Transforms

MARGIN_MM = 6.0
MASK = "desc-resection_mask"
_SUFFIXES = {"anat": "T1w", "post": "desc-post_T1w"}
_FAR_MM = 100.0


@cache
def distance_to_brain() -> Volume:
    """Return the millimetres from the template's brain, which are negative inside it."""
    fixed, brain = template()
    pad = 4  # so that the field reaches past the scalp
    brain = np.pad(brain, pad)
    outside, inside = (ndimage.distance_transform_edt(side, sampling=STEP) for side in (~brain, brain))
    distances = np.where(brain, STEP / 2 - inside, outside - STEP / 2).astype(np.float32)
    return Volume(distances, fixed.affine @ nib.affines.from_matvec(np.eye(3), [-pad] * 3))


class Images:
    """Makes the images of a registration, and keeps them by their files' names."""

    def __init__(self, transforms: Transforms, keep_face: bool) -> None:
        self._transforms = transforms
        self._keep_face = keep_face
        self.made: dict[str, nib.Nifti1Image] = {}
        distances = through(distance_to_brain(), transforms.anat_to_mni)
        self._distances = Volume(np.nan_to_num(distances.data, nan=_FAR_MM), distances.affine)
        own = self._distances.on(transforms.grids["anat"], outside=_FAR_MM).data
        self.brain: BoolArray = own <= 0
        self._shown = own <= MARGIN_MM
        self._keep("anat", "desc-brain_mask", self.brain)

    def on_anat(self, scan: Volume) -> Volume:
        """Return the post-operative MRI on the voxels of the first, with NaN where it does not reach."""
        return scan.on(self._transforms.grids["anat"], self._transforms.anat_to_post)

    def add_scans(self, scans: dict[str, Volume], post_on_anat: Volume | None) -> None:
        """Make each MRI in each space."""
        for space, scan in scans.items():
            moved = post_on_anat if space == "post" and post_on_anat else scan
            self._keep("anat", _SUFFIXES[space], self._hidden(moved.data, self._shown))
        motion = self._transforms.anat_to_post
        if motion is not None:
            shown = self._distances.on(scans["post"].grid, np.linalg.inv(motion), _FAR_MM).data <= MARGIN_MM
            self._keep("post", _SUFFIXES["post"], self._hidden(scans["post"].data, shown))
        self._add_in_mni(scans)

    def add_mask(self, mask: Volume, space: str, draft: bool) -> Volume:
        """Make the resection mask in each space, and return the one in MNI space."""
        spaces = ["anat", "mni"] if self._transforms.anat_to_post is None else ["post", "anat", "mni"]
        for target in spaces:  # MNI space is the last, and so the one that is returned
            moved = resample(
                mask.data.astype(np.uint8), mask.affine, self._transforms, space, target, "labels"
            )
            self._keep(target, MASK, moved > 0, "; draft, to be checked" if draft else "")
        return Volume(moved, self._transforms.grids["mni"][1])

    def _add_in_mni(self, scans: dict[str, Volume]) -> None:
        grid = self._transforms.grids["mni"]
        shape, affine = grid
        shown = self._keep_face | (distance_to_brain().on(grid, outside=_FAR_MM).data <= MARGIN_MM)
        made = {space: np.zeros(shape, np.float32) for space in scans}
        for plane, inside in enumerate(shown):  # a plane at a time, to save memory
            voxels = np.insert(np.argwhere(inside), 0, plane, axis=1)
            points = self._transforms.move(nib.affines.apply_affine(affine, voxels), "mni", "anat")
            for space, scan in scans.items():
                made[space][plane][inside] = scan.at(self._transforms.move(points, "anat", space), 0)
        for space, data in made.items():
            self._keep("mni", _SUFFIXES[space], np.nan_to_num(data, copy=False, posinf=0, neginf=0))

    def _hidden(self, data: np.ndarray, shown: BoolArray) -> np.ndarray:
        return np.where((shown | self._keep_face) & np.isfinite(data), data, 0).astype(np.float32, copy=False)

    def _keep(self, space: str, suffix: str, data: np.ndarray, remark: str = "") -> None:
        name = SPACE_NAMES[space]
        _, affine = self._transforms.grids[space]
        # Only the header of this one is used, so that a mask is not turned into floats.
        image = make_image(np.zeros((1, 1, 1)), affine, Space(name, space == "mni"))
        image.header["descrip"] = image.header["descrip"].item() + remark.encode()
        values = data.view(np.uint8) if data.dtype == bool else data
        self.made[f"space-{name}_{suffix}"] = nib.Nifti1Image(
            values, affine, image.header, dtype=values.dtype
        )
