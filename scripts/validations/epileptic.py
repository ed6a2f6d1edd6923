"""Real interictal EEG of three patients with epilepsy, as a background and as a null case."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

PATIENTS = ("s001", "s004", "s005")
HELD_OUT = "s005"  # the constants of the start were set on the other two
_GRID, _GRID_COLUMNS = "G", 8


@dataclass(frozen=True, eq=False)
class Background:
    """Signals in microvolts, with the rows of each electrode from its tip outwards."""

    names: list[str]
    shafts: list[list[int]]
    data: np.ndarray
    sfreq: float

    @property
    def seconds(self) -> float:
        return self.data.shape[1] / self.sfreq

    def cut(self, start: float, seconds: float) -> np.ndarray:
        return self.data[:, round(start * self.sfreq) : round((start + seconds) * self.sfreq)].astype(float)


@cache
def read_background(folder: Path, patient: str, bipolar: bool) -> Background:
    """Return a patient's contacts, or the pairs of neighbours. Each row of the grid is one electrode."""
    raw = mne.io.read_raw_edf(folder / f"{patient}.edf", verbose="error")
    data, contacts = (raw.get_data() * 1e6).astype(np.float32), {}
    for row, label in enumerate(raw.ch_names):
        shaft, number = re.fullmatch(r"(?:EEG )?(.+?)[ _]?(\d\d?)(?:-REF)?", label).groups()
        contacts[shaft.replace("1", "A").replace("2", "B"), int(number)] = row
    names, signals, shafts = [], [], {}
    ordered = sorted(contacts)
    for (shaft, number), following in pairwise([*ordered, None]):
        line = (number - 1) // _GRID_COLUMNS if shaft == _GRID else 0
        if not bipolar:
            names.append(f"{shaft}{number}")
            signals.append(data[contacts[shaft, number]])
        elif following == (shaft, number + 1) and not (shaft == _GRID and number % _GRID_COLUMNS == 0):
            names.append(f"{shaft}{number}-{shaft}{number + 1}")
            signals.append(data[contacts[shaft, number]] - data[contacts[following]])
        else:
            continue
        shafts.setdefault((shaft, line), []).append(len(names) - 1)
    return Background(names, list(shafts.values()), np.array(signals), raw.info["sfreq"])
