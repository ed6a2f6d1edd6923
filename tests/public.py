"""Simulated signals beside copies of public BIDS sidecars."""

import json
import shutil

import numpy as np

from seegmap.simulate.files import write_edf
from seegmap.simulate.signals import background, band_noise
from tests.support import rows, shared


def copy_sidecars(name, target):
    shutil.copytree(shared(f"data/{name}"), target, copy_function=shutil.copyfile)
    for folder in [target, *(path for path in target.rglob("*") if path.is_dir())]:
        folder.chmod(0o755)
    return target


def simulate_hup_run(channels, sfreq=256):
    """Write the run of a channels.tsv, with a seizure at 120 s in the clinicians' zone. Return its path."""
    records, rng = rows(channels), np.random.default_rng(0)
    mains = json.loads(channels.with_name(channels.name.replace("channels.tsv", "ieeg.json")).read_text())
    data = background(rng, len(records), 146, sfreq, mains["PowerLineFrequency"])
    zone = [row for row, record in enumerate(records) if "soz" in record["status_description"]]
    if "task-ictal" in channels.name:
        data[zone, 120 * sfreq :] += 60 * band_noise(rng, len(zone), 26 * sfreq, sfreq, (60, 100))
    path = channels.with_name(channels.name.replace("channels.tsv", "ieeg.edf"))
    return write_edf(path, data, sfreq, [record["name"] for record in records])
