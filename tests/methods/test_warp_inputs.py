"""What `warp` takes an image for, what it calls it, and what it says."""

import nibabel as nib
import numpy as np
import pytest
from nibabel.affines import from_matvec

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.inputs import InMemory
from seegmap.methods.warp import input_image
from seegmap.methods.warp.input_image import find_kind, read_input_image
from seegmap.methods.warp.run import _new_name, warp_images
from seegmap.space.transforms import Transforms
from tests.methods.test_warp import GRIDS, TRANSFORMS, ball, nifti, only, save_registration

GREYS = np.arange(1.0, 1001).reshape(10, 10, 10)  # a litre, in voxels of 1 ml
PATCHES = np.repeat([1.0, 2.0], 500).reshape(10, 10, 10)


def read(image, stem="image"):
    return read_input_image(InMemory("images", image), stem)


def kind(data, stem="image", intent="none", description=""):
    image = nifti(data, np.diag([10.0, 10, 10, 1]))
    image.header.set_intent(intent)
    image.header["descrip"] = description
    return find_kind(read(image, stem))


def first(count, values=GREYS, rest=0):
    return np.where(count >= GREYS, values, rest)


@pytest.mark.parametrize(
    ("expected", "data", "given"),
    [
        ("intensity", first(601), {}),
        ("map", first(599), {}),
        ("map", GREYS, {"description": "seegmap"}),
        ("map", GREYS, {"stem": "spmT_1"}),
        ("map", GREYS, {"intent": "z score"}),
        ("labels", GREYS, {"intent": "label"}),
        ("intensity", GREYS / 100, {}),
        ("map", first(999, GREYS / 100, -99), {}),
        ("intensity", first(999, GREYS / 100, -100), {}),
        ("map", first(999, GREYS / 100, np.nan), {}),
        ("labels", PATCHES, {}),
        ("labels", PATCHES, {"stem": "T1w"}),
        ("map", -PATCHES, {}),
        ("map", first(500, 0.5), {}),
        ("map", first(500, 1.0)[..., None], {}),
        # Every seventh value is looked at, so these have 21 and 20 greys.
        ("intensity", first(141), {"stem": "sub-01_FLAIR"}),
        ("map", first(140), {"stem": "sub-01_FLAIR"}),
        ("map", first(200), {"stem": "Mask_T1w"}),
        ("map", first(200), {"stem": "prob_T1w"}),
        ("intensity", first(200), {"stem": "prob_T1w", "description": "seegmap"}),
    ],
)
def test_what_an_image_holds(expected, data, given):
    assert kind(data, **given) == expected


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (
            nib.Nifti1Image(GREYS[0], np.eye(4)),
            r"not a 3-D or 4-D image of real numbers. Its shape is \(10, 10\)",
        ),
        (nib.Nifti1Image(GREYS * 1j, np.eye(4)), "real numbers"),
        (nib.Nifti1Image(GREYS, None), "left and right are unknown"),
        (nib.AnalyzeImage(GREYS, np.eye(4)), "left and right are unknown"),
    ],
)
def test_what_cannot_be_warped_is_refused(image, message):
    with pytest.raises(SeegmapError, match=message):
        read(image)


def test_the_limits_count_voxels_and_values(monkeypatch):
    monkeypatch.setattr(input_image, "MAX_INPUT_VOXELS", 8)
    monkeypatch.setattr(input_image, "MAX_IMAGE_VALUES", 16)
    assert read(nifti(np.ones((2, 2, 2, 2)), np.eye(4))).data.size == 16
    for shape in ((3, 3, 1), (1, 1, 1, 17)):
        with pytest.raises(SeegmapError, match="past the limit"):
            read(nifti(np.ones(shape), np.eye(4)))


def test_an_mgz_series_is_in_milliseconds_and_a_lone_qform_counts():
    series = nib.MGHImage(np.ones((2, 2, 2, 3), ">f4"), np.eye(4))
    series.header.set_zooms((1, 1, 1, 500))
    found = read(series)
    assert (found.header.get_xyzt_units(), found.header["pixdim"][4]) == (("mm", "msec"), 500)
    assert found.data.dtype.isnative
    image = nifti(GREYS, np.eye(4), 0)
    image.set_qform(np.eye(4), "mni")
    assert read(image).header["sform_code"] == 4


def test_the_new_space_follows_the_patient_session_and_run():
    assert _new_name("sub-1_run-2_space-T1w_desc-a_mask", "post") == "sub-1_run-2_space-post_desc-a_mask"
    assert _new_name("sub-1", "anat") == "sub-1_space-T1w"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return save_registration(tmp_path_factory.mktemp("warp") / "registration")


def test_the_answer_the_summary_and_the_headers(folder, tmp_path):
    on = GRIDS["anat"]
    draft, scan = tmp_path / "cavity.nii", tmp_path / "T1w.nii"
    nifti(ball(on), on[1]).to_filename(draft)
    head = nifti(np.random.default_rng(0).uniform(100, 900, on[0]), on[1])
    head.header["descrip"] = "Jane Doe"
    head.to_filename(scan)
    result = warp_images(folder, [draft, scan], "mni")
    assert result.answer == [
        "cavity.nii: from anat, going by its grid, to mni as labels. It is a draft: check it.",
        "T1w.nii: from anat, going by its grid, to mni as a scan (interpolated). Only the brain and a margin "
        "are kept.",
    ]
    assert [(each, each.code) for each in result.notes.warnings] == [
        ("cavity.nii is a draft of the cavity. Check it on the post-operative MRI.", Code.DRAFT_MASK)
    ]
    space = "MNI152NLin2009aSym"
    assert (result.summary["to"], result.summary["space"]) == ("mni", {"name": space, "is_mni": True})
    assert result.summary["images"][0] == {
        "name": f"space-{space}_cavity",
        "input": "cavity.nii",
        "from": "anat",
        "found_by": "its grid",
        "kind": "labels",
        "draft": True,
        "brain_only": False,
    }
    headers = [result.image(name).header for name in result.image_names]
    assert [
        (each["descrip"].item().decode(), each["sform_code"], each["qform_code"]) for each in headers
    ] == [
        (f"seegmap; space {space}; draft, to be checked", 4, 4),
        (f"seegmap; space {space}", 4, 4),
    ]


def test_what_the_user_states_holds_and_namesakes_take_their_folders_name(folder, tmp_path):
    paths = [tmp_path / name / "desc-delay_map.nii" for name in ("a", "b")]
    for path in paths:
        path.parent.mkdir()
        nifti(np.ones((3, 3, 3), "f4"), np.diag([4.0, 4, 4, 1])).to_filename(path)
    result = warp_images(folder, paths, "anat", source="mni")
    assert result.image_names == ["a_space-T1w_desc-delay_map", "b_space-T1w_desc-delay_map"]
    assert result.answer[0].endswith(
        "from mni, going by what you stated, to anat as a map (values unchanged)."
    )
    assert np.nanmin(only(result).get_fdata()) == 1 and only(result).header["sform_code"] == 2
    assert only(warp_images(folder, paths[0], "anat", source="mni", kind="labels")).get_fdata().min() == 0
    for images, given, message in (
        ([paths[0]] * 2, {"source": "mni"}, "Two images would be saved as a_space-T1w_desc-delay_map.nii.gz"),
        ([], {}, "Give at least one image"),
        (paths, {"source": "ct"}, '`source`: "ct" is not one of mni, anat, post'),
        (paths, {"kind": "ct"}, '`kind`: "ct" is not one of intensity, labels, map'),
    ):
        with pytest.raises(SeegmapError, match=message):
            warp_images(folder, images, "anat", **given)


def test_the_share_that_is_cut_off_counts_voxels_past_either_end(folder):
    # Along x, the template's 41 voxels and two more at each end.
    affine = GRIDS["mni"][1] @ from_matvec(np.eye(3), [-2, 0, 0])
    result = warp_images(folder, nifti(np.ones((45, 1, 1), "u1"), affine), "mni", source="mni")
    ((warning, code),) = [(each, each.code) for each in result.notes.warnings]
    assert warning.startswith("About 9% of ") and warning.endswith(
        "falls outside the mni image, and is cut off."
    )
    assert code == Code.SPACE


def test_a_lone_mri_goes_by_both_its_names():
    grids = GRIDS | {"post": GRIDS["anat"]}
    alone = Transforms(TRANSFORMS.mni_to_anat, TRANSFORMS.anat_to_mni, None, grids)
    image = read(nifti(ball(grids["anat"]), grids["anat"][1]))
    assert input_image.find_space(image, alone) == ("anat", "its grid")
