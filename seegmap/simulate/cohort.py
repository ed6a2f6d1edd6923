"""A simulated cohort of temporal lobe epilepsy, as a BIDS data set."""

from pathlib import Path

import numpy as np

from seegmap.io.results.result_tables import Table, from_rows, write_tsv
from seegmap.io.results.write_folder import write_json
from seegmap.simulate.files import write_edf, write_sphere
from seegmap.simulate.implantation import place_contacts, shafts_on
from seegmap.simulate.patient import SITES
from seegmap.simulate.resting import realistic_background, realistic_gains
from seegmap.simulate.signals import Discharge, add_discharges

SFREQ, ONSET, SECONDS = 256.0, 62.0, 96.0
_RESECTION_RADIUS = 17.0
_RECORDING = {"iEEGReference": "a simulated common reference", "SoftwareFilters": "n/a"}
_INSULA = (-38.0, 14.0, 3.0)


def write_cohort(root: Path, count: int = 10, seed: int = 0) -> Path:
    """Write a data set. Every third patient also seizes in the insula, which surgery spares, and fails."""
    root.mkdir(parents=True, exist_ok=True)
    write_json(root / "dataset_description.json", {"Name": "Simulated cohort", "BIDSVersion": "1.9.0"})
    (root / "README").write_text("Simulated by seegmap. These data come from no patient.\n", "utf-8")
    rows = [
        _write_patient(root, number, np.random.default_rng([seed, number])) for number in range(1, count + 1)
    ]
    write_tsv(root / "participants.tsv", from_rows(rows))
    masks = {"Name": "Resections", "BIDSVersion": "1.9.0", "DatasetType": "derivative"}
    write_json(
        root / "derivatives/resections/dataset_description.json",
        masks | {"GeneratedBy": [{"Name": "seegmap demo"}]},
    )
    return root


def _write_patient(root: Path, number: int, rng: np.random.Generator) -> dict[str, str]:
    name, side, fails = f"sub-{number:02d}", "R" if number % 4 == 0 else "L", number % 3 == 0
    flip = np.array([1 if side == "L" else -1, 1, 1])
    # Every patient has shafts at the planted sites, a few others, and perhaps one on the other side.
    letters = "ABI" if fails else "AB"
    letters += "".join(rng.choice(list("CPTOG"), rng.integers(2, 5), replace=False))
    opposite = "B" if rng.integers(2) else ""
    shafts = {**shafts_on(side, letters), **shafts_on("R" if side == "L" else "L", opposite)}
    moved = {
        k: (tuple(tip + rng.normal(0, 1, 3)), tuple(entry + rng.normal(0, 3, 3)), n)
        for k, (tip, entry, n) in shafts.items()
    }
    names, positions = place_contacts(moved)
    sites = [
        (flip * centre, delay and delay + rng.uniform(-1, 2), rms) for centre, delay, rms in SITES.values()
    ]
    if fails:
        sites.append((flip * _INSULA, 0.0, 55.0))
    focus = sites[0][0]

    folder = root / name / "ieeg"
    folder.mkdir(parents=True)
    contacts = {"name": names, **dict(zip("xyz", positions.T, strict=True)), "size": [None] * len(names)}
    write_tsv(folder / f"{name}_space-MNI152Lin_electrodes.tsv", contacts)
    system = {"iEEGCoordinateSystem": "MNI152Lin", "iEEGCoordinateUnits": "mm"}
    write_json(folder / f"{name}_space-MNI152Lin_coordsystem.json", system)
    masks = root / "derivatives" / "resections" / name / "anat"
    masks.mkdir(parents=True)
    mask = masks / f"{name}_space-MNI152Lin_label-resection_mask.nii.gz"
    write_sphere(mask, focus + rng.normal(0, 1.5, 3), _RESECTION_RADIUS)

    in_zone, gains = np.linalg.norm(positions - focus, axis=1) < 6, realistic_gains(rng, len(names))
    channels: Table = {"name": names, "type": ["SEEG"] * len(names), "units": ["uV"] * len(names)}
    channels |= {
        "low_cutoff": [None] * len(names),
        "high_cutoff": [None] * len(names),
        "status": ["good"] * len(names),
        "status_description": ["soz" if flag else None for flag in in_zone.tolist()],
    }
    for run in range(1, 2 + number % 2):
        stem = folder / f"{name}_task-ictal_run-{run}"
        data = realistic_background(rng, len(names), SECONDS, SFREQ, gains=gains)
        discharges = [
            Discharge(tuple(at), ONSET + delay, SECONDS - 6, amplitude=rms) for at, delay, rms in sites
        ]
        add_discharges(rng, data, SFREQ, positions, discharges)
        write_edf(Path(f"{stem}_ieeg.edf"), data, SFREQ, names)
        write_json(
            Path(f"{stem}_ieeg.json"),
            {"TaskName": "ictal", "SamplingFrequency": SFREQ, "PowerLineFrequency": 50, **_RECORDING},
        )
        write_tsv(Path(f"{stem}_channels.tsv"), channels)
        events = {"onset": [ONSET, SECONDS - 6], "duration": [0, 0], "trial_type": ["sz onset", "sz offset"]}
        write_tsv(Path(f"{stem}_events.tsv"), events)
    return {"participant_id": name, "side": side, "engel": "III" if fails else "I", "implant": "SEEG"}
