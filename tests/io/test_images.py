"""The space codes of written images, by which viewers decide what they line up with."""

import nibabel as nib
import numpy as np
import pytest
from nibabel.affines import from_matvec

from seegmap.io.electrodes.positions import Overrides, read_electrodes
from seegmap.io.image_space import place_image
from seegmap.io.images import make_image
from seegmap.io.inputs import InMemory
from seegmap.io.results.write_folder import Folder, writing
from seegmap.methods.warp.run import warp_images
from seegmap.notes import Notes
from seegmap.results.registration import transforms_summary, write_transforms
from seegmap.simulate.mri import rigid
from seegmap.space.transforms import Displacement, Transforms

SCANNER, ALIGNED, MNI = 1, 2, 4  # from the NIfTI-1 standard
AFFINE = from_matvec(3 * np.eye(3), [-30, -12, 6])


@pytest.mark.parametrize(
    ("header", "space", "code"),
    [
        ("x y z", "MNI152", MNI),
        ("x y z", "MNI152NLin2009cAsym", MNI),
        ("x y z", "fsaverage", MNI),  # its positions are moved to MNI152
        ("mni_x mni_y mni_z", None, MNI),
        ("x y z", "T1w", ALIGNED),
        ("x y z", "ACPC", ALIGNED),
        ("x y z", "CT", ALIGNED),
        ("scanner_x scanner_y scanner_z", None, ALIGNED),
        ("tkr_x tkr_y tkr_z", None, ALIGNED),
    ],
)
def test_a_written_image_has_the_code_of_its_contacts_space(header, space, code, tmp_path):
    table = tmp_path / "contacts.txt"
    table.write_text(f"name {header}\nA1 -24 -9 9\nA2 -27.5 -9 9\n")
    electrodes = read_electrodes(table, Overrides(space), Notes(quiet=True))
    Folder(tmp_path).image("map", make_image(np.ones((4, 3, 2)), AFFINE, electrodes.space))

    written = nib.load(tmp_path / "map.nii.gz")
    for affine, found in (written.get_sform(coded=True), written.get_qform(coded=True)):
        assert found == code
        np.testing.assert_allclose(affine, AFFINE)


@pytest.mark.parametrize(("label", "to", "code"), [("T1w", "mni", MNI), ("MNI152", "anat", ALIGNED)])
def test_a_warped_image_has_the_code_of_its_new_space(label, to, code, tmp_path):
    shape = (6, 7, 8)
    still = Displacement(AFFINE, np.zeros((*shape, 3), "f4"))
    transforms = Transforms(still, still, None, {"mni": (shape, AFFINE), "anat": (shape, AFFINE)})
    with writing(tmp_path / "registration") as folder:
        write_transforms(transforms, folder)
        folder.summary({"command": "register"} | transforms_summary(transforms))
    source = tmp_path / f"space-{label}_mask.nii"
    nib.Nifti1Image(np.ones(shape, "u1"), AFFINE).to_filename(source)

    result = warp_images(tmp_path / "registration", source, to)
    header = result.image(result.image_names[0]).header
    assert (header["sform_code"], header["qform_code"]) == (code, code)


@pytest.mark.parametrize(("code", "spaces"), [(MNI, {"mni"}), (SCANNER, {"anat", "post"})])
def test_the_code_places_an_image_of_which_nothing_else_is_known(code, spaces):
    image = nib.Nifti1Image(np.ones((4, 3, 2), "u1"), None)
    image.set_sform(rigid((5, 3, 0), (-30.3, -40, 5)), code)
    assert place_image(InMemory("mask", image), {}).spaces == spaces
