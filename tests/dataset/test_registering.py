"""From a patient's own space to MNI and onto the post-operative MRI, through `bids` and `compare`."""

import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
from nibabel.affines import apply_affine

import seegmap
from seegmap.dataset.config import Config
from seegmap.dataset.patient_files import Patient as Files
from seegmap.dataset.registering import mask_for, register_jobs
from seegmap.dataset.scans import coordinate_tables, find_post, find_t1
from seegmap.methods.table import STEPS
from seegmap.simulate import mri, scans
from seegmap.simulate.files import write_electrodes
from tests.dataset.test_care import NAMES, write_run, write_table
from tests.support import FOCUS, column, peak_of, rows, summary, value_at

MNI = "MNI152NLin2009aSym"


def on_post(point):
    """Return where a point of MNI space truly lies on the post-operative MRI."""
    return apply_affine(np.linalg.inv(scans.POST_TO_ANAT), mri.invert(scans.anat_to_mni, np.array([point])))


def native_table(path, clean, shift=0):
    positions = mri.invert(scans.anat_to_mni, clean.patient.positions) + shift
    return write_electrodes(path, clean.patient.names, positions)


def add_patient(root, name, clean, registered):
    for kind in ("ses-pre/ieeg", "ses-pre/anat", "ses-postop/anat"):
        (root / name / kind).mkdir(parents=True)
    start = root / name / "ses-pre/ieeg" / f"{name}_ses-pre"
    shutil.copy(clean.edf, f"{start}_task-ictal_ieeg.edf")
    native_table(Path(f"{start}_space-T1w_electrodes.tsv"), clean)
    for file, session in (("T1w", "pre"), ("post_T1w", "postop")):
        target = root / name / f"ses-{session}/anat/{name}_ses-{session}_T1w.nii.gz"
        shutil.copy(registered.input / f"{file}.nii.gz", target)


def test_a_seizure_in_the_patients_own_space_ends_as_the_right_region(
    clean, registered, coarse_fits, tmp_path, cli
):
    root, out = tmp_path / "bids", tmp_path / "out"
    add_patient(root, "sub-01", clean, registered)
    ieeg = root / "sub-02/ieeg"
    ieeg.mkdir(parents=True)
    write_run(root, "sub-02_task-ictal", (62, "sz onset"))
    write_table(ieeg / "sub-02_space-MNI152_electrodes.tsv")
    shutil.copytree(root / "sub-01/ses-pre/anat", root / "sub-02/anat")
    cli("bids", root, out, "participant", "--no-report", "--latencies", 0, 2, 2)

    assert ["register" in row["results"] for row in rows(out / "status.tsv")] == [True, False]
    mapped = seegmap.read_result(out / "sub-01/map")
    assert mapped.space.is_mni
    firm = mapped.image("stat-t_desc-firm_statmap")
    centre = apply_affine(firm.affine, np.argwhere(firm.get_fdata()[..., 0] > 0).mean(axis=0))
    assert np.linalg.norm(centre - FOCUS) < 6
    leader = np.nanargmax(mapped.table()["ei"])
    assert mapped.table()["region"][leader] == clean.result.channels["region"][leader]
    assert "hippocampus" in mapped.table()["region"][leader].lower()
    compared = seegmap.read_result(out / "sub-01/compare-map")
    assert compared.table("overlap")["firm_overlap"][0] >= 0.8 and compared.summary["mask_is_draft"]
    assert seegmap.read_result(out / "sub-01/compare-activation").has("space-post_desc-nma_map")

    cli("bids", root, out, "participant", "--no-report", "--latencies", 0, 2, 2)
    assert len(coarse_fits) == 1
    cli("bids", root, out, "group", "--no-report")
    group = summary(out / "group")
    assert group["n_patients"] == 2 and group["draft_masks"] == ["sub-01"]
    assert "draft" in " ".join(group["answer"]) and "Versions of MNI" in " ".join(group["warnings"])

    native_table(root / "sub-01/ses-pre/ieeg/sub-01_ses-pre_space-T1w_electrodes.tsv", clean, shift=1)
    table = seegmap.run_bids(root, out, steps=["map"], participant_label=["01"], report=False)
    assert "out of date" in table["message"][0]
    assert not seegmap.read_result(out / "sub-01/map").space.is_mni


def test_a_failed_registration_is_said_and_the_native_results_stay(tmp_path):
    pytest.importorskip("picsl_greedy")
    root, out = tmp_path / "bids", tmp_path / "out"
    run = write_run(root, "sub-01_ses-pre_task-ictal", (62, "sz onset"))
    write_table(run.with_name("sub-01_ses-pre_space-T1w_electrodes.tsv"))
    touch(root, "sub-01/ses-pre/anat/sub-01_ses-pre_T1w.nii.gz", "not an image")
    table = seegmap.run_bids(root, out, report=False)
    assert table["status"] == ["done"] and "Not registered: sub-01_ses-pre_T1w" in table["message"][0]
    assert seegmap.read_result(out / "sub-01/map").space.name == "T1w"
    table = seegmap.run_bids(root, out, steps=["register", "map"], report=False)
    assert table["status"] == ["failed"] and "map" in table["results"][0]


@pytest.mark.parametrize(("height", "n_jobs"), [(-16, 0), (130, 1)])
def test_undeclared_contacts_are_registered_if_they_miss_the_mni_brain(tmp_path, height, n_jobs):
    run = write_run(tmp_path, "sub-01_task-ictal", (62, "sz onset"))
    positions = np.array([(-22 - 3.5 * step, -15, height) for step in range(6)])
    write_electrodes(run.with_name("sub-01_electrodes.tsv"), NAMES, positions)
    (tmp_path / "sub-01/anat").mkdir()
    scan = nib.Nifti1Image(np.ones((8, 8, 8), np.uint8), np.eye(4))
    scan.to_filename(tmp_path / "sub-01/anat/sub-01_T1w.nii.gz")
    patient = Files(tmp_path, "sub-01", Config({}))
    assert len(list(register_jobs(patient, STEPS["register"], tmp_path / "out/sub-01"))) == n_jobs


def test_the_t1_is_never_guessed(tmp_path):
    files = {}
    for session in ("preimp", "postimp", "postsurgery"):
        files[session] = tmp_path / f"sub-01/ses-{session}/anat/sub-01_ses-{session}_T1w.nii.gz"
        files[session].parent.mkdir(parents=True)
        files[session].touch()
    table, patient = tmp_path / "sub-01/ieeg/sub-01_electrodes.tsv", Files(tmp_path, "sub-01", Config({}))
    table.parent.mkdir()
    with pytest.raises(seegmap.SeegmapError, match="Several T1w"):
        find_t1(patient, table)
    named = {"IntendedFor": f"bids::{files['preimp'].relative_to(tmp_path)}"}
    table.with_name("sub-01_coordsystem.json").write_text(json.dumps(named))
    assert find_t1(patient, table) == files["preimp"]
    assert find_post(patient, files["preimp"]) == files["postsurgery"]


def test_compare_lays_the_maps_on_the_post_operative_mri(clean, registered, tmp_path, cli):
    printed = cli("compare", clean.out, "--registration", registered.out, "--out", tmp_path).out
    words = shlex.split(printed.splitlines()[-1])
    assert words[0] == "fsleyes" and "--outline" in words and "draft" in printed
    images = [nib.load(word) for word in words if word.endswith(".nii.gz")]
    assert len(images) == 6 and all(np.allclose(each.affine, images[0].affine) for each in images)
    peak = on_post(peak_of(clean.result.image("stat-t_desc-firm_statmap")))
    assert np.linalg.norm(peak_of(tmp_path / "space-post_desc-firmei_map.nii.gz") - peak) < 4
    assert value_at(tmp_path / "space-post_desc-firmdelay_map.nii.gz", on_post(FOCUS)) == 0
    assert value_at(tmp_path / "space-post_desc-resection_mask.nii.gz", on_post(FOCUS)) == 1
    assert column(tmp_path / "overlap.tsv", "firm_overlap")[0] >= 0.8
    assert {"mri-ei.png", "mri-delay.png"} <= {path.name for path in (tmp_path / "figures").iterdir()}
    assert seegmap.read_result(tmp_path).plot("space-post_desc-firmei_map").axes


def test_a_native_result_and_a_mask_on_the_later_mri(clean, registered, tmp_path):
    mask, options = registered.input / "post_resection.nii.gz", {"space": "T1w", "latencies": (0, 0, 2)}
    native = seegmap.map_seizures(clean.edf, native_table(tmp_path / "own.tsv", clean), **options)
    compared = seegmap.compare_result(native, mask, registration=registered.result)
    assert compared.tables["overlap"]["firm_overlap"][0] >= 0.8 and not compared.mask_is_draft
    other = seegmap.map_seizures(clean.edf, native_table(tmp_path / "other.tsv", clean, 6), **options)
    with pytest.raises(seegmap.SeegmapError, match="mm from the registration's"):
        seegmap.compare_result(other, registration=registered.out)


def test_a_registration_with_no_later_mri_and_no_mask(clean, registered):
    images = {k: v for k, v in registered.result.images.items() if "post" not in k and "resection" not in k}
    bare = replace(registered.result, images=images, resection=None)
    compared = seegmap.compare_result(clean.result, registration=bare)
    assert "overlap" not in compared.tables and "the patient's MRI" in compared.answer[0]
    assert any("no resection mask" in text for text in compared.warnings)


def test_the_views_of_a_registration_and_of_a_warp(clean, registered):
    warped = seegmap.warp_images(registered.out, [clean.out / "desc-delay_map.nii.gz"], "post")
    for result in (registered.result, seegmap.read_result(registered.out), warped):
        assert result.summary["command"] in repr(result) and "Images" in result._repr_html_()
        assert result.plot().axes
    assert registered.result.to_data_frame()["passed"].all()
    assert MNI in registered.result.plot().get_suptitle()


def touch(root, name, text=""):
    (root / name).parent.mkdir(parents=True, exist_ok=True)
    (root / name).write_text(text)
    return root / name


@pytest.mark.parametrize("start", ["", "/", "bids::"])
def test_intended_for_is_followed_into_derivatives(tmp_path, start):
    touch(tmp_path, "sub-01/anat/sub-01_T1w.nii.gz")
    aligned = touch(tmp_path, "derivatives/aligned/sub-01/sub-01_T1w.nii.gz")
    named = {"IntendedFor": f"{start}derivatives/aligned/sub-01/sub-01_T1w.nii"}
    touch(tmp_path, "sub-01/ieeg/sub-01_coordsystem.json", json.dumps(named))
    assert (
        find_t1(Files(tmp_path, "sub-01", Config({})), tmp_path / "sub-01/ieeg/sub-01_electrodes.tsv")
        == aligned
    )


@pytest.mark.parametrize("place", ["derivatives/any/sub-01/register", "sub-01/anat", "sub-01/ieeg"])
def test_our_own_outputs_are_never_inputs(tmp_path, place):
    mask = touch(tmp_path, "derivatives/drawn/sub-01/sub-01_desc-resection_mask.nii.gz")
    t1, edf = touch(tmp_path, "sub-01/anat/sub-01_T1w.nii"), touch(tmp_path, "sub-01/ieeg/sub-01_ieeg.edf")
    ends = (f"space-{MNI}_desc-resection_mask.nii.gz", "space-T1w_T1w.nii.gz", f"space-{MNI}_electrodes.tsv")
    files = [touch(tmp_path / place, f"sub-01_{end}").name for end in ends]
    listed = {"format_version": 1, "versions": {"seegmap": "1"}, "command": "register", "files": files}
    touch(tmp_path / place, "sub-01_summary.json", json.dumps(listed))
    patient = Files(tmp_path, "sub-01", Config({}))
    assert (patient.resection, find_t1(patient, None), coordinate_tables(patient, edf)) == (mask, t1, {})


def test_a_cropped_mask_is_placed_and_one_of_no_known_space_gives_no_overlap(clean, registered):
    whole = nib.load(registered.input / "post_resection.nii.gz")
    inside = np.argwhere(whole.get_fdata())
    crop = whole.slicer[tuple(map(slice, inside.min(0), inside.max(0) + 1))]
    data, options = np.asarray(crop.dataobj), {"registration": registered.result}
    compared = seegmap.compare_result(clean.out, nib.Nifti1Image(data, crop.affine), **options)
    assert np.linalg.norm(compared.cavity.points.mean(axis=0) - FOCUS) < 4
    assert compared.summary["resected_by"] == "mask"
    astray = nib.Nifti1Image(data, mri.rigid((2, 0, 0), (0, 0, 0)) @ crop.affine)
    with pytest.raises(seegmap.SeegmapError, match="space is unknown"):
        seegmap.compare_result(clean.out, astray, **options)
    labels = {"name": clean.patient.names[:2], "resected": [1, 0]}
    compared = seegmap.compare_result(clean.out, astray, labels, **options)
    assert "overlap" not in compared.tables and compared.summary["resected_by"] == "labels"


def test_a_mask_on_the_later_mri_is_not_laid_on_unregistered_contacts(clean, registered, tmp_path):
    add_patient(tmp_path, "sub-01", clean, registered)
    shutil.copy(registered.input / "post_resection.nii.gz", tmp_path / "sub-01/sub-01_resection.nii.gz")
    patient = Files(tmp_path, "sub-01", Config({}))
    assert mask_for(patient, tmp_path / "out/sub-01", patient.recordings) is None and patient.warnings
