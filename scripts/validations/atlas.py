"""Real seizure-free minutes from the MNI Open iEEG Atlas (Frauscher et al. 2018, Brain 141:1130)."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mne
import numpy as np

from seegmap import MapSettings
from seegmap.methods.map.log_power import safe_log
from seegmap.signals.timefreq import band_kernels, band_power, morlet_bank, morlet_sigma

BAND = (60.0, 80.0)  # the recordings hold nothing higher


@dataclass(frozen=True, eq=False)
class Minute:
    """One recording of one patient: bipolar channels in microvolts, at positions in MNI millimetres."""

    patient: str
    path: Path
    data: np.ndarray
    sfreq: float
    positions: np.ndarray

    def log_power(self, settings: MapSettings) -> np.ndarray:
        """Return the band's log-power at every step, as `map` measures it, clear of the file's edges."""
        edge = max(0.5, 3 * morlet_sigma(settings.band[0], settings.cycles))
        times = np.arange(edge, self.data.shape[1] / self.sfreq - edge, settings.step)
        kernels = band_kernels(morlet_bank(settings.frequencies, self.sfreq, settings.cycles))
        return safe_log(band_power(self.data, np.round(times * self.sfreq).astype(int), kernels))


@cache
def read_minutes(folder: Path) -> list[Minute]:
    """Return every recording in the folder, in order of patient."""
    minutes = []
    for path in sorted(folder.glob("*.edf")):
        patient = path.name.split("_")[0]
        raw = mne.io.read_raw_edf(path, verbose="error")
        with (folder / f"{patient}_electrodes.tsv").open(newline="") as file:
            at = {row["name"]: [row[axis] for axis in "xyz"] for row in csv.DictReader(file, delimiter="\t")}
        positions = np.array([at[name] for name in raw.ch_names], dtype=float)
        minutes.append(Minute(patient, path, raw.get_data() * 1e6, raw.info["sfreq"], positions))
    return minutes


def split_by_patient(minutes: list[Minute]) -> tuple[list[Minute], list[Minute]]:
    """Return the minutes to fit on and the minutes to test on. Patients alternate between the two."""
    fitted = set(sorted({minute.patient for minute in minutes})[::2])
    return [m for m in minutes if m.patient in fitted], [m for m in minutes if m.patient not in fitted]
