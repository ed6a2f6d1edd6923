"""Each patient's map at the onset, small enough to keep for the report (David et al. 2011, figure 7A)."""

from dataclasses import dataclass

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.methods.group.stack import Sampled

MOST_PATIENTS = 60


@dataclass(frozen=True)
class PatientMap:
    """A patient's sampled voxels, their EI, and which are significant and which lead."""

    patient: str
    centres: FloatArray
    ei: FloatArray
    significant: BoolArray
    leading: BoolArray


def gallery(patients: list[str], sampled: list[Sampled], volume: int) -> list[PatientMap]:
    """Return every patient's map, or in a large group those of patients spread evenly over the list."""
    maps = []
    for row in np.linspace(0, len(sampled) - 1, min(len(sampled), MOST_PATIENTS)).round().astype(int):
        each = sampled[row]
        significant = each.marked[:, volume] > 0
        leading = significant if each.firm is None else each.firm[:, volume] > 0
        # A copy lets the patient's other volumes be freed.
        maps.append(
            PatientMap(patients[row], each.centres, each.values[:, volume].copy(), significant, leading)
        )
    return maps
