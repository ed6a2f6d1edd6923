"""The onset zone and the automatic onset, on simulated patients and on the real seizure."""

import csv

import numpy as np
from scipy import stats

from sections import print_table
from seegmap import ActivationSettings, find_activation, inspect_recording
from seegmap.notes import log
from seegmap.simulate import onsets
from seegmap.simulate.patient import demo_contacts
from seegmap.simulate.signals import contact_gains
from validations.false_positives import simulate
from validations.rates import as_raw, public_data, rate, repeat

PATIENTS, SEIZURES, NULL_RUNS = 10, 3, 60
SFREQ = 500
NAMES = demo_contacts()[0]


def automatic_onset(raw: object) -> float:
    seizures = inspect_recording(raw, onset="auto")["seizures"]
    return seizures[0]["onset"] if seizures else np.nan


def one_patient(seed: int, pattern: str) -> list[float]:
    rng = np.random.default_rng(seed)
    (zone, spread), gains = onsets.choose_zones(rng, len(NAMES)), contact_gains(rng, len(NAMES))
    raws = [
        as_raw(onsets.patterned_seizure(rng, pattern, zone, spread, gains, SFREQ), SFREQ, NAMES)
        for _ in range(SEIZURES)
    ]
    found = find_activation(raws, onset=onsets.ONSET).measures["soz"]
    return [found[zone].mean(), 1 - found[~zone].mean(), automatic_onset(raws[0]) - onsets.ONSET]


def no_seizure(seed: int, kind: str) -> list[bool]:
    raw = as_raw(simulate(np.random.default_rng(seed), kind, len(NAMES)), 256, NAMES)
    return [find_activation(raw, onset=62).measures["soz"].any(), np.isfinite(automatic_onset(raw))]


def real_rows(folder):
    with open(folder / "labels.tsv") as file:
        marked = {row["name"] for row in csv.DictReader(file, delimiter="\t") if row["soz"] == "1"}
    for scope in ("pooled", "channel"):
        settings = ActivationSettings(baseline_scope=scope)
        result = find_activation(folder / "seizure.edf", None, settings, onset=6.4, baseline=(-5.9, -0.4))
        truth, found = np.isin(result.names, list(marked)), result.measures["soz"]
        aucs = [
            stats.mannwhitneyu(values[truth], values[~truth]).statistic / truth.sum() / (~truth).sum()
            for values in (result.measures[key] for key in ("nma", "sow_nma", "bartolomei"))
        ]
        yield [
            scope,
            found.sum(),
            *(f"{x:.2f}" for x in (found[truth].mean(), 1 - found[~truth].mean(), *aucs)),
        ]


def main() -> None:
    rows = []
    for pattern in onsets.PATTERNS:
        sensitivity, specificity, error = repeat(one_patient, PATIENTS, pattern).T
        timing = (
            f"{np.isfinite(error).sum()} of {PATIENTS}, {np.nanmin(error):+.1f} to {np.nanmax(error):+.1f} s"
        )
        rows.append([pattern, f"{sensitivity.mean():.2f}", f"{specificity.mean():.2f}", timing])
    header = ["Onset", "Sensitivity", "Specificity", "`--onset auto`: found, error"]
    print_table(f"Activation: {PATIENTS} simulated patients each, {SEIZURES} seizures", header, rows)
    nulls = (
        [kind, *map(rate, repeat(no_seizure, NULL_RUNS, kind).T)] for kind in ("steady", "drift", "spikes")
    )
    print_table(f"No seizure: {NULL_RUNS} runs each", ["Background", "A zone", "An automatic onset"], nulls)
    if folder := public_data("ecog-seizure"):
        log.setLevel("ERROR")
        header = [
            "Baseline",
            "Zone",
            "Sensitivity",
            "Specificity",
            "AUC `nma`",
            "AUC `sow_nma`",
            "AUC `bartolomei`",
        ]
        print_table("The real seizure", header, real_rows(folder))
        print(f"\n--onset auto: {automatic_onset(folder / 'seizure.edf')} s")
