"""The demo's patient: left temporal epilepsy, with two seizures that spread at known times."""

from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import from_rows, write_tsv
from seegmap.simulate.files import write_edf, write_electrodes, write_sphere
from seegmap.simulate.implantation import place_contacts, shafts_on
from seegmap.simulate.resting import realistic_background, realistic_gains
from seegmap.simulate.signals import Discharge, add_discharges, add_spikes, background

SFREQ = 512.0
ONSETS = (70.0, 65.0)
MARK_DELAYS = (0.0, 4.0)  # the second seizure is marked late, as many are
SEIZURE_SECONDS = 28.0
RESECTION_RADIUS = 18.0
INTERICTAL_SECONDS = 120.0
FOCUS_SPIKE_RATE = 30.0  # a minute, at the focus itself
# Site: its position, the seconds after onset at which it starts, and its RMS in microvolts.
# As in patients, the spread is louder than the start.
SITES = {
    "left anterior hippocampus": ((-27.0, -16.0, -17.0), 0.0, 60.0),
    "left amygdala": ((-24.0, -3.0, -19.0), 6.0, 80.0),
    "left temporal pole": ((-38.0, 12.0, -32.0), 10.0, 90.0),
    "left orbitofrontal cortex": ((-24.0, 39.0, -11.0), 16.0, 70.0),
}


def demo_contacts() -> tuple[list[str], FloatArray]:
    """Return the names and positions of eight shafts on the left and two on the right."""
    return place_contacts({**shafts_on("L", "ABCPTIOG"), **shafts_on("R", "AB")})


def demo_seizure(
    rng: np.random.Generator, positions: FloatArray, gains: FloatArray, onset: float
) -> FloatArray:
    """Return a recording that ends a few seconds after its seizure."""
    end = onset + SEIZURE_SECONDS
    data = realistic_background(rng, len(positions), end + 4, SFREQ, gains=gains)
    fast = [Discharge(centre, onset + delay, end, amplitude=rms) for centre, delay, rms in SITES.values()]
    # As in many temporal seizures, a slower and larger rhythm follows the fast discharge.
    slow = [Discharge(each.centre, each.start + 8, end, (5.0, 8.0), 2 * each.amplitude) for each in fast]
    add_discharges(rng, data, SFREQ, positions, fast + slow)
    return data


def demo_interictal(rng: np.random.Generator, positions: FloatArray, gains: FloatArray) -> FloatArray:
    """Return a recording with no seizure. Spikes are commonest at the focus, and rarer where it spreads."""
    data = background(rng, len(positions), INTERICTAL_SECONDS, SFREQ, gains=gains)
    nearness = [0.5 ** (np.sum((positions - site[0]) ** 2, axis=1) / 6.0**2) for site in SITES.values()]
    rates = FOCUS_SPIKE_RATE / 60 * (nearness[0] + 0.25 * nearness[1])
    rates[::2] = 0  # with one spiking contact in each pair, a pair's spikes have one polarity
    add_spikes(rng, data, SFREQ, rates)
    return data


def write_demo_patient(folder: Path, seed: int = 0) -> tuple[list[Path], Path]:
    """Write recordings, coordinates, a resection, labels and the truth. Return seizures and coordinates."""
    rng = np.random.default_rng(seed)
    names, positions = demo_contacts()
    gains, recordings = realistic_gains(rng, len(names)), []
    for number, (onset, delay) in enumerate(zip(ONSETS, MARK_DELAYS, strict=True), 1):
        marks = [(onset + delay, "seizure onset"), (onset + SEIZURE_SECONDS, "seizure end")]
        data = demo_seizure(rng, positions, gains, onset)
        recordings.append(write_edf(folder / f"seizure{number}.edf", data, SFREQ, names, marks))
    write_edf(folder / "interictal.edf", demo_interictal(rng, positions, gains), SFREQ, names)
    truth = [
        {"site": site, **dict(zip("xyz", centre, strict=True)), "start": delay}
        for site, (centre, delay, _) in SITES.items()
    ]
    write_tsv(folder / "truth.tsv", from_rows(truth))
    focus = next(iter(SITES.values()))[0]
    write_sphere(folder / "resection.nii.gz", focus, RESECTION_RADIUS)
    distances = np.linalg.norm(positions - focus, axis=1)
    write_tsv(
        folder / "labels.tsv", {"name": names, "soz": distances < 6, "resected": distances < RESECTION_RADIUS}
    )
    return recordings, write_electrodes(folder / "electrodes.tsv", names, positions)
