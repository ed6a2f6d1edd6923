"""`seegmap map` against a plain script, against merely reading the file, and with its report."""

import compileall
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nibabel as nib
import numpy as np

from benchmarks.measure import COSTS, TARGETS, compare, run, seegmap, verdict
from sections import print_table
from seegmap.simulate.files import write_edf, write_electrodes, write_sphere
from seegmap.simulate.implantation import LEFT_SHAFTS, place_contacts, shafts_on
from seegmap.simulate.patient import SITES
from seegmap.simulate.signals import Discharge, add_discharges, background

SECONDS, ONSET = 100, 70
READ_ONLY = "import numpy, scipy, nibabel, mne, sys; mne.io.read_raw_edf(sys.argv[1], preload=True)"


def write_patient(
    folder: Path, n_shafts: int, per_shaft: int, sfreq: float, repeats: int = 1, seed: int = 0
) -> list[object]:
    """Write a recording whose last 100 s hold a seizure. Return the arguments that name the files."""
    both = {**shafts_on("L", "".join(LEFT_SHAFTS)), **shafts_on("R", "".join(LEFT_SHAFTS))}
    names, positions = place_contacts({k: (*v[:2], per_shaft) for k, v in list(both.items())[:n_shafts]})
    rng = np.random.default_rng(seed)
    rest = background(rng, len(names), SECONDS, sfreq)
    data = rest.copy()
    add_discharges(
        rng, data, sfreq, positions, [Discharge(c, ONSET + d, SECONDS) for c, d, _ in SITES.values()]
    )
    stem = f"{len(names)}x{repeats}-{seed}"
    marks = [(ONSET + SECONDS * (repeats - 1), "seizure onset")]
    edf = write_edf(folder / f"{stem}.edf", np.hstack([rest] * (repeats - 1) + [data]), sfreq, names, marks)
    return [edf, "--electrodes", write_electrodes(folder / f"{stem}.tsv", names, positions)]


def patient_on_demo(inputs: Path, out: Path) -> list[object]:
    """Return `patient` with all of the demo's files but its MRIs, so that nothing is registered."""
    return seegmap(
        "patient", inputs / "seizure1.edf", inputs / "seizure2.edf",
        "--electrodes", inputs / "electrodes.tsv", "--interictal", inputs / "interictal.edf",
        "--resection", inputs / "resection.nii.gz", "--labels", inputs / "labels.tsv", "--out", out,
    )  # fmt: skip


def large_page(folder: Path) -> float:
    """Return the megabytes of the page of a patient with 208 contacts and five seizures."""
    files = [write_patient(folder, 16, 13, 1024, seed=seed) for seed in range(5)]
    run(seegmap("patient", *(each[0] for each in files), *files[0][1:], "--out", folder / "large"))
    return (folder / "large/report.html").stat().st_size / 1e6


def main() -> None:
    # pip compiles a wheel as it installs it, as it did the plain script's libraries, but not a checkout.
    compileall.compile_dir(Path(__file__).parents[2] / "seegmap", quiet=1)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        usual, long = write_patient(folder, 12, 12, 1024), write_patient(folder, 12, 12, 1024, repeats=10)
        large = write_patient(folder, 16, 16, 2048)
        quick, other = ["--no-report", "--out", folder / "map"], ["--no-report", "--out", folder / "other"]
        plain = [sys.executable, Path(__file__).with_name("plain_map.py"), usual[0], usual[2], ONSET]
        costs = compare(
            {
                "map": seegmap("map", *usual, *quick),
                "map, with its report": seegmap("map", *usual, "--out", folder / "reported"),
                "map, calibrated": seegmap("map", *usual, *other, "--inference", "calibrated"),
                "imports and read only": [sys.executable, "-c", READ_ONLY, usual[0]],
                "map, file 10 times as long": seegmap("map", *long, *other),
                "plain script": [*plain, folder / "plain.nii.gz"],
            },
            repeats=7,
        )
        mask = write_sphere(folder / "mask.nii.gz", (-27, -16, -17), 18)
        costs |= compare(
            {
                "sweep, 2 to 100 Hz": seegmap("sweep", *usual, *other, "--resection", mask),
                "map, 256 contacts at 2048 Hz": seegmap("map", *large, *other),
                "map, 1 mm voxels": seegmap("map", *usual, *other, "--voxel-size", 1),
                "demo, with its report": seegmap("demo", "--out", folder / "demo"),
                "patient, on the demo": patient_on_demo(folder / "demo/input", folder / "patient"),
            },
            repeats=3,
        )
        page = (folder / "demo/report.html").stat().st_size / 1e6
        largest = large_page(folder)
        ours, theirs = (
            nib.load(folder / n).get_fdata() for n in ("map/stat-t_statmap.nii.gz", "plain.nii.gz")
        )
    print_table("Maps: 144 contacts at 1024 Hz, 100 s", COSTS, ([k, *v.cells()] for k, v in costs.items()))
    base, longer = costs["map"], costs["map, file 10 times as long"]
    reported, scripted = costs["map, with its report"], costs["plain script"]
    targets = [
        verdict("plain script / map with its report, time", scripted.seconds / reported.seconds, ">=", 8),
        verdict("plain script / map, time", scripted.seconds / base.seconds, ">=", 10),
        verdict(
            "map / imports and read, time", base.seconds / costs["imports and read only"].seconds, "<=", 1.6
        ),
        verdict("map with its report / without, time", reported.seconds / base.seconds, "<=", 4),
        verdict("calibrated / map, time", costs["map, calibrated"].seconds / base.seconds, "<=", 1.3),
        verdict("map, peak MB", base.megabytes, "<=", 400),
        verdict("map with its report, peak MB", reported.megabytes, "<=", 400),
        verdict("long file / short, time", longer.seconds / base.seconds, "<=", 1.5),
        verdict("long file / short, memory", longer.megabytes / base.megabytes, "<=", 1.25),
        verdict("sweep / map, time", costs["sweep, 2 to 100 Hz"].seconds / base.seconds, "<=", 10),
        verdict("demo, seconds", costs["demo, with its report"].seconds, "<=", 15),
        verdict("demo's report, MB", page, "<=", 15),
        verdict("patient on the demo, seconds", costs["patient, on the demo"].seconds, "<=", 20),
        verdict("page of 208 contacts and five seizures, MB", largest, "<=", 15),
    ]
    print_table("Maps: targets", TARGETS, targets)
    agreement = np.corrcoef(ours[ours != 0], theirs[ours != 0])[0, 1]
    print(f"\nThe plain script's t correlates with ours at {agreement:.3f}.")
