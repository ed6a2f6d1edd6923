"""The automatic onset: on real seizure-free minutes, on seizures planted in them, and on the real seizure."""

from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

import numpy as np

from sections import print_table
from seegmap import SeegmapError
from seegmap.io.events.annotations import Seizure
from seegmap.notes import log
from seegmap.preprocessing.auto_onset import detect_seizures
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.open_recordings import open_recordings
from seegmap.simulate.signals import add_spikes, background, band_noise, drifting_gain
from validations.atlas import Minute, read_minutes, split_by_patient
from validations.epileptic import HELD_OUT, PATIENTS
from validations.rates import as_raw, public_data, rate

ONSET, END = 30.0, 48.0
STACK, STACKS = 100, 20
# The band in Hz, and the RMS as a multiple of the median channel's. A falling band is a sweep.
KINDS = {
    "Low-voltage fast": ((60, 80), 0.3),
    "Gamma": ((32, 45), 0.7),
    "Beta": ((14, 26), 2.0),
    "Theta": ((4.5, 7.5), 3.0),
    "Loud theta": ((4.5, 7.5), 15.0),
    "Loud delta": ((2, 4), 15.0),
    "Sweep from 45 to 8 Hz": ((45, 8), 2.0),
    "Spike-waves": (None, 4.0),
}


def detect(recording: object) -> list[Seizure]:
    try:
        return detect_seizures(open_recordings(recording, "none", InputOptions())[0], InputOptions())
    except SeegmapError as error:
        if "found no onset" not in str(error):
            raise
        return []


def detect_in(data: np.ndarray, sfreq: float, bipolar: bool = True) -> list[Seizure]:
    names = [f"A{k}-A{k + 1}" if bipolar else f"A{k}" for k in range(1, len(data) + 1)]
    return detect(as_raw(data, sfreq, names))


def planted(rng: np.random.Generator, minute: Minute, kind: str) -> np.ndarray:
    """Return a minute with a seizure on 3 or 4 adjacent channels, of one size whatever their own gains."""
    (band, size), data, sfreq = KINDS[kind], minute.data.copy(), minute.sfreq
    size *= np.median(data.std(axis=1))
    for row in (rng.integers(len(data)) + np.arange(rng.integers(3, 5))) % len(data):
        first, last = round((ONSET + rng.uniform(0, 0.3)) * sfreq), round(END * sfreq)
        if band and band[0] > band[1]:
            time = np.arange(last - first) / sfreq
            wave = np.sin(2 * np.pi * np.cumsum(band[1] + (band[0] - band[1]) * np.exp(-time / 4)) / sfreq)
        elif band:
            wave = band_noise(rng, 1, last - first, sfreq, band)[0]
        else:
            time = np.arange(last - first) / sfreq % (1 / 3)  # three spike-waves a second
            wave = np.exp(-np.abs(time - 0.04) / 0.012) - 0.4 * np.exp(-0.5 * ((time - 0.18) / 0.05) ** 2)
        data[row, first:last] += rng.uniform(0.7, 1) * size * (wave - wave.mean()) / wave.std()
    return data


def null_rows(minutes: list[Minute]) -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    yield ["As recorded", rate([bool(detect_in(m.data, m.sfreq)) for m in minutes])]
    yield ["Backwards", rate([bool(detect_in(m.data[:, ::-1], m.sfreq)) for m in minutes])]
    length = min(minute.data.shape[1] for minute in minutes)
    stacks = (
        np.vstack([minutes[k].data[:, :length] for k in rng.permutation(len(minutes))])[:STACK]
        for _ in range(STACKS)
    )
    hits = [bool(detect_in(stack, minutes[0].sfreq)) for stack in stacks]
    yield [f"{STACK} stacked channels", f"{sum(hits)} of {STACKS}"]


def planted_rows(minutes: list[Minute]) -> Iterator[list[object]]:
    for kind in KINDS:
        rng = np.random.default_rng(0)
        runs = (detect_in(planted(rng, minute, kind), minute.sfreq) for minute in minutes)
        found = [run[0] for run in runs if run]
        errors = np.array([each.onset - ONSET for each in found])
        ends = sum(abs((each.end or np.inf) - END) <= 2 for each in found)
        spread = f"{np.median(errors):+.1f} ({errors.min():+.1f} to {errors.max():+.1f})"
        yield [kind, len(found), np.sum(np.abs(errors) <= 1), spread, ends]


def faded(first: Minute, second: Minute, seconds: float = 10) -> np.ndarray:
    """Return the channels that two minutes share, with one minute fading into the other."""
    rows, others = np.nonzero((first.positions[:, None] == second.positions).all(axis=2))
    before, after, count = first.data[rows], second.data[others], round(seconds * first.sfreq)
    angle = np.linspace(0, np.pi / 2, count)
    fade = before[:, -count:] * np.cos(angle) + after[:, :count] * np.sin(angle)
    return np.hstack([before[:, :-count], fade, after[:, count:]])


def state_rows(minutes: list[Minute]) -> Iterator[list[str]]:
    pairs = [(a, b) for a, b in permutations(minutes, 2) if a.patient == b.patient]
    for name, awake in (("Waking to sleep", 0), ("Sleep to waking", 1)):
        fades = (faded(*pair) for pair in pairs if "wake" in pair[awake].path.name)
        hits = [bool(detect_in(data, minutes[0].sfreq)) for data in fades if len(data) >= 6]
        yield [name, f"{sum(hits)} of {len(hits)}"]


def simulated_rows() -> Iterator[list[object]]:
    for kind in ("Drift", "Spikes"):
        rng, sfreq = np.random.default_rng(0), 256
        data = background(rng, 32, 1800, sfreq)
        if kind == "Drift":
            data *= drifting_gain(rng, np.full(32, 0.3), data.shape[1], sfreq, 60)
        else:
            add_spikes(rng, data, sfreq, np.repeat([1.0, 0.5, 0.1, 0], 8))
        yield [kind, len(detect_in(data, sfreq, bipolar=False))]


def epileptic_rows(folder: Path) -> Iterator[list[object]]:
    for patient in PATIENTS:
        path = folder / f"{patient}.edf"
        found, minutes = (
            detect(path),
            open_recordings(path, "none", InputOptions())[0].recording.duration / 60,
        )
        label = f"{patient} (held out)" if patient == HELD_OUT else patient
        yield [label, f"{minutes:.1f}", len(found), ", ".join(f"{each.onset:g}" for each in found)]


def main() -> None:
    log.setLevel("ERROR")
    if folder := public_data("mni-atlas"):
        everyone = read_minutes(folder)
        minutes = split_by_patient(everyone)[1]
        title = f"Automatic onset: {len(minutes)} held-out real minutes"
        print_table(title, ["Minutes", "With a false onset"], null_rows(minutes))
        header = ["Planted", "Found", "Onset within 1 s", "Median error (range), s", "End within 2 s"]
        print_table(f"{title}, with a seizure planted", header, planted_rows(minutes))
        header = ["Change", "With a false onset"]
        print_table("Automatic onset: a change of state within 10 s", header, state_rows(everyone))
    if folder := public_data("epileptic-interictal"):
        header = ["Patient", "Minutes", "Onsets", "At, s"]
        print_table("Automatic onset: real interictal EEG", header, epileptic_rows(folder))
    print_table("Automatic onset: 30 simulated minutes", ["Background", "False onsets"], simulated_rows())
    for name, onset in (("ecog-seizure", 6.4), ("seeg-seizure", 20)):
        if folder := public_data(name):
            print(f"\n{name}, from {onset} s: {[each.onset for each in detect(folder / 'seizure.edf')]}")
