"""A comparison through a registration that moves nothing."""

from types import SimpleNamespace

import numpy as np
import pytest

from seegmap import CompareSettings, SeegmapError
from seegmap.codes import Code
from seegmap.io.electrodes.spaces import Space
from seegmap.methods.compare import overlay
from seegmap.methods.compare.findings import compare_findings
from seegmap.methods.compare.registered import own_cavity, place_of
from seegmap.notes import Notes
from tests.methods.compare.test_by_hand import CAVITY, GRID, NAN, PLACED, image, map_folder
from tests.methods.folders import folder_of
from tests.methods.starts import MNI

T1W = Space("T1w", False)


def registration(images=None, contacts=None, draft=False):
    images = images or {}
    return SimpleNamespace(
        result=SimpleNamespace(contacts=contacts),
        transforms=SimpleNamespace(move=lambda points, *_: points),
        has=images.__contains__,
        image=images.__getitem__,
        mask_is_draft=draft,
    )


def placed(space, contacts):
    notes = Notes()
    place = place_of(folder_of("map", {"channels": PLACED}), space, registration(contacts=contacts), notes)
    assert all(each.code == Code.SPACE for each in notes.warnings)
    return place, [each.split(".")[0] for each in notes.warnings]


def test_the_contacts_must_lie_within_3_mm_of_the_registrations():
    near, far = PLACED | {"y": [3, 3, 3, 90, NAN]}, PLACED | {"y": [3.6] * 5}
    apart = "The result's contacts lie 4 mm from the registration's"
    assert (placed(T1W, near), placed(MNI, near), placed(MNI, far)) == (
        ("anat", []),
        ("mni", []),
        ("mni", [apart]),
    )
    with pytest.raises(SeegmapError, match=apart):
        placed(T1W, far)


def test_a_space_that_cannot_be_checked():
    assert placed(MNI, None) == ("mni", [])
    assert placed(T1W, None) == (
        "anat",
        ["The result's space (T1w) is taken to be that of the registration's MRI"],
    )
    with pytest.raises(SeegmapError, match="which is not that of an MRI"):
        placed(Space("fsnative", False), None)


@pytest.mark.parametrize("draft", [False, True])
def test_the_registrations_own_cavity(draft):
    registered = registration({"space-T1w_desc-resection_mask": image([1, 0.6, 0.5] + [0] * 7)}, draft=draft)
    notes, positions = Notes(), np.zeros((1, 3))
    assert own_cavity(registered, "anat", positions, CompareSettings(), notes).points[:, 0].tolist() == [0, 4]
    assert own_cavity(registered, "mni", positions, CompareSettings(), notes) is None
    assert [each.code for each in notes.warnings] == [Code.DRAFT_MASK, Code.SKIPPED_STEP][0 if draft else 1 :]


def test_a_maps_layers_are_saved_on_the_mri(monkeypatch):
    monkeypatch.setattr(overlay, "resample", lambda data, *_: data)
    saved = map_folder({2: [0, 1]}, {2: [1]})
    saved.folder.image("desc-delay_map", image([2, 2] + [NAN] * 8))
    saved.folder.image("desc-firmdelay_map", image([NAN, 2] + [NAN] * 8))
    scan, notes = image(np.ones(10)), Notes()
    scan.set_sform(scan.affine, 1)
    laid = overlay.overlay_of(saved, GRID, registration({"space-T1w_T1w": scan}), "anat", notes)
    assert laid.title == "the patient's MRI" and "no post-operative MRI" in notes.changes[0]
    assert [layer.lowest for layer in laid.layers] == [False, True]
    images = dict(laid.images(CAVITY, draft=True))
    expected = {
        "coverage_mask": ("", [1, 1, 1]),
        "firmei_map": ("Firm EI (t) at 2 s", [NAN, 19, NAN]),
        "ei_map": ("EI (t) at 2 s", [20, 19, NAN]),
        "firmdelay_map": ("Firm delay (s)", [NAN, 2, NAN]),
        "delay_map": ("delay (s)", [2, 2, NAN]),
        "resection_mask": ("draft resection mask", [1, 1, 1]),
    }
    assert list(images) == [f"space-T1w_desc-{name}" for name in expected]
    for each, (label, values) in zip(images.values(), expected.values(), strict=True):
        header = each.header
        assert (header["descrip"].item().decode(), header["sform_code"], header["qform_code"]) == (
            label,
            1,
            1,
        )
        np.testing.assert_array_equal(each.get_fdata().ravel()[:3], values)


def test_a_comparison_with_nothing_to_compare_says_so():
    source = SimpleNamespace(has_start=False)
    tables = {"measures": {"measure": []}}
    assert compare_findings(SimpleNamespace(source=source, tables=tables, overlay=None)) == [
        "Nothing could be compared. The warnings say why."
    ]
    laid = SimpleNamespace(source=source, tables=tables, overlay=SimpleNamespace(title="the MRI"))
    assert compare_findings(laid) == [
        "The maps are laid on the MRI. Nothing could be compared; see the warnings."
    ]
