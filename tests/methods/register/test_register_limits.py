"""Each limit of `register` from both sides, and what the user is told. No engine runs here."""

from types import SimpleNamespace

import nibabel as nib
import numpy as np
import pytest
from nibabel.affines import apply_affine, from_matvec

from seegmap import SeegmapError
from seegmap.codes import Code
from seegmap.io.inputs import InMemory
from seegmap.methods.register import cavity, checks, contacts, fitting, plan, run, scans
from seegmap.methods.register.contact_table import contact_table, other_columns
from seegmap.methods.register.findings import register_findings
from seegmap.methods.register.images import distance_to_brain
from seegmap.methods.register.mask import drawn_on, read_mask
from seegmap.methods.register.settings import RegisterSettings
from seegmap.notes import Notes
from seegmap.simulate.mri import rigid
from seegmap.space.registration_volumes import Volume
from seegmap.space.transforms import Displacement, Transforms

CUBE = Volume(np.ones((10, 10, 10), np.float32), np.eye(4))
STILL = Displacement(np.eye(4), np.zeros((10, 10, 10, 3)))
UNMOVED = Transforms(STILL, STILL, None, {"anat": ((2, 2, 2), from_matvec(np.eye(3), [-201, -1, -1]))})
GREYS = np.random.default_rng(0).uniform(1, 200, (10, 10, 10))


def told(notes):
    return [(str(warning), warning.code) for warning in notes.warnings]


def named(name):
    return SimpleNamespace(name=name)


@pytest.fixture
def check(monkeypatch):
    """Run one stage's checks on a cube of brain that has a given fit and share in the image."""
    brain = np.ones(CUBE.data.shape, bool)
    monkeypatch.setattr(checks, "template", lambda: (CUBE, brain))
    monkeypatch.setattr(checks, "brain_of", lambda *_: (CUBE, brain))

    def run_stage(stage, fit=0.9, share=1.0, scales=(1, 1, 1)):
        monkeypatch.setattr(checks, "likeness", lambda *_: fit)
        seen = Volume(
            np.where(np.arange(1000) < round(1000 * share), 1, np.nan).reshape(brain.shape), np.eye(4)
        )
        head = SimpleNamespace(fine=SimpleNamespace(on=lambda *_: seen, at=CUBE.at))
        arguments = {
            "affine": (np.diag([*scales, 1.0]),),
            "warp": (STILL, None),
            "rigid": (head, np.eye(4), np.eye(4)),
        }
        made = checks.Checks(Notes(quiet=True))
        getattr(made, stage)("T1", head, *arguments[stage])
        return made

    return run_stage


def test_the_table_of_checks(check):
    rows = check("affine", 0.87654, 0.99, (0.9, 1.08, 1)).rows + check("warp").rows + check("rigid").rows
    assert [tuple(row.values()) for row in rows] == [
        ("fit after the affine", 0.8765, "at least 0.3", True),
        ("handedness", 1, "at least 1", True),
        ("smallest scale", 0.9, "at least 0.6", True),
        ("largest scale", 1.08, "at most 1.3", True),
        ("ratio of the scales", 1.2, "at most 1.35", True),
        ("share of the brain in the image", 0.99, "at least 0.8", True),
        ("fit after the warp", 0.9, "at least 0.5", True),
        ("share of the brain folded", 0, "at most 0.001", True),
        ("fit of the two MRIs", 0.9, "at least 0.55", True),
        ("share of the brain in the later MRI", 1, "at least 0.5", True),
    ]


def test_a_limit_itself_passes_and_a_failure_names_the_check(check):
    assert check("affine", 0.3, 0.8, (1.3,) * 3).rows and check("rigid", 0.55).rows
    with pytest.raises(SeegmapError) as caught:
        check("affine", 0.299)
    assert caught.value.message == (
        'T1: it could not be registered to the template. The check "fit after the affine" gave 0.299, and '
        "must be at least 0.3. Check that it is a T1-weighted MRI of the whole brain, and that a viewer "
        "shows it upright."
    )
    with pytest.raises(SeegmapError, match='to `anat`. The check "fit of the two MRIs" gave 0.54'):
        check("rigid", 0.54)


def test_a_poor_fit_and_a_cut_brain_are_warned_of(check):
    assert not told(check("warp", 0.7).notes) and not told(check("rigid", 0.7, 0.97).notes)
    assert told(check("warp", 0.69).notes) == [
        ("T1: it fits the template poorly (0.69). Check the report's outlines.", Code.SPACE)
    ]
    remedy = "Check that both are MRIs of the same patient's whole brain."
    assert told(check("rigid", 0.69, 0.96).notes) == [
        (f"T1: it fits the earlier MRI poorly (0.69). {remedy}", Code.SPACE),
        ("T1: 4% of the brain lies outside the image.", Code.SPACE),
    ]


def findings(fits, anat="T1", drafts=True, **given):
    values = {"fit after the warp": 0.876} | fits
    parts = {"left_out": (), "contacts": None, "resection": None} | given
    table = {"check": list(values), "value": list(values.values())}
    settings = RegisterSettings(draft=drafts)
    return register_findings(SimpleNamespace(checks=table, inputs={"anat": anat}, settings=settings, **parts))


def test_the_answer():
    measures = {"volume_ml": 12.34, "mni_volume_ml": 15.0}
    table = "space-MNI152NLin2009aSym_electrodes.tsv"
    two_t1s = {checks.TWO_T1S: 0.912}
    assert findings(two_t1s, contacts={"x": [1, 2, np.nan]}, resection=measures | {"draft": True}) == [
        "The T1 fits the MNI template with a correlation of 0.88.",
        "The post-operative MRI fits the T1 with a correlation of 0.91.",
        f"{table} holds 2 contacts in MNI space. It also lists 1 with no position.",
        "The cavity's mask is a DRAFT, to be checked. It measures 12.3 ml, and 15.0 ml in MNI space.",
    ]
    assert findings({}, None, contacts={"x": [1]}, resection=measures | {"draft": False}) == [
        "The post-operative MRI fits the MNI template with a correlation of 0.88.",
        f"{table} holds 1 contact in MNI space.",
        "The cavity measures 12.3 ml, and 15.0 ml in MNI space.",
    ]
    assert findings({}, left_out=("post",))[1:] == [
        "The post-operative MRI could not be registered, and is left out."
    ]
    assert findings(two_t1s)[2:] == ["No cavity was found between the two MRIs."]
    assert len(findings(two_t1s, drafts=False)) == len(findings({checks.TWO_CONTRASTS: 0.8})) == 2


@pytest.fixture
def flat_brain(monkeypatch):
    """Make x the distance from the brain."""
    distances = SimpleNamespace(at=lambda points, outside: points[:, 0])
    for module in (contacts, cavity):
        monkeypatch.setattr(module, "distance_to_brain", lambda: distances)


@pytest.mark.parametrize(
    ("distances", "stray"),
    [
        ([0, 0, 15], ()),
        ([0, 0, 15.1], ("B3",)),
        ([0, 5], ()),
        ([0, 5.1], ("B2",)),
        ([np.nan, 6, 6], ("B2", "B3")),
    ],
)
def test_which_contacts_are_stray(flat_brain, distances, stray):
    names = [f"A{number}" for number in range(1, 9)] + [f"B{n + 1}" for n in range(len(distances))]
    positions, notes = np.outer([0] * 8 + distances, [1, 0, 0]), Notes(quiet=True)
    contacts.check_contacts(SimpleNamespace(names=names, positions=positions, source="e.tsv"), UNMOVED, notes)
    sentence = (
        f"e.tsv: these contacts lie well outside the brain: {', '.join(stray)}. Check that they were "
        "placed on this image."
    )
    expected = [(sentence, Code.SPACE, stray)] if stray else []
    assert [(each, each.code, each.channels) for each in notes.warnings] == expected


def test_a_table_that_misses_the_brain_is_tried_in_other_spaces(flat_brain):
    positions, notes = np.outer([0, 0, 0, 50], [1, 0, 0]), Notes(quiet=True)
    table = SimpleNamespace(names=list("ABCD"), positions=positions, source="e.tsv")
    contacts.check_contacts(table, UNMOVED, notes)
    sentence = (
        "e.tsv: the contacts do not fit the MRI: 25% lie over 5 mm outside the brain. Check that they were "
        "placed on this image. They would fit as FreeSurfer's surface RAS or as LPS coordinates."
    )
    assert told(notes) == [(sentence, Code.SPACE)]


@pytest.mark.parametrize(("first_x", "space", "n_warnings"), [(-1, None, 0), (0, "post", 1)])
def test_a_cavity_is_measured_and_must_lie_in_the_brain(flat_brain, first_x, space, n_warnings):
    mask, notes, calls = Volume(CUBE.data, from_matvec(np.eye(3), [first_x, 0, 0])), Notes(quiet=True), []
    images = SimpleNamespace(
        add_mask=lambda *given: calls.append(given) or Volume(CUBE.data, 1.1 * np.eye(4))
    )
    transforms = Transforms(STILL, STILL, np.eye(4), {})
    measures = cavity.add_cavity(cavity.Cavity(mask, space), transforms, images, notes)
    assert measures == {"draft": not space, "drawn_on": space, "volume_ml": 1, "mni_volume_ml": 1.46}
    assert calls == [(mask, space or "anat", not space)]
    warning = ("30% of the mask lies outside the brain. Check which image it was drawn on.", Code.SPACE)
    assert told(notes) == [warning][:n_warnings]


@pytest.mark.parametrize(
    ("anat", "post", "gained", "sign"),
    [
        ("a", "b", 1, "a (--anat) has a cavity of 1 ml where b (--post) has tissue"),
        ("postop", "b", 0, "postop (--anat) is named as post-operative, and b (--post) is not"),
        ("postop1", "postop2", 0, None),
        ("a", "b", 0, None),
    ],
)
def test_the_signs_of_swapped_mris(monkeypatch, anat, post, gained, sign):
    monkeypatch.setattr("seegmap.space.cavity_draft.draft_cavity", lambda *_: gained * CUBE.data)
    notes, sources = Notes(quiet=True), {"anat": named(anat), "post": named(post)}
    cavity.check_order(sources, CUBE, CUBE, SimpleNamespace(brain=None), notes)
    warning = (f"{sign}, so the two may be swapped. --anat is the MRI from before surgery.", Code.SPACE)
    assert told(notes) == ([warning] if sign else [])


@pytest.mark.parametrize(
    ("fit", "settings", "codes"),
    [
        (checks.TWO_T1S, {}, [Code.DRAFT_MASK]),
        (checks.TWO_T1S, {"draft": False, "keep_face": True}, [Code.IDENTITY]),
        (checks.TWO_CONTRASTS, {}, [Code.SKIPPED_STEP]),
        (checks.TWO_CONTRASTS, {"draft": False}, []),
    ],
)
def test_a_cavity_is_drafted_only_from_two_t1s(flat_brain, monkeypatch, fit, settings, codes):
    before = Volume(CUBE.data, from_matvec(np.eye(3), [-20, 0, 0]))
    after = Volume(0 * CUBE.data, before.affine)
    images = SimpleNamespace(brain=None, on_anat=lambda scan: scan, add_scans=lambda *_: None)
    images.add_mask = lambda mask, *_: mask
    monkeypatch.setattr(run, "Images", lambda *_: images)
    monkeypatch.setattr("seegmap.space.cavity_draft.draft_cavity", lambda first, second, *_: first > second)
    made, sources = (
        checks.Checks(Notes(quiet=True), [{"check": fit}]),
        dict.fromkeys(("anat", "post"), named("a")),
    )
    mris = {"anat": before, "post": after}
    _, measures = run._make_images(sources, mris, None, UNMOVED, made, RegisterSettings(**settings))
    assert [warning.code for warning in made.notes.warnings] == codes
    assert (measures is not None) == (Code.DRAFT_MASK in codes)


def test_a_mask_outlives_the_later_mri_only_if_it_is_surely_on_the_first():
    both, notes = {"anat": None, "post": None}, Notes(quiet=True)
    assert run._left_out({"post": None}, UNMOVED, named("m"), ["post"], notes) == ()
    assert run._left_out(both, UNMOVED, named("m"), ["anat"], notes) == ("post",)
    assert run._left_out(both, UNMOVED, None, [], notes) == ("post",) and not told(notes)
    assert run._left_out(both, UNMOVED, named("m"), ["anat", "post"], notes) == ("post", "resection")
    assert told(notes) == [("m: the mask is not used, since it cannot be placed without --post.", Code.SPACE)]


def image(data, affine=None, description=""):
    made = nib.Nifti1Image(data.astype(np.float32), np.eye(4) if affine is None else affine)
    made.header["descrip"] = description
    return InMemory("image", made)


def test_a_head_measures_from_60_to_600_mm():
    assert scans.read_scan(image(GREYS, np.diag([6, 60, 20, 1])), Notes()).data.shape == GREYS.shape
    for sizes, sides in (([5.9, 20, 20], "59 x 200 x 200"), ([20, 20, 60.1], "200 x 200 x 601")):
        with pytest.raises(SeegmapError, match=f"it measures {sides} mm, but each side must be 60 to 600 mm"):
            scans.read_scan(image(GREYS, np.diag([*sizes, 1])), Notes())


@pytest.mark.parametrize(
    ("counts", "is_ct"),
    [
        ({-501: 6}, True),
        ({-501: 5}, False),
        ({-500: 50}, False),
        ({991: 3, 1119: 3}, True),
        ({1000: 5}, False),
        ({990: 50}, False),
        ({1120: 50}, False),
        ({1000: 12, 496: 8}, True),
        ({1000: 11, 496: 9}, False),
        ({1000: 11, 495: 9}, True),
    ],
)
def test_a_ct_is_known_by_its_air_or_its_narrow_tissue(counts, is_ct):
    values = np.repeat([*counts, 0], [*counts.values(), 100 - sum(counts.values())])
    assert scans._is_ct(values) == is_ct


def test_a_mask_is_cut_as_asked_and_a_draft_that_comes_back_is_said_to_be_one():
    data, notes = np.zeros((4, 4, 4)), Notes(quiet=True)
    data[0, 0] = 1, 2, 2, 3
    assert read_mask(image(data), RegisterSettings(mask_labels=(2,)), notes).data.sum() == 2 and not told(
        notes
    )
    read_mask(image(data > 0, description="draft"), RegisterSettings(), notes)
    assert "its header marks it as a draft" in notes.warnings[0] and notes.warnings[0].code == Code.SPACE
    with pytest.raises(SeegmapError, match="empty"):
        read_mask(image(0 * data), RegisterSettings(), notes)


def test_two_mris_within_a_millimetre_need_not_be_told_apart():
    assert drawn_on("m", CUBE, ["anat", "post"], from_matvec(np.eye(3), [1, 0, 0])) == "post"
    assert drawn_on("m", CUBE, ["anat"], from_matvec(np.eye(3), [9, 0, 0])) == "anat"
    with pytest.raises(SeegmapError, match="--mask-on|mask_on"):
        drawn_on("m", CUBE, ["anat", "post"], from_matvec(np.eye(3), [1.1, 0, 0]))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"space": 1}, "--space takes a name."),
        ({"units": "inch"}, '--units: "inch" is not one of'),
        ({"mask_on": "mni"}, '--mask-on: "mni" is not one of anat, post.'),
        ({"draft": 1}, "`draft` must be True or False."),
        ({"keep_face": "no"}, "`keep_face` must be True or False."),
        ({"mask_threshold": -1}, ""),
    ],
)
def test_wrong_settings_are_refused(given, message):
    with pytest.raises(SeegmapError) as caught:
        RegisterSettings(**given)
    assert caught.value.message.startswith(message)


def test_a_plan_registers_only_a_mask_of_the_patients_own_and_drafts_none_in_its_place(monkeypatch):
    def register_images(anat, table, settings, post, resection):
        return SimpleNamespace(given=(anat, table, settings.draft, post, resection), notes=Notes(quiet=True))

    monkeypatch.setattr(plan, "register_images", register_images)
    anat, post, astray = (image(GREYS, rigid((degrees, 0, 0), (0, 0, 0))) for degrees in (5, 10, 15))

    def registered(mask, **settings):
        return plan.make_plan(anat, post, "table", mask, RegisterSettings(**settings)).register()

    assert registered(None).given == (anat, "table", True, post, None)
    assert registered(post).given == (anat, "table", False, post, post) and not told(registered(post).notes)
    assert registered(astray, mask_on="anat").given[-1] is astray
    assert registered(astray).given[2:] == (False, post, None)
    ((warning, code),) = told(registered(astray).notes)
    assert "its space is unknown" in warning and warning.endswith("give --mask-on anat or --mask-on post.")
    assert code == Code.SPACE
    assert plan.make_plan(anat, anat, None, anat, RegisterSettings()).mask_spaces == {"anat", "post"}


def test_the_new_table_keeps_each_contacts_own_cells_and_no_old_position(tmp_path):
    path, notes = tmp_path / "e.tsv", Notes()
    rows = ["A1\t1\t2\t3\t[1, 2, 3]\tLPS\tfirst", "A2\t1\t2\t3\tn/a\tLPS\t+2", "A1\t1\t2\t3\tn/a\tLPS\ttwin"]
    path.write_text("\n".join(["name\tx\ty\tz\tvoxel\torientation\tnote", *rows]))
    assert other_columns(path, ["A2", "A1"], notes) == {"note": [2, "first"]}
    assert other_columns(path, ["A1"], notes, {"note": ["as read"], "new": ["x"]}) == {"note": ["as read"]}
    assert other_columns(path, ["B1"], notes) == {}
    assert notes.changes == ["e.tsv: the columns voxel, note were not copied."]
    table = contact_table(["A1"], np.array([[1.23456, -2, 3]]), {})
    assert [cells[0] for cells in table.values()] == ["A1", 1.235, -2, 3, None]


def test_the_distance_to_the_brain_changes_sign_at_its_edge():
    fixed, brain = fitting.template()
    middle = np.array(brain.shape) // 2
    top = np.flatnonzero(brain[middle[0] + 10, middle[1]]).max()
    edge = apply_affine(fixed.affine, [[middle[0] + 10, middle[1], top + step] for step in (0, 1)])
    np.testing.assert_allclose(distance_to_brain().at(edge), [-1, 1], atol=1e-4)


def test_the_coarse_head_lies_where_the_fine_one_does():
    data = np.zeros((41, 41, 41), np.float32)
    data[8:17, 20:29, 24:33] = 1
    head = fitting.Head.of(Volume(data, from_matvec(2 * np.eye(3), [-40, -40, -40])))
    for volume, size in ((head.fine, 2), (head.coarse, 4)):
        centre = Volume(volume.data > 0.5 * np.nanmax(volume.data), volume.affine).points().mean(axis=0)
        np.testing.assert_allclose([*centre, *volume.sizes], [-16, 8, 16, size, size, size], atol=0.1)
