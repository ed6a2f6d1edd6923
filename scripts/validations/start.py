"""Where seizures start, by `map` and `activation` with no optional flag: planted, pretended and real."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
from scipy import signal

from sections import print_table
from seegmap import find_activation, map_log_power, map_seizures
from seegmap.notes import log
from seegmap.simulate.artefacts import add_loose_contact, add_mains_burst, add_muscle
from seegmap.simulate.seizures import ONSET_PATTERNS, plant_seizure
from validations.atlas import BAND, read_minutes, split_by_patient
from validations.epileptic import HELD_OUT, PATIENTS, read_background
from validations.rates import as_raw, public_data, rate, repeat

ONSET, SECONDS, LATE = 65.0, 100.0, 5.0
RUNS = 24  # for each kind of onset: 3 patients, true and late marks, pairs and contacts, twice over
NULL_STEP = 12.0  # seconds between pretended onsets
REAL_ONSETS = {"ecog-seizure": 6.4, "seeg-seizure": 20.0}  # model-labelled, from the traces
ARTEFACTS = ("muscle", "loose contact", "mains")


def marked(raw: mne.io.BaseRaw, mark: float) -> mne.io.BaseRaw:
    return raw.set_annotations(mne.Annotations([mark], [0], ["seizure onset"]))


def touches(channel: str, zone: set[str]) -> bool:
    """Return whether a channel is in a zone, or is a pair that holds one of the zone's contacts."""
    return channel in zone or bool(zone.intersection(channel.split("-")))


def outcome(raw: mne.io.BaseRaw, zone: set[str], onset: float) -> list[float]:
    """Return whether the first channel is right, wrong or absent, if the time is right, and the purity."""
    summary = map_seizures(raw, "none", traces=False).summary
    found = find_activation(raw, "none", traces=False).summary["onset_zone"]
    purity = np.mean([name in zone for name in found]) if found else np.nan
    if (start := summary["start"]) is None:
        return [0, 0, 1, 0, purity]
    right = touches(start["channels"][0], zone)
    return [right, not right, 0, abs(summary["inputs"][0]["onset"] + start["time"] - onset) <= 1, purity]


def planted(seed: int, folder: Path, kind: str) -> list[float]:
    """Plant one seizure. The seed picks the patient, the mark, and whether pairs or contacts are stored."""
    background = read_background(folder, PATIENTS[seed % 3], bipolar=seed // 6 % 2 == 0)
    rng, is_late = np.random.default_rng([seed, list(ONSET_PATTERNS).index(kind), 1]), seed // 3 % 2
    data, sfreq = background.cut(rng.uniform(0, background.seconds - SECONDS), SECONDS), background.sfreq
    rows = plant_seizure(rng, data, sfreq, background.shafts, ONSET_PATTERNS[kind], ONSET)
    for shaft in rng.permutation(len(background.shafts))[: 4 * is_late]:
        add_muscle(
            rng, data[background.shafts[shaft][-1]], sfreq, (ONSET + LATE, SECONDS), rng.uniform(0.5, 1)
        )
    raw = marked(as_raw(data, sfreq, background.names), ONSET + LATE * is_late)
    return outcome(raw, {background.names[row] for row in rows}, ONSET)


def _planted_row(label: str, runs: np.ndarray) -> list[object]:
    right, wrong, none, timely, purity = runs.T
    shares = [f"{100 * each.mean():.0f}%" for each in (wrong, none, timely)]
    return [label, len(runs), rate(right), *shares, f"{100 * np.nanmean(purity):.0f}%"]


def planted_rows(folder: Path) -> Iterator[list[object]]:
    every = []
    for kind in ONSET_PATTERNS:
        every.append(repeat(planted, RUNS, folder, kind))
        yield _planted_row(kind, every[-1])
    runs, seeds = np.vstack(every), np.tile(np.arange(RUNS), len(every))
    yield _planted_row("All", runs)
    yield _planted_row("True mark", runs[seeds // 3 % 2 == 0])
    yield _planted_row("Late mark and muscle", runs[seeds // 3 % 2 == 1])
    yield _planted_row("Held-out patient", runs[seeds % 3 == PATIENTS.index(HELD_OUT)])


def with_artefact(seed: int, folder: Path, artefact: str) -> list[bool]:
    """Plant an artefact at the mark and no seizure. Return whether it is named, a start, or firm."""
    background, rng = read_background(folder, PATIENTS[1 + seed % 2], False), np.random.default_rng(seed)
    data, sfreq = background.cut(rng.uniform(0, background.seconds - SECONDS), SECONDS), background.sfreq
    shafts, span = (
        [background.shafts[n] for n in rng.permutation(len(background.shafts))],
        (ONSET, ONSET + 20),
    )
    rows = [shaft[-1] for shaft in shafts[:4]] if artefact == "muscle" else [rng.choice(shafts[0])]
    for row in rows:
        if artefact == "muscle":
            add_muscle(rng, data[row], sfreq, span, rng.uniform(0.5, 1))
        elif artefact == "mains":
            add_mains_burst(rng, data[row], sfreq, span, 50)
        else:
            add_loose_contact(rng, data[row], sfreq, span)
    result = map_seizures(marked(as_raw(data, sfreq, background.names), ONSET), "none", traces=False)
    own = [touches(name, {background.names[row] for row in rows}) for name in result.names]
    named = np.array(result.channels["artefact"])[own] == artefact
    return [named.any(), result.summary["start"] is not None, result.firm_channels[own].any()]


def on_one_contact(seed: int, folder: Path, outer: bool) -> bool:
    """Return whether a start on one contact, or on the outer two of one shaft, is still named first."""
    background, rng = read_background(folder, PATIENTS[1 + seed % 2], False), np.random.default_rng(seed)
    data, sfreq = background.cut(rng.uniform(0, background.seconds - SECONDS), SECONDS), background.sfreq
    shaft = background.shafts[rng.integers(len(background.shafts))]
    rows = shaft[-2:] if outer else [rng.choice(shaft)]
    pattern = list(ONSET_PATTERNS.values())[seed // 2 % len(ONSET_PATTERNS)]
    plant_seizure(rng, data, sfreq, background.shafts, pattern, ONSET, rows)
    start = map_seizures(marked(as_raw(data, sfreq, background.names), ONSET), "none", traces=False).summary[
        "start"
    ]
    return bool(start) and touches(start["channels"][0], {background.names[row] for row in rows})


def findings(raw: mne.io.BaseRaw, map_band: tuple[float, float] = (60, 100), **options: object) -> list[bool]:
    """Return whether a recording gets a start, a firm channel and an onset zone."""
    result = map_seizures(raw, "none", traces=False, band=map_band, **options)
    zone = find_activation(raw, "none", traces=False, **options).summary["onset_zone"]
    return [result.summary["start"] is not None, result.firm_channels.any(), bool(zone)]


def pretended(seed: int, folder: Path, patient: str) -> list[bool]:
    background = read_background(folder, patient, False)
    data = background.cut(seed * NULL_STEP, SECONDS)
    return findings(marked(as_raw(data, background.sfreq, background.names), ONSET))


def pretended_in_atlas(seed: int, folder: Path) -> list[bool]:
    minute = split_by_patient(read_minutes(folder))[1][seed // 2]
    names = mne.io.read_raw_edf(minute.path, verbose="error").ch_names
    raw = marked(as_raw(minute.data[:, :: 1 - 2 * (seed % 2)], minute.sfreq, names), 35)
    return findings(raw, BAND, baseline=(-34, -4), montage="none", line_freq=0)


def null_rows(epileptic: Path, atlas: Path | None) -> Iterator[list[object]]:
    every = []
    for patient in PATIENTS:
        count = int((read_background(epileptic, patient, False).seconds - SECONDS) / NULL_STEP)
        every.append(repeat(pretended, count, epileptic, patient))
        yield [f"{patient} (held out)" if patient == HELD_OUT else patient, count, *map(rate, every[-1].T)]
    yield ["All three patients with epilepsy", len(np.vstack(every)), *map(rate, np.vstack(every).T)]
    if atlas:
        runs = repeat(pretended_in_atlas, 2 * len(split_by_patient(read_minutes(atlas))[1]), atlas)
        yield ["Normal cortex, held out, forwards and backwards", len(runs), *map(rate, runs.T)]


def fourfold(seed: int, folder: Path) -> list[bool]:
    """Return whether a fourfold rise in one channel's power is firm at 0 s, and whether it is in arrays.

    Arrays of log-power show no artefact or burst, so they have the calibrated test as it is by itself.
    """
    minute, rng = split_by_patient(read_minutes(folder))[1][seed // 2], np.random.default_rng(seed)
    data, row, first = minute.data.copy(), rng.integers(len(minute.data)), round(35 * minute.sfreq)
    band = signal.sosfiltfilt(signal.butter(4, 45, "highpass", fs=minute.sfreq, output="sos"), data[row])
    data[row, first:] += band[first:] if seed % 2 else data[row, first:]
    raw = marked(as_raw(data, minute.sfreq, mne.io.read_raw_edf(minute.path, verbose="error").ch_names), 35)
    result = map_seizures(
        raw, "none", band=BAND, baseline=(-34, -4), montage="none", line_freq=0, traces=False
    )
    power = replace(minute, data=data).log_power(result.settings)  # from 0.5 s on, every 0.1 s
    return [
        result.channels["firm"][row],
        map_log_power(power[:, 345:], power[:, 5:305], band=BAND).channels["firm"][row],
    ]


def real_rows() -> Iterator[list[object]]:
    for name, onset in REAL_ONSETS.items():
        if not (folder := public_data(name)):
            continue
        with (folder / "labels.tsv").open(newline="") as file:
            zone = {row["name"] for row in csv.DictReader(file, delimiter="\t") if row["soz"] == "1"}
        raw = mne.io.read_raw_edf(folder / "seizure.edf", preload=True, verbose="error")
        for mark in (raw.annotations.onset[0], onset + LATE):
            summary = map_seizures(marked(raw, mark), "none", traces=False).summary
            start, found = summary["start"], find_activation(raw, "none", traces=False).summary["onset_zone"]
            yield [
                name,
                f"{mark:.1f}",
                f"{summary['inputs'][0]['onset'] + start['time']:.1f} ({onset:g})",
                "{:g}-{:g}".format(*start["band"]),
                sum(touches(channel, zone) for channel in start["channels"][:5]),
                f"{sum(each in zone for each in found)} of {len(found)}",
                f"{sum(each in zone for each in found)} of {len(zone)}",
            ]


def main() -> None:
    log.setLevel("ERROR")
    header = [
        "Seizure",
        "Mark, s",
        "Start (true), s",
        "Band, Hz",
        "First five in the zone",
        "Zone's purity",
        "Zone found",
    ]
    print_table("The start: real seizures", header, real_rows())
    if atlas := public_data("mni-atlas"):
        runs = repeat(fourfold, 2 * len(split_by_patient(read_minutes(atlas))[1]), atlas)
        header = ["Runs", "Firm at 0 s", "The same, with no rule for artefacts or bursts"]
        print_table("The start: a fourfold rise in normal cortex", header, [[len(runs), *map(rate, runs.T)]])
    if not (folder := public_data("epileptic-interictal")):
        return
    header = ["Onset", "Runs", "Right place", "Wrong place", "None", "Within 1 s", "Zone's purity"]
    print_table("The start: seizures planted in real interictal EEG", header, planted_rows(folder))
    header = ["EEG", "Onsets", "A start", "A firm channel", "A zone"]
    print_table("The start: pretended onsets", header, null_rows(folder, atlas))
    rows = (
        [each, *(f"{n} of 24" for n in repeat(with_artefact, 24, folder, each).sum(axis=0))]
        for each in ARTEFACTS
    )
    print_table("The start: planted artefacts", ["Artefact", "Named", "A start", "Firm there"], rows)
    places = {"One contact": False, "The outer two contacts of a shaft": True}
    rows = ([k, f"{repeat(on_one_contact, 32, folder, outer).sum()} of 32"] for k, outer in places.items())
    print_table("The start: onsets that resemble artefacts", ["Start", "Named first"], rows)
