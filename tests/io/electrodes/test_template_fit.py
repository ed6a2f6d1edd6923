"""Coordinates that declare no space are MNI only if they fit the MNI brain."""

import nibabel as nib
import numpy as np
import pytest

from seegmap import SeegmapError, compare_result, map_seizures
from seegmap.io.electrodes.positions import Overrides, read_electrodes
from seegmap.io.electrodes.template_fit import template_fit
from seegmap.methods.register.settings import RegisterSettings
from seegmap.notes import Notes
from seegmap.patient.registration_plan import plan_registration
from seegmap.preprocessing.input_options import InputOptions
from seegmap.simulate.files import write_electrodes
from tests.dataset.test_care import NAMES, write_run
from tests.support import shared

IN_THE_BRAIN = np.array([(-22 - 3.5 * step, -15, -16) for step in range(6)])
ABOVE_THE_HEAD = IN_THE_BRAIN + [0, 0, 140]
QUICK = {"onset": 62, "latencies": (0, 2, 2)}


@pytest.fixture
def files(tmp_path):
    write_electrodes(tmp_path / "contacts.tsv", NAMES, ABOVE_THE_HEAD)
    return write_run(tmp_path, "sub-01_task-ictal"), tmp_path / "contacts.tsv"


def about_space(result):
    details = zip(result.warnings, result.summary["warning_details"], strict=True)
    return [warning for warning, detail in details if detail["code"] == "space"]


def write_mni_image(path):
    values = np.zeros((30, 30, 30), np.uint8)
    values[5:25, 5:25, 5:25] = 1
    image = nib.Nifti1Image(values, nib.affines.from_matvec(2 * np.eye(3), [-60, -46, 90]))
    image.set_sform(image.affine, "mni")
    image.to_filename(path)
    return path


@pytest.mark.parametrize("atlas", [None, "aal3"])
def test_contacts_that_do_not_fit_are_in_the_patients_own_space(files, atlas):
    result = map_seizures(*files, atlas=atlas, **QUICK)
    assert result.summary["space"]["name"] == "patient" and not result.summary["space"]["is_mni"]
    assert result.image().header["sform_code"] == result.image().header["qform_code"] == 2
    assert not any(result.channels["region"])
    (warning,) = about_space(result)
    assert "6 of 6 contacts" in warning and "own space" in warning and "MNI152" in warning


def test_an_mni_mask_is_not_laid_on_them(files, tmp_path):
    mask = write_mni_image(tmp_path / "space-MNI152_mask.nii.gz")
    with pytest.raises(SeegmapError, match="another space"):
        compare_result(map_seizures(*files, **QUICK), mask)


@pytest.mark.parametrize("is_declared", [False, True])
def test_a_stated_mni_space_is_kept_with_a_warning(files, is_declared):
    recording, table = files
    if is_declared:
        table = table.rename(table.with_name("sub-01_space-MNI152Lin_electrodes.tsv"))
    result = map_seizures(recording, table, space=None if is_declared else "MNI152", **QUICK)
    assert result.image().header["sform_code"] == 4 and not result.summary["space"]["names_regions"]
    (warning,) = about_space(result)
    assert "outside the MNI brain, so the coordinates may not be in MNI152" in warning


@pytest.mark.parametrize(("positions", "space"), [(IN_THE_BRAIN, "mni"), (ABOVE_THE_HEAD, "anat")])
def test_they_are_registered_although_the_mri_is_marked_as_mni(files, tmp_path, positions, space):
    recording, table = files
    write_electrodes(table, NAMES, positions)
    images = (write_mni_image(tmp_path / "t1.nii.gz"), None, None)
    planned = plan_registration(recording, table, InputOptions(), images, RegisterSettings())
    assert planned.contact_space == space and (planned.plan.contacts is None) == (space == "mni")


def test_scalp_electrodes_and_contacts_without_a_position_do_not_count():
    names = [*NAMES, "Fz", "Cz", "Pz", "EKG1", "B1"]
    fit = template_fit(names, np.vstack([IN_THE_BRAIN, ABOVE_THE_HEAD[:4], [np.nan] * 3]))
    assert (fit.n_outside, fit.n_contacts) == (0, 6)


def test_real_mni_contacts_stay_and_real_others_do_not(tmp_path):
    def is_taken_as_mni(table):
        real = read_electrodes(table, Overrides("MNI152"), Notes(quiet=True))
        placed = np.isfinite(real.positions[:, 0])
        write_electrodes(tmp_path / "bare.tsv", np.array(real.names)[placed].tolist(), real.positions[placed])
        return read_electrodes(tmp_path / "bare.tsv", Overrides(units="mm"), Notes(quiet=True)).space.is_mni

    in_mni = [
        *shared("data/hup-sidecars").rglob("*electrodes.tsv"),
        *shared("data/mni-atlas").glob("*electrodes.tsv"),
    ]
    assert [is_taken_as_mni(table) for table in in_mni] == [True] * 49
    for name in ("ecog-seizure", "seeg-interictal"):
        assert not is_taken_as_mni(shared(f"data/{name}") / "electrodes.tsv")
