"""The result of a registration."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar, TypedDict

import nibabel as nib

from seegmap.errors import SeegmapError, listing
from seegmap.io.results.result_tables import Table, to_rows
from seegmap.io.results.write_folder import Folder
from seegmap.methods.register.settings import RegisterSettings
from seegmap.notes import Notes
from seegmap.results.base import Result
from seegmap.results.registration import transforms_summary, write_transforms
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.space.transforms import Transforms

MNI = SPACE_NAMES["mni"]
ELECTRODES = f"space-{MNI}_electrodes"


class CavitySummary(TypedDict):
    """The entry "resection" of summary.json."""

    draft: bool
    drawn_on: str | None  # "anat" or "post", and None for a draft
    volume_ml: float
    mni_volume_ml: float


@dataclass(frozen=True, repr=False)
class RegistrationResult(Result):
    """What `register_images` returns: a patient's MRIs, contacts and cavity in MNI space.

    Attributes
    ----------
    contacts : dict or None
        The contacts in MNI space, as a dict of columns. One that has no position has NaN.
    native_contacts : dict or None
        The same in the scanner space of the MRI.
    checks : dict
        The columns check, value, limit and passed.
    image_names : list of str
        The names that `image` takes.
    summary : dict
        The content of summary.json. Its "resection" says whether the mask is a draft.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> result = seegmap.register_images("T1w.nii.gz", "electrodes.tsv")  # doctest: +SKIP
    >>> seegmap.map_seizures("seizure.edf", result.contacts, space="MNI152")  # doctest: +SKIP
    """

    command: ClassVar[str] = "register"
    settings: RegisterSettings
    transforms: Transforms
    images: dict[str, nib.Nifti1Image]
    contacts: Table | None
    native_contacts: Table | None
    checks: Table
    resection: CavitySummary | None
    inputs: dict[str, str | None]
    notes: Notes
    left_out: tuple[str, ...] = ()  # "post" and "resection", if they were given but could not be placed
    labelling: str | None = None  # the scheme of the contacts' own labels

    @property
    def image_names(self) -> list[str]:
        """The images' file names, without the extension."""
        return list(self.images)

    @property
    def tables(self) -> dict[str, Table]:
        """Each table by its file's name."""
        tables = {"checks": self.checks}
        if self.contacts:
            tables[ELECTRODES] = self.contacts
        return tables

    def image(self, name: str) -> nib.Nifti1Image:
        """Return an image by its file's name, without the extension."""
        if name not in self.images:
            raise SeegmapError(
                f'"{name}" is not an image of this result. Choose from {listing(self.images, 20)}.'
            )
        return self.images[name]

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return {
            "command": self.command,
            "settings": asdict(self.settings),
            "inputs": [self.inputs],
            "space": {"name": MNI, "is_mni": True},
            "labelling": self.labelling,
            "checks": to_rows(self.checks),
            "resection": self.resection,
            "left_out": list(self.left_out),
            **transforms_summary(self.transforms),
            **self.notes.summary(),
        }

    def write(self, folder: Folder) -> None:
        """Write the images, the tables and the transforms."""
        for name, image in self.images.items():
            folder.image(name, image)
        for name, table in self.tables.items():
            folder.table(name, table)
        if self.contacts:
            system = {
                "iEEGCoordinateSystem": MNI,
                "iEEGCoordinateUnits": "mm",
                "iEEGCoordinateProcessingDescription": "Affine and non-linear registration of the T1 by "
                "seegmap, with Greedy",
            }
            folder.json(f"space-{MNI}_coordsystem", system)
        write_transforms(self.transforms, folder)
