"""The space that coordinates and images are in."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Space:
    """A space by its exact name. `anat` is an MRI in that space, to draw on."""

    name: str
    is_mni: bool
    anat: Path | None = None

    @property
    def nifti_code(self) -> int:
        """The sform and qform code: MNI152, or aligned to the patient's anatomy."""
        return 4 if self.is_mni else 2


MNI152 = Space("MNI152", True)
