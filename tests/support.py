"""What several test files share: the public data's location, and a small simulated patient."""

import csv
import json
import os
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest

from seegmap.simulate.files import write_edf, write_electrodes
from seegmap.simulate.implantation import place_contacts, shafts_on
from seegmap.simulate.signals import Discharge, add_discharges, background

ROOT = Path(__file__).parents[1]
FOCUS = (-27.0, -16.0, -17.0)  # left hippocampus
SECOND_SITE = (-40.0, 39.0, -9.0)
ONSET, SFREQ = 62.0, 256.0


def shared(name):
    """Return a path in the public test data, or skip the test."""
    path = Path(os.environ.get("SEEGMAP_TEST_DATA", ROOT.parent / "shared")) / name
    if not path.exists():
        pytest.skip("the public test data are absent; SEEGMAP_TEST_DATA names their folder")
    return path


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def column(path, name):
    return np.array([float(row[name].replace("n/a", "nan")) for row in rows(path)])


def positions_in(path):
    return np.column_stack([column(path, axis) for axis in "xyz"])


def summary(folder):
    return json.loads((Path(folder) / "summary.json").read_text("utf-8"))


def value_at(image, points):
    """Return an image's values at the voxels nearest to some world positions."""
    image = nib.load(image) if isinstance(image, Path) else image
    index = np.rint(nib.affines.apply_affine(np.linalg.inv(image.affine), points)).astype(int)
    return image.get_fdata()[tuple(index.T)]


def peak_of(image, volume=0):
    image = nib.load(image) if isinstance(image, Path) else image
    data = image.get_fdata()
    data = data[..., volume] if data.ndim == 4 else data
    return nib.affines.apply_affine(image.affine, np.unravel_index(np.nanargmax(data), data.shape))


class Patient:
    """Four shafts. A seizure starts at FOCUS, and reaches SECOND_SITE 10 s later."""

    def __init__(self, seed=0, seconds=90.0, sfreq=SFREQ, onset=ONSET, seizure=True, mains=50.0):
        rng = np.random.default_rng(seed)
        self.names, self.positions = place_contacts({**shafts_on("L", "ABO"), **shafts_on("R", "B")})
        self.sfreq, self.onset = sfreq, onset
        self.data = background(rng, len(self.names), seconds, sfreq, mains)
        if seizure:
            sites = [Discharge(FOCUS, onset, onset + 25), Discharge(SECOND_SITE, onset + 10, onset + 25)]
            add_discharges(rng, self.data, sfreq, self.positions, sites)

    def edf(self, path, marks=None):
        marks = [(self.onset, "seizure onset")] if marks is None else marks
        return write_edf(path, self.data, self.sfreq, self.names, marks)

    def electrodes(self, path):
        return write_electrodes(path, self.names, self.positions)

    def raw(self, marks=None):
        """Return an `mne.io.Raw`. A mark is (onset, duration, text)."""
        import mne

        info = mne.create_info(self.names, self.sfreq, "seeg")
        raw = mne.io.RawArray(self.data.astype(float) * 1e-6, info, verbose="error")
        marks = [(self.onset, 0, "seizure onset")] if marks is None else marks
        return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True))) if marks else raw


def said(result, text):
    """Return whether a result warns of something."""
    return any(text in warning for warning in result.warnings)


def assert_same_map(result, expected, atol=0.03):
    np.testing.assert_allclose(result.grid.centres, expected.grid.centres)
    np.testing.assert_allclose(result.at_voxels.t, expected.at_voxels.t, atol=atol)


def dropped(result):
    return {entry["name"]: entry["reason"] for entry in result.summary["dropped"]}
