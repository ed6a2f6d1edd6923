"""The space that coordinates and images are in."""

import re
from dataclasses import dataclass, field

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import UsageError
from seegmap.io.electrodes.declarations import is_ct_space
from seegmap.io.electrodes.regions import Atlas, ContactLabels
from seegmap.io.inputs import Input
from seegmap.io.results.result_tables import Table

SCANNER = "ScanRAS"  # the millimetres of the patient's MRI file
SURFACE = "fsnative"  # FreeSurfer's surface RAS, whose origin is the centre of that MRI
OWN = "patient"  # the patient's own space, where nothing names it
HEAD = "head"  # axes through the ears and the nose
UNMOVED = "unmoved"  # filed by MNE under its head frame, but with no fiducials that could have moved them

# FreeSurfer's published affine from MNI305, the space of fsaverage, to MNI152.
_MNI305_TO_MNI152 = np.array(
    [
        [0.9975, -0.0073, 0.0176, -0.0429],
        [0.0146, 1.0009, -0.0024, 1.5496],
        [-0.0130, -0.0093, 0.9971, 1.1840],
    ]
)


@dataclass(frozen=True)
class Space:
    """A space by its exact name, with what is known to lie in it: an MRI, an atlas and the contacts.

    `names_regions` is false when so many contacts lie outside the brain that no atlas can be trusted.
    `misfits_template` is true when MNI space would have been assumed, had the contacts fitted its brain.
    """

    name: str
    is_mni: bool
    anat: Input | None = None
    atlas: Atlas | None = field(default=None, compare=False, repr=False)
    contacts: Table | None = field(default=None, compare=False, repr=False)
    names_regions: bool = field(default=True, compare=False, repr=False)
    labels: ContactLabels | None = field(default=None, compare=False, repr=False)
    misfits_template: bool = field(default=False, compare=False, repr=False)

    @property
    def labelling(self) -> str | None:
        """The scheme of the contacts' own labels, if they name the regions."""
        return self.labels.scheme if self.labels else None

    @property
    def nifti_code(self) -> int:
        """The sform and qform code: MNI152, or aligned to the patient's anatomy."""
        return 4 if self.is_mni else 2


def is_mni305(name: str) -> bool:
    """Return whether a name means fsaverage's space."""
    return bool(re.fullmatch(r"fsaverage\w*|mni[ _-]?(305|tal)", name, re.IGNORECASE))


def is_mni152(name: str) -> bool:
    """Return whether a name means MNI152, or a template that is aligned with it."""
    pattern = r"mni|(mni|icbm)[ _-]?152.*|ixi549(space)?|(mni)?colin27|icbm452.*"
    return bool(re.fullmatch(pattern, name, re.IGNORECASE))


def is_template(name: str) -> bool:
    """Return whether a name means MNI152 or MNI305, and so no patient's own space."""
    return is_mni152(name) or is_mni305(name)


def is_surface(name: str) -> bool:
    """Return whether a name means the patient's FreeSurfer surface RAS."""
    return bool(re.search(r"fsnative|tkr|surface", name, re.IGNORECASE))


def is_mri_space(name: str) -> bool:
    """Return whether a name of a patient's own space can mean the scanner coordinates of an MRI."""
    return not (name == HEAD or is_surface(name) or is_ct_space(name) or "talairach" in name.lower())


def check_space_name(name: str) -> None:
    """Refuse a --space that looks like a misspelt template, which would pass as a patient's space."""
    misspelt = re.match(r"mni|icbm|fsav", name, re.IGNORECASE) and not is_template(name)
    if misspelt or not name.strip():
        raise UsageError(
            f'--space "{name}" is not a known template. Use MNI152 or a fuller name such as '
            "MNI152NLin2009cAsym, fsaverage, or for the patient's own space a name such as T1w."
        )


def mni305_to_mni152(points: FloatArray) -> FloatArray:
    """Return points of shape (n, 3), moved from fsaverage's space to MNI152."""
    return points @ _MNI305_TO_MNI152[:, :3].T + _MNI305_TO_MNI152[:, 3]
