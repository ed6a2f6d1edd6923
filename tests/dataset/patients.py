"""Data sets of empty or tiny files, for tests of what is found in them and planned for them."""

import json

import nibabel as nib
import numpy as np

from seegmap.dataset.config import Config
from seegmap.dataset.patient_files import Patient


def patient_of(root, **entries):
    return Patient(root, "sub-01", Config(entries))


def put(root, name, text=""):
    """Write a file of sub-01, whose name is given from its folder on: "anat/T1w.nii"."""
    folder, _, end = name.rpartition("/")
    path = root / "sub-01" / folder / f"sub-01_{end}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def put_image(root, name, degrees=0):
    """Write an image. Those turned by the same angle share their voxels, and none looks like a template."""
    path = put(root, name)
    turn = nib.eulerangles.euler2mat(np.radians(degrees))
    nib.Nifti1Image(np.ones((8, 8, 8), np.uint8), nib.affines.from_matvec(turn)).to_filename(path)
    return path


def put_table(root, start, system=None, **declared):
    """Write three contacts in the left hippocampus as `<start>electrodes.tsv`."""
    if system or declared:
        put(root, f"{start}coordsystem.json", json.dumps({"iEEGCoordinateSystem": system} | declared))
    rows = "".join(f"A{number}\t{-20 - 3.5 * number}\t-15\t-16\n" for number in (1, 2, 3))
    return put(root, f"{start}electrodes.tsv", f"name\tx\ty\tz\n{rows}")


def put_result(out, place, command=None, files=(), **entries):
    """Write the summary of a result as the app does, and the empty files that it lists."""
    folder, top = out / place, place.split("/")[0]
    prefix = f"{top}_" if top.startswith("sub-") else ""
    folder.mkdir(parents=True, exist_ok=True)
    for name in files:
        (folder / f"{prefix}{name}").touch()
    summary = {
        "format_version": 1,
        "versions": {"seegmap": "1"},
        "command": command or folder.name.partition("-")[0],
        "files": [f"{prefix}{name}" for name in files],
        "fingerprint": "f",
        "bids_folder": place,
        "warnings": [],
    }
    summary = {key: value for key, value in (summary | entries).items() if value is not ...}
    (folder / f"{prefix}summary.json").write_text(json.dumps(summary))
    return folder


def saved(remarks):
    return [each.saved for each in remarks]
