"""How often a recording with no seizure gets a significant voxel, from the raw signal."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import seegmap
from sections import print_table
from seegmap.simulate.files import write_electrodes
from seegmap.simulate.patient import demo_contacts
from seegmap.simulate.signals import background
from validations.rates import as_raw, repeat, window_rate


def one_run(seed: int, electrodes: Path) -> np.ndarray:
    names, _ = demo_contacts()
    raw = as_raw(background(np.random.default_rng(seed), len(names), 86, 256), 256, names)
    return seegmap.map_seizures(raw, electrodes, onset=61).at_voxels.significant.any(axis=0)


def main() -> None:
    with TemporaryDirectory() as scratch:
        hits = repeat(one_run, 200, write_electrodes(Path(scratch) / "electrodes.tsv", *demo_contacts()))
    print_table("False positives", ["Background", "Windows"], [["steady 1/f noise", window_rate(hits)]])
