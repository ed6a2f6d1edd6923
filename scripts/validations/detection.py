"""How often a planted seizure is found at latency 0, against its strength: the price of calibration."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sections import print_table
from seegmap import MapSettings, map_seizures
from seegmap.simulate.files import write_electrodes
from seegmap.simulate.patient import demo_contacts
from seegmap.simulate.signals import Discharge, add_discharges
from validations.false_positives import ONSET, SECONDS, SFREQ, simulate
from validations.rates import as_raw, rate, repeat

RUNS = 40
FOCUS = (-27.0, -16.0, -17.0)


def one_run(seed: int, electrodes: Path, kind: str, amplitude: float) -> list[float]:
    rng = np.random.default_rng(seed)
    names, positions = demo_contacts()
    data = simulate(rng, kind, len(names))
    add_discharges(rng, data, SFREQ, positions, [Discharge(FOCUS, ONSET, SECONDS, amplitude=amplitude)])
    found = []
    for inference in ("ar1", "calibrated"):
        result = map_seizures(
            as_raw(data, SFREQ, names), electrodes, MapSettings(inference=inference), onset=ONSET
        )
        near = np.linalg.norm(result.grid.centres - FOCUS, axis=1) < 8
        found.append(result.at_voxels.significant[near, 0].any())
    return [*found, np.exp(result.at_channels.effect[result.names.index("LB2-LB3")].mean())]


def main() -> None:
    with TemporaryDirectory() as scratch:
        electrodes = write_electrodes(Path(scratch) / "electrodes.tsv", *demo_contacts())
        rows = []
        for amplitude in (8, 11, 14, 20, 30, 45):
            steady, drift = (
                repeat(one_run, RUNS, electrodes, kind, amplitude) for kind in ("steady", "drift")
            )
            rates = [rate(hits) for runs in (steady, drift) for hits in runs.T[:2]]
            rows.append([f"{steady[:, 2].mean():.1f}", *rates])
    header = [
        "Power / baseline",
        "Steady, default",
        "Steady, calibrated",
        "Drift, default",
        "Drift, calibrated",
    ]
    print_table(f"Detection: {RUNS} simulated seizures each", header, rows)
