"""What `register` reads and refuses. No engine runs here."""

import json

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nibabel.affines import apply_affine, from_matvec

import seegmap
from seegmap.io.inputs import InMemory
from seegmap.methods.register.contact_table import contact_table, other_columns
from seegmap.methods.register.contacts import check_contacts, read_contacts
from seegmap.methods.register.mask import candidates, drawn_on
from seegmap.methods.register.scans import read_scan
from seegmap.methods.register.settings import RegisterSettings
from seegmap.notes import Notes
from seegmap.simulate.mri import rigid
from seegmap.space import registration_engine
from seegmap.space.registration_volumes import Volume, working_copy
from seegmap.space.transforms import Displacement, Transforms

pytest.importorskip("picsl_greedy")

DATA = np.random.default_rng(0).integers(0, 200, (20, 22, 24)).astype(np.int16)
AFFINE = rigid((10, -20, 5), (-70, -90, -60)) @ np.diag([7.0, 8, 6, 1])
ROWS = "name\tx\ty\tz\nA1\t-20\t-10\t5\nA2\t-23.5\t-10\t5\nA3\t-27\t-10\t5\n"
POINTS = np.array([[-20, -10, 5], [-23.5, -10, 5], [-27, -10, 5]])
CONFORMED = nib.MGHImage(
    np.resize(DATA, (20, 20, 20)), np.array([[-8, 0, 0, 85], [0, 0, 8, -60], [0, -8, 0, 50], [0, 0, 0, 1.0]])
)  # its centre is at 5, 20, -30


def unoriented():
    image = nib.Nifti1Image(DATA, None)
    image.set_sform(None, 0)
    return image


@pytest.mark.parametrize(
    ("image", "words"),
    [
        (nib.Nifti1Image(np.where(DATA > 100, DATA - 100, -1000).astype(np.int16), AFFINE), "a CT"),
        (nib.Nifti1Image(np.where(DATA > 150, DATA + 890, 20).astype(np.int16), AFFINE), "a CT"),
        (nib.Nifti1Image(np.stack([DATA, DATA], -1), AFFINE), "single 3-D volume"),
        (unoriented(), "left and right are unknown"),
        (nib.AnalyzeImage(DATA, AFFINE), "left and right are unknown"),
        (nib.Nifti1Image(DATA * 0, AFFINE), "blank"),
        (nib.Nifti1Image(DATA * np.nan, AFFINE), "blank"),
        (nib.Nifti1Image(DATA * 1j, AFFINE), "complex"),
        (nib.Nifti1Image(DATA, np.diag([0.007, 0.008, 0.006, 1])), "voxel size"),
    ],
)
def test_what_is_no_t1_gets_a_clear_message(image, words):
    with pytest.raises(seegmap.SeegmapError, match=words):
        seegmap.register_images(image)


def test_usage_is_checked_before_any_file(cli, tmp_path):
    out = ("--out", tmp_path / "out")
    assert "--anat" in cli("register", *out, status=2).err
    assert "needs its mask" in cli("register", "--post", "post.nii", *out, status=2).err
    assert "needs --resection" in cli("register", "--anat", "a.nii", "--mask-on", "anat", *out, status=2).err


def test_a_missing_engine_gives_the_install_command(monkeypatch):
    monkeypatch.setattr(registration_engine, "find_spec", lambda name: None)
    with pytest.raises(seegmap.SeegmapError, match=r'pip install ".\[mri\]"'):
        seegmap.register_images("T1w.nii.gz")


def test_a_header_that_contradicts_itself_is_warned_of():
    image, notes = nib.Nifti1Image(DATA, AFFINE), Notes(quiet=True)
    image.set_qform(AFFINE @ np.diag([-1, 1, 1, 1]), 1, update_affine=False)
    read_scan(InMemory("anat", image), notes)
    assert "MIRRORED" in notes.warnings[0]


@settings(max_examples=12)
@given(st.permutations(range(3)), st.tuples(*[st.sampled_from((1, -1))] * 3))
def test_left_stays_left_however_the_axes_are_stored(order, flips):
    data = DATA.copy()
    data[2:7, 9:14, 9:14] = 0
    stored = nib.Nifti1Image(data, AFFINE).as_reoriented(np.c_[order, flips])
    found = working_copy(Volume(np.asarray(stored.dataobj), stored.affine), 6)
    np.testing.assert_array_equal(found.data, working_copy(Volume(data, AFFINE), 6).data)
    assert found.at(apply_affine(AFFINE, [[4, 11, 11]])) == 0


def read(tmp_path, text=ROWS, system=None, image=None, **options):
    path, notes = tmp_path / "electrodes.tsv", Notes(quiet=True)
    path.write_text(text)
    if system:
        (tmp_path / "coordsystem.json").write_text(json.dumps({"iEEGCoordinateSystem": system}))
    anat = InMemory("anat", image or nib.Nifti1Image(DATA, AFFINE))
    return read_contacts(path, anat, read_scan(anat, notes), RegisterSettings(**options), notes), notes


@pytest.mark.parametrize("system", [None, "ScanRAS", "ACPC", "Other"])
def test_contacts_in_the_patients_space_are_taken_as_they_are(tmp_path, system):
    image = nib.Nifti1Image(DATA, AFFINE)
    image.set_sform(AFFINE, "mni")  # as many programs mark any image
    contacts, notes = read(tmp_path, system=system, image=image)
    np.testing.assert_array_equal(contacts.positions, POINTS)
    assert not notes.warnings


@pytest.mark.parametrize(
    "given",
    [
        {"system": "MNI152NLin2009aSym"},
        {"system": "fsaverage"},
        {"space": "MNI152"},
        {"text": ROWS.replace("x\ty\tz", "mni_x\tmni_y\tmni_z")},
    ],
)
def test_contacts_in_mni_space_are_a_mistake(tmp_path, given):
    with pytest.raises(seegmap.SeegmapError, match="moved twice"):
        read(tmp_path, **given)


@pytest.mark.parametrize(
    "given",
    [{"system": "fsnative"}, {"space": "fsnative"}, {"text": ROWS.replace("x\ty\tz", "tkr_x\ttkr_y\ttkr_z")}],
)
def test_surface_ras_is_converted_or_refused(tmp_path, given):
    contacts, _ = read(tmp_path, image=CONFORMED, **given)
    np.testing.assert_allclose(contacts.positions, POINTS + [5, 20, -30])
    with pytest.raises(seegmap.SeegmapError, match="T1.mgz"):
        read(tmp_path, **given)


def test_undeclared_contacts_on_freesurfers_volume_are_warned_of(tmp_path):
    contacts, notes = read(tmp_path, image=CONFORMED)
    np.testing.assert_array_equal(contacts.positions, POINTS)
    assert "36 mm away" in notes.warnings[0]


def test_other_columns_and_unplaced_contacts_stay_and_stale_coordinates_go(tmp_path):
    text = (
        "label\tx\ty\tz\tmni_x\tmni_y\tmni_z\tsoz\tsize\tshift\n"
        "A1\t-20\t-10\t5\t1\t2\t3\tyes\t5\t-1.5\nA2\t-23.5\t-10\t5\t1\t2\t7\tno\t5\t2\n"
        "A3\tn/a\tn/a\tn/a\tn/a\tn/a\tn/a\tno\t5\tn/a\n"
    )
    contacts, notes = read(tmp_path, text)
    others = other_columns(tmp_path / "electrodes.tsv", contacts.names, notes)
    table = contact_table(contacts.names, contacts.positions, others)
    assert list(table) == ["name", "x", "y", "z", "size", "soz", "shift"]
    np.testing.assert_array_equal(table["x"], [-20, -23.5, np.nan])
    assert (table["soz"], table["shift"]) == (["yes", "no", "no"], [-1.5, "2", None])


@pytest.mark.parametrize(("shift", "warning"), [(0, None), (120, "They would fit as MNI coordinates")])
def test_contacts_outside_the_brain_are_warned_of(tmp_path, shift, warning):
    contacts, notes = read(tmp_path)
    there, back = (Displacement(np.eye(4), np.full((2, 2, 2, 3), by, float)) for by in (shift, -shift))
    check_contacts(contacts, Transforms(there, back, None, {"anat": (DATA.shape, AFFINE)}), notes)
    assert [warning in each for each in notes.warnings] == [True] * bool(warning)


def test_one_shaft_outside_the_brain_is_named(tmp_path):
    inside = "".join(f"B{n}\t{-3.5 * n}\t0\t30\n" for n in range(1, 13))
    contacts, notes = read(tmp_path, ROWS + inside + "C1\t80\t-20\t5\nC2\t80\t-23.5\t5\n")
    still = Displacement(np.eye(4), np.zeros((2, 2, 2, 3)))
    check_contacts(contacts, Transforms(still, still, None, {}), notes)
    assert "outside the brain: C1, C2." in notes.warnings[0]


def as_mask(data, affine):
    return InMemory("resection", nib.Nifti1Image(data.astype("u1"), affine))


def test_a_masks_voxels_tell_its_image():
    scans = {"anat": Volume(DATA, AFFINE), "post": Volume(DATA, rigid((3, 0, 0), (1, 2, 3)) @ AFFINE)}
    flipped = nib.Nifti1Image(DATA, scans["post"].affine).as_reoriented([[1, -1], [0, 1], [2, -1]])
    cropped = as_mask(DATA[2:9, 3:9] > 0, AFFINE @ from_matvec(np.eye(3), [2, 3, 0]))
    notes = Notes(quiet=True)
    assert candidates(as_mask(flipped.get_fdata() > 0, flipped.affine), scans, None, notes) == ["post"]
    assert candidates(cropped, scans, None, notes) == ["anat"]
    assert candidates(cropped, scans, "post", notes) == ["post"]
    assert "has the voxels of --anat" in notes.warnings[0]
    with pytest.raises(seegmap.SeegmapError, match="not those of"):
        candidates(as_mask(DATA > 0, np.eye(4)), scans, None, notes)


def test_a_mask_that_fits_both_images_needs_the_flag_unless_they_are_aligned():
    mask = Volume(DATA > 190, AFFINE)
    both = candidates(as_mask(mask.data, AFFINE), dict.fromkeys(("anat", "post"), mask), None, Notes())
    assert drawn_on("m", mask, both, rigid((0, 0, 0), (0.3, 0, 0))) == "post"
    with pytest.raises(seegmap.SeegmapError, match="5 mm apart"):
        drawn_on("m", mask, both, rigid((0, 0, 0), (3, 4, 0)))


@pytest.mark.parametrize(
    "sidecar",
    [
        {"iEEGCoordinateSystemDescription": "Voxel-to-world of the post-implant CT, never registered to MRI"},
        {"iEEGCoordinateSystemDescription": "CT scanner coordinates"},
        {"IntendedFor": "sub-01/anat/sub-01_CT.nii.gz"},
    ],
)
def test_contacts_in_a_cts_space_are_refused_unless_the_user_knows_better(tmp_path, sidecar):
    (tmp_path / "coordsystem.json").write_text(json.dumps({"iEEGCoordinateSystem": "Other"} | sidecar))
    with pytest.raises(seegmap.SeegmapError, match="in CT space"):
        read(tmp_path)
    np.testing.assert_array_equal(read(tmp_path, space="T1w")[0].positions, POINTS)


@pytest.mark.parametrize(("encoding", "warned"), [("utf-8", False), ("utf-16", False), ("cp1251", True)])
def test_copied_text_keeps_its_letters_or_is_warned_of_and_the_old_axes_go(tmp_path, encoding, warned):
    path, notes = tmp_path / "e.csv", Notes(quiet=True)
    path.write_text("name;x;y;z;frame;notes\nA1;20;10;5;LPS;кора\n", encoding)
    others = other_columns(path, ["A1"], notes)
    assert list(others) == ["notes"]
    assert (others["notes"] != ["кора"]) == bool(notes.warnings) == warned
