"""Cohorts by region on real implantations: the counts of onsets.tsv, and the contrast of subgroups."""

import shutil
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from sections import print_table
from seegmap import group_results, map_seizures, read_result, save_result
from seegmap.notes import log
from seegmap.simulate.files import write_edf
from seegmap.simulate.signals import background, band_noise
from validations.hup_tables import Layout, by_contact, by_pair, read_layout
from validations.rates import public_data, repeat
from validations.reach import AMPLITUDE, PLACING
from validations.subgroups import print_subgroup_tables

SFREQ, ONSET, SECONDS = 256, 45, 60
MONTAGES = ("none", "bipolar")
# The montage, what the tables are counted by, and how.
COMPARISONS = [
    ("none", "contact", by_contact),
    ("bipolar", "pair", by_pair),
    ("bipolar", "contact", by_contact),
]


def plant_seizure(rng: np.random.Generator, layout: Layout, folder: Path) -> Path:
    """Write a seizure on the onset contacts, beside a copy of the table that marks the bad channels."""
    data = background(rng, len(layout.contacts), SECONDS, SFREQ, 60)
    zone, during = np.flatnonzero(layout.contacts["onset"]), data[:, ONSET * SFREQ :]
    during[zone] += AMPLITUDE * band_noise(rng, len(zone), during.shape[1], SFREQ, (60, 100))
    shutil.copyfile(layout.channels_file, folder / layout.channels_file.name)
    path = folder / layout.channels_file.name.replace("channels.tsv", "ieeg.edf")
    return write_edf(path, data, SFREQ, list(layout.contacts.index))


def map_patient(number: int, layouts: list[Layout], scratch: Path) -> None:
    layout = layouts[number]
    recording = plant_seizure(np.random.default_rng(number), layout, scratch)
    for montage in MONTAGES:
        options = {"onset": ONSET, "montage": montage, "latencies": (0, 4, 4), "traces": False, **PLACING}
        result = map_seizures(recording, layout.electrodes_file, **options)
        save_result(result, scratch / montage / layout.patient, report=False)


def count_regions(patients: list[pd.DataFrame]) -> dict[str, tuple[int, int]]:
    """Return, for each region, the patients with an onset there and the patients sampled there."""
    sampled = Counter(region for each in patients for region in set(each["region"]))
    leading = Counter(region for each in patients for region in set(each["region"][each["onset"]]))
    return {region: (leading[region], count) for region, count in sampled.items()}


def compare_counts(
    layouts: list[Layout], folder: Path, tabulate: Callable[[Layout], pd.DataFrame]
) -> list[object]:
    onsets = group_results(folder, permutations=0).table("onsets")
    found = {
        region: (leading, sampled)
        for region, leading, sampled in zip(
            onsets["region"], onsets["n_leading"], onsets["n_patients"], strict=True
        )
    }
    expected = count_regions([tabulate(layout) for layout in layouts])
    regions = sorted({*found, *expected})
    ours, theirs = (np.array([each.get(name, (0, 0)) for name in regions]) for each in (found, expected))
    n_equal = (ours == theirs).sum(axis=0)
    leads = (ours[:, 0] > 0) | (theirs[:, 0] > 0)
    return [
        f"{(ours[leads, 0] == theirs[leads, 0]).sum()} of {leads.sum()}",
        f"{n_equal[1]} of {len(regions)}",
        f"{ours[:, 0].sum()} and {theirs[:, 0].sum()}",
    ]


def differences(layout: Layout, folder: Path, expected: pd.DataFrame) -> Iterator[list[str]]:
    """Yield each region that seegmap and the tables count differently for a patient, with its channels."""
    saved = read_result(folder / layout.patient)
    found = pd.DataFrame(saved.table()).set_index("name")
    found["onset"] = np.isin(np.arange(len(found)), saved.start_rows())
    if not found["onset"].any():
        yield ["n_leading", "all", "no start was found"]
    found = found.dropna(subset="region")
    counted = {
        "n_patients": (found, expected),
        "n_leading": (found[found["onset"]], expected[expected["onset"]]),
    }
    for count, (ours, theirs) in counted.items():
        for source, one, other in (("seegmap", ours, theirs), ("the tables", theirs, ours)):
            for region in sorted(set(one["region"]) - set(other["region"])):
                yield [count, region, f"only {source}: {', '.join(one.index[one['region'] == region])}"]


def print_count_tables(layouts: list[Layout]) -> None:
    with TemporaryDirectory() as name:
        scratch = Path(name)
        repeat(map_patient, len(layouts), layouts, scratch)
        print_table(
            f"Regional counts: a seizure planted at the onset contacts of {len(layouts)} patients",
            ["Montage", "Tables counted by", "Equal n_leading", "Equal n_patients", "Sums of n_leading"],
            (
                [montage, unit, *compare_counts(layouts, scratch / montage, tabulate)]
                for montage, unit, tabulate in COMPARISONS
            ),
        )
        print_table(
            "Each difference",
            ["Montage", "Tables counted by", "Patient", "Count", "Region", "Channels"],
            (
                [montage, unit, layout.patient, *difference]
                for montage, unit, tabulate in COMPARISONS
                for layout in layouts
                for difference in differences(layout, scratch / montage, tabulate(layout))
            ),
        )


def main() -> None:
    if folder := public_data("hup-sidecars"):
        log.setLevel("ERROR")
        layouts = [read_layout(patient) for patient in sorted(folder.glob("sub-*"))]
        print_count_tables([layout for layout in layouts if layout.has_seizure])
        print_subgroup_tables([by_contact(layout) for layout in layouts])
