"""A whole registration against the truth of the simulated patient, and the checks that refuse one."""

import json

import nibabel as nib
import numpy as np
import pytest
from nibabel.affines import apply_affine

import seegmap
from seegmap.codes import Code
from seegmap.io.template import load_template, template_brain
from seegmap.methods.register import fitting, run
from seegmap.methods.register.checks import Checks
from seegmap.notes import Notes
from seegmap.simulate import mri, scans
from seegmap.simulate.patient import RESECTION_RADIUS, SITES, demo_contacts
from seegmap.space.registration_volumes import Volume
from seegmap.space.transforms import Displacement
from tests.support import positions_in, said, summary, value_at

pytest.importorskip("picsl_greedy")

MNI = "space-MNI152NLin2009aSym"
SITE = np.array(next(iter(SITES.values()))[0])
SCALP = np.array([[0.0, 83, 0], [82, -20, 10]])  # in MNI space


def dice_with_the_truth(image):
    found = apply_affine(image.affine, np.argwhere(image.get_fdata()))
    shared = np.sum(np.linalg.norm(found - SITE, axis=1) <= RESECTION_RADIUS)
    return 2 * shared / (len(found) + 4 / 3 * np.pi * RESECTION_RADIUS**3 / np.linalg.det(image.affine))


def volume_of(path):
    image = nib.load(path)
    return Volume(image.get_fdata(dtype=np.float32), image.affine)


def test_contacts_reach_mni_space_as_a_bids_table(registered):
    errors = np.linalg.norm(
        positions_in(registered.out / f"{MNI}_electrodes.tsv") - demo_contacts()[1], axis=1
    )
    assert errors.mean() < 1
    assert errors.max() < 2.5
    system = json.loads((registered.out / f"{MNI}_coordsystem.json").read_text())
    assert (system["iEEGCoordinateSystem"], system["iEEGCoordinateUnits"]) == ("MNI152NLin2009aSym", "mm")


def test_the_later_mri_is_moved_rigidly_and_the_warp_can_be_undone(registered):
    move, points = registered.result.transforms.move, demo_contacts()[1]
    np.testing.assert_allclose(
        move(points, "post", "anat"), apply_affine(scans.POST_TO_ANAT, points), atol=0.5
    )
    np.testing.assert_allclose(move(move(points, "mni", "anat"), "anat", "mni"), points, atol=0.2)


def test_the_draft_is_found_and_marked(registered):
    mask = nib.load(registered.out / f"{MNI}_desc-resection_mask.nii.gz")
    assert dice_with_the_truth(mask) > 0.75
    assert b"draft" in mask.header["descrip"].item()
    assert summary(registered.out)["resection"]["draft"]
    assert said(registered.result, "draft")


def test_no_image_shows_the_scalp(registered):
    spaces = {"MNI152NLin2009aSym": "mni", "T1w": "anat", "post": "post"}
    names = [name for name in registered.result.image_names if name.endswith("_T1w")]
    assert len(names) == 5
    for name in names:
        space = spaces[name.split("_")[0].removeprefix("space-")]
        points = registered.result.transforms.move([[25, 10, 30], *SCALP], "mni", space)
        brain, *scalp = value_at(registered.out / f"{name}.nii.gz", points)
        assert brain > 50
        assert scalp == [0, 0]


def test_the_command_takes_a_drawn_mask_and_copies_no_header_text(registered, coarse_fits, cli, tmp_path):
    image = nib.load(registered.input / "T1w.nii.gz")
    image.header["descrip"] = image.header["db_name"] = "Jane Doe"
    image.header.extensions.append(nib.nifti1.Nifti1Extension("comment", b"Jane Doe"))
    image.to_filename(tmp_path / "T1w.nii")
    later = ("--post", registered.input / "post_T1w.nii.gz")
    mask, out = ("--resection", registered.input / "post_resection.nii.gz"), tmp_path / "out"
    cli("register", "--anat", tmp_path / "T1w.nii", *later, *mask, "--keep-face", "--no-report", "--out", out)
    cavity, saved = summary(out)["resection"], nib.load(out / "space-T1w_T1w.nii.gz")
    assert (cavity["draft"], cavity["drawn_on"]) == (False, "post")
    assert dice_with_the_truth(nib.load(out / f"{MNI}_desc-resection_mask.nii.gz")) > 0.9
    assert b"Jane" not in saved.to_bytes()
    np.testing.assert_array_equal(saved.get_fdata(), image.get_fdata())
    assert value_at(saved, mri.invert(scans.anat_to_mni, SCALP)).min() > 30


def test_a_cavity_is_filled_with_tissue_before_a_lone_mri_is_warped():
    data, affine = load_template(2)
    cavity = mri.irregular_cavity(template_brain(2), affine, (-40, 0, 25), 30)
    carved = Volume(0.7 * mri.carve_cavity(data, cavity, 0.1), affine)
    filled = fitting._filled(carved, np.eye(4), Volume(cavity.astype(np.float32), affine))
    np.testing.assert_allclose(filled.at(Volume(cavity, affine).points()), 0.7 * data[cavity], atol=0.02)


def test_a_scrambled_image_is_refused_in_silence_and_alike_each_time(registered, monkeypatch, capfd):
    monkeypatch.setattr(fitting, "_TILTS", fitting._TILTS[:1])
    head = volume_of(registered.input / "T1w.nii.gz")
    scrambled, messages = np.random.default_rng(0).permutation(head.data, axis=1), set()
    for _ in range(2):
        with pytest.raises(seegmap.SeegmapError, match="could not be registered") as caught:
            seegmap.register_images(nib.Nifti1Image(scrambled, head.affine))
        messages.add(str(caught.value))
    assert len(messages) == 1
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("scales", "check"),
    [((-1, 1, 1), "handedness"), ((0.5,) * 3, "smallest scale"), ((0.8, 1.2, 1), "ratio of the scales")],
)
def test_an_implausible_affine_is_refused_however_well_it_fits(scales, check):
    matrix, (data, affine) = np.diag([*scales, 1.0]), load_template(2)
    head = Volume(data, matrix @ affine)
    with pytest.raises(seegmap.SeegmapError, match=check):
        Checks(Notes()).affine("T1", fitting.Head(head, head), matrix)


def test_a_folded_warp_is_refused():
    fixed, _ = fitting.template()
    vectors = np.zeros((*fixed.data.shape, 3), np.float32)
    vectors[30:36, 40:60, 40:60, 0] = np.linspace(10, -10, 6)[:, None, None]
    with pytest.raises(seegmap.SeegmapError, match="folded"):
        Checks(Notes()).warp("T1", fitting.Head(fixed, fixed), Displacement(fixed.affine, vectors), None)


def test_two_mris_that_are_not_aligned_are_refused():
    fixed, _ = fitting.template()
    head = fitting.Head(fixed, fixed)
    with pytest.raises(seegmap.SeegmapError, match="same patient"):
        Checks(Notes()).rigid("post", head, head, np.eye(4), mri.rigid((0, 0, 0), (0, 10, 0)))


def test_a_later_mri_of_reversed_contrast_is_aligned_and_known_to_be_no_t1(monkeypatch):
    monkeypatch.setattr(fitting, "_TILTS", fitting._TILTS[:1])
    (data, affine), truth = load_template(2), mri.rigid((4, -3, 2), (3, -5, 4))
    head = fitting.Head.of(Volume(data, affine))
    later = fitting.Head.of(Volume(np.where(template_brain(2), 1.2 - data, 0), truth @ affine))
    checks = Checks(Notes())
    motion = run._find_motion("T2", head, later, np.eye(4), checks)
    np.testing.assert_allclose(apply_affine(motion, SITE), apply_affine(truth, SITE), atol=1)
    assert checks.table["check"][0] == "fit of the two MRIs across contrasts"


def test_swapped_mris_are_warned_of(registered):
    before, after = (registered.result.image(f"space-T1w_{name}") for name in ("T1w", "desc-post_T1w"))
    images, notes = run.Images(registered.result.transforms, False), Notes(quiet=True)
    sources = dict.fromkeys(("anat", "post"), registered.input / "T1w.nii.gz")
    run.check_order(sources, *(Volume(i.get_fdata(), i.affine) for i in (after, before)), images, notes)
    assert "swapped" in notes.warnings[0] and not said(registered.result, "swapped")


def test_a_later_mri_that_fails_loses_only_itself_and_its_mask(registered, tmp_path, monkeypatch):
    whole = registered.result.transforms
    grids = {"mni": Volume(*load_template(2)).grid, "anat": whole.grids["anat"]}
    alone = run.Transforms(whole.mni_to_anat, whole.anat_to_mni, None, grids)
    monkeypatch.setattr(run, "find_transforms", lambda *_: alone)
    (tmp_path / "post.nii").write_text("damaged")
    anat, table, mask = (
        registered.input / name for name in ("T1w.nii.gz", "T1w_electrodes.tsv", "post_resection.nii.gz")
    )
    result = seegmap.register_images(anat, table, post=tmp_path / "post.nii", resection=mask)
    assert result.summary["left_out"] == ["post", "resection"] and result.resection is None
    assert Code.FAILED_STEP in [each.code for each in result.notes.warnings]
    np.testing.assert_allclose(result.contacts["x"], demo_contacts()[1][:, 0], atol=2.5)
