"""The rule that places an image, and the formats that it is read from."""

import gzip
import json

import nibabel as nib
import nrrd
import numpy as np
import pytest
from nibabel.affines import from_matvec

from seegmap import SeegmapError
from seegmap.io.image_space import place_image
from seegmap.io.images import check_forms, read_volume
from seegmap.io.inputs import InMemory
from seegmap.notes import Notes
from seegmap.simulate.mri import rigid

DATA = np.random.default_rng(0).integers(0, 2, (6, 7, 8)).astype("u1")
ANAT, POST, ELSEWHERE = (rigid((tilt, 3, 0), (-30.3, -40, tilt)) for tilt in (5, 11, 17))
KNOWN = {"anat": ((60, 70, 80), ANAT), "post": ((60, 70, 80), POST)}
CROP, UPRIGHT = from_matvec(np.eye(3), [20, 30, 9]), from_matvec(np.eye(3), [-40, -30, -20])


def write(path, affine, code=2):
    image = nib.Nifti1Image(DATA, affine)
    image.set_sform(affine, code)
    nib.save(nib.MGHImage(DATA, affine) if path.suffix == ".mgz" else image, path)
    return path


@pytest.mark.parametrize(
    ("name", "affine", "code", "space", "doubted"),
    [
        ("mask.nii", POST @ CROP, 2, {"post"}, False),
        ("mask.nii", ANAT @ CROP, 4, {"anat"}, False),
        ("ses-postop_space-T1w_mask.nii", POST @ CROP, 2, {"post"}, False),
        ("space-T1w_mask.nii", ELSEWHERE, 2, {"anat"}, False),
        ("space-MNI152_mask.nii", UPRIGHT, 1, {"mni"}, False),
        ("mask.nii", UPRIGHT, 4, {"mni"}, False),
        ("mask.mgz", UPRIGHT, 2, {"mni"}, True),
        ("mask.nii", UPRIGHT, 1, set(), True),
        ("mask.nii", ELSEWHERE, 2, set(), True),
        ("mask.nii", ELSEWHERE, 4, set(), True),
        ("space-MNI152_mask.nii", POST @ CROP, 2, set(), True),
    ],
)
def test_an_image_is_placed_by_its_surest_signs(tmp_path, name, affine, code, space, doubted):
    found = place_image(write(tmp_path / name, affine, code), KNOWN)
    assert (found.shown, bool(found.doubt)) == (space, doubted)


def test_a_sidecar_tells_two_mris_of_one_grid_apart(tmp_path):
    mask, known = write(tmp_path / "mask.nii.gz", ANAT @ CROP), dict.fromkeys(KNOWN, KNOWN["anat"])
    files = {"anat": tmp_path / "early.nii", "post": tmp_path / "late.nii"}
    assert place_image(mask, known, files).shown == {"anat", "post"}
    (tmp_path / "mask.json").write_text(json.dumps({"Sources": ["bids::sub-1/anat/late.nii.gz"]}))
    assert place_image(mask, known, files).shown == {"post"}


@pytest.mark.parametrize("name", ["mask.nrrd", "mask.seg.nrrd", "mask.nhdr", "mask.voi"])
def test_other_formats_hold_the_same_image(tmp_path, name):
    itk = pytest.importorskip("SimpleITK")
    original = write(tmp_path / "mask.nii", POST @ np.diag([-1, 2, 3, 1]))
    if name.endswith(".voi"):
        (tmp_path / name).write_bytes(gzip.compress(original.read_bytes()))
    else:
        itk.WriteImage(itk.ReadImage(str(original)), str(tmp_path / name), useCompression=True)
    image = read_volume(tmp_path / name)
    np.testing.assert_array_equal(image.dataobj, DATA)
    np.testing.assert_allclose(image.affine, nib.load(original).affine, atol=1e-4)


def test_slicers_layers_are_numbered_by_segment_unless_they_overlap(tmp_path):
    header = {"space": "LPS", "space directions": [[np.nan] * 3, *np.eye(3)], "space origin": [1, 2, 3]}
    for number in (0, 1):
        header |= {f"Segment{number}_{k}": v for k, v in (("ID", "a"), ("Layer", number), ("LabelValue", 1))}
    nrrd.write(str(path := tmp_path / "a.seg.nrrd"), np.stack([DATA, 1 - DATA]), header)
    np.testing.assert_array_equal(read_volume(path).dataobj, 2 - DATA)
    np.testing.assert_array_equal(read_volume(path).affine[:3, 3], [-1, -2, 3])
    nrrd.write(str(path), np.stack([DATA, DATA]), header)
    with pytest.raises(SeegmapError, match="overlap"):
        read_volume(path)
    nrrd.write(str(path), DATA)
    with pytest.raises(SeegmapError, match="left and right"):
        read_volume(path)


def test_dicom_is_pointed_to_dcm2niix(tmp_path):
    (tmp_path / "IM0001").write_bytes(bytes(128) + b"DICM")
    for path in (tmp_path, tmp_path / "IM0001"):
        with pytest.raises(SeegmapError, match="dcm2niix"):
            read_volume(path)


@pytest.mark.parametrize(("shift", "warned"), [(0, []), (7, [True])])
def test_two_positions_in_a_header_are_warned_of_and_shear_is_not(shift, warned):
    sheared, notes = ANAT @ from_matvec(np.array([[9, 3, 0], [0, 9, 0], [0, 0, 9]])), Notes(quiet=True)
    image = nib.Nifti1Image(DATA, sheared)
    image.set_qform(from_matvec(np.eye(3), [0, shift, 0]) @ sheared, 1, update_affine=False)
    check_forms(InMemory("anat", image), notes)
    assert ["7 mm apart" in text for text in notes.warnings] == warned
