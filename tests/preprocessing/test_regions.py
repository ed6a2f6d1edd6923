"""Regions and tissues, in an atlas that is small enough to work out by hand."""

from dataclasses import replace

import nibabel as nib
import numpy as np
import pytest

from seegmap.codes import Code
from seegmap.io.electrodes.regions import Atlas, ContactLabels
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import InMemory
from seegmap.notes import Notes
from seegmap.preprocessing import anatomy
from seegmap.preprocessing.anatomy import (
    check_inside_brain,
    choose_atlas,
    label_points,
    outside_brain,
    region_lobe,
    regions_around,
    rows_by_region,
)
from seegmap.preprocessing.contact_anatomy import (
    channel_regions,
    channel_tissues,
    pooled_labels,
    with_anatomy,
)
from tests.preprocessing.tiny import NAN, refused, told

HIPPOCAMPUS, AMYGDALA, WHITE = "Left-Hippocampus", "Left-Amygdala", "Left-Cerebral-White-Matter"
# Slabs along x, in 1 mm voxels: 0-4 hippocampus, 5-9 amygdala, 10-14 white matter, 15-19 nothing.
SLABS = np.broadcast_to(np.repeat([1, 2, 3, 0], 5)[:, None, None], (20, 11, 11))
NAMES = {1: HIPPOCAMPUS, 2: AMYGDALA, 3: WHITE}
ATLAS = Atlas("slabs", SLABS % 3, np.eye(4), NAMES, False, {"temporal": ["Left-H"]}, SLABS)
OWN, MNI = Space("T1w", False, atlas=ATLAS), Space("MNI152", True)


def at(*xs):
    return np.array([(x, 5.0, 5.0) for x in xs])


def labels(names, regions, tissues=None, scheme="own"):
    names = names.split()
    return ContactLabels(
        names, at(*range(len(names))), regions, tissues or [None] * len(names), scheme, "column"
    )


def test_an_atlas_must_be_in_the_space_of_the_contacts(monkeypatch):
    monkeypatch.setattr(anatomy, "read_atlas", lambda given, notes: given[0])
    template, notes = replace(ATLAS, is_mni=True), Notes()
    assert choose_atlas(OWN, [], notes) is None and choose_atlas(OWN, [ATLAS], notes) is ATLAS
    assert choose_atlas(MNI, [template], notes) is template and notes == Notes()
    assert choose_atlas(replace(OWN, misfits_template=True), [template], notes) is None
    assert notes.changes == ["The atlas slabs is not used, since the contacts do not fit the MNI brain."]
    assert choose_atlas(MNI, [ATLAS], notes) is ATLAS
    text = (
        "slabs is not marked as MNI, but is used with coordinates in MNI152. If both are in the patient's "
        "own space, name it with --space."
    )
    assert told(notes) == [(Code.SPACE, text)]
    with refused(
        "The atlas slabs is in MNI space, and the coordinates in T1w. Give --atlas a label image in the "
        "patient's own space."
    ):
        choose_atlas(OWN, [template], notes)


def test_contacts_get_the_nearest_grey_region_and_the_tissue_that_they_are_in():
    own = replace(
        labels("A B C D E F", ["theirs"] * 6, ["white", *[None] * 5]), positions=at(2, 9.4, 11, NAN, 15, 90)
    )
    space = with_anatomy(OWN, own)
    np.testing.assert_allclose(space.contacts["region_distance"], [0, 0, 2, 6, NAN])
    assert {name: column for name, column in space.contacts.items() if name != "region_distance"} == {
        "name": ["A", "B", "C", "E", "F"], "x": [2, 9.4, 11, 15, 90], "y": [5] * 5, "z": [5] * 5,
        "region": [HIPPOCAMPUS, AMYGDALA, AMYGDALA, AMYGDALA, None],
        "tissue": ["white", "grey", "white", "outside", "outside"],
    }  # fmt: skip
    assert (space.labels.scheme, space.labels.column, space.labels.regions) == (None, None, [None] * 6)
    pairs = channel_tissues(space, ["B-C", "C-E", "E-F", "D"], at(0, 0, 0, 0))
    assert pairs == ["grey", "white", "outside", None]


def test_a_point_takes_the_tissue_of_its_nearest_voxel():
    points = at(-0.6, -0.4, 9.6, 14.4, 19.6)
    assert channel_tissues(OWN, "abcde", points) == ["outside", "grey", "white", "white", "outside"]
    # Without white matter in the image, an unlabelled voxel may lie deep in the brain.
    grey_only = replace(OWN, atlas=replace(ATLAS, segmentation=ATLAS.volume))
    assert channel_tissues(grey_only, "abcde", points) == [None, "grey", None, None, None]
    untrusted = replace(OWN, names_regions=False)
    assert channel_tissues(untrusted, "a", at(2)) == label_points(untrusted, at(2), 1)[0] == [None]
    assert channel_tissues(None, "a", at(2)) == channel_tissues(OWN, "a", None) == [None]


def test_the_regions_round_a_point_are_shared_within_three_millimetres():
    # A ball of radius 3 holds 123 voxels, in slices of 1, 21, 25, 29, 25, 21 and 1.
    shares, distance = regions_around(OWN, at(5)[0])
    assert (list(shares.items()), distance) == ([(AMYGDALA, 76 / 123), (HIPPOCAMPUS, 47 / 123)], 0)
    assert regions_around(OWN, at(2)[0])[0] == {HIPPOCAMPUS: 121 / 122, AMYGDALA: 1 / 122}
    assert regions_around(OWN, at(14)[0]) == ({AMYGDALA: 1}, 5)
    assert regions_around(OWN, at(90)[0])[0] == {}
    assert [region_lobe(OWN, HIPPOCAMPUS), region_lobe(OWN, AMYGDALA), region_lobe(None, "")] == [
        "temporal",
        None,
        None,
    ]
    assert rows_by_region(["a", None, "b / a"]) == {"a": [0, 2], "b": [2]}


def test_own_labels_go_to_the_nearest_point_and_to_channels_however_they_are_spelt():
    own = replace(
        labels("X0 G-1 G-2 A1 A2", [WHITE, HIPPOCAMPUS, AMYGDALA, None, AMYGDALA]),
        positions=at(NAN, 1, 2, 3, 4),
    )
    space = Space("T1w", False, labels=own)
    regions, distances = label_points(space, at(NAN, -2, 3.2, 4.5), 4)
    assert regions == [None, HIPPOCAMPUS, None, AMYGDALA]
    np.testing.assert_allclose(distances, [NAN, 3, NAN, 0.5])
    regions, distances = channel_regions(space, ["G-1-G-2", "a01-a02", "A1", "Z1"], None)
    assert regions == [f"{HIPPOCAMPUS} / {AMYGDALA}", AMYGDALA, None, None]
    np.testing.assert_array_equal(distances, [0, 0, NAN, NAN])


def test_a_table_that_is_labelled_otherwise_adds_nothing_and_hides_no_later_one():
    tables = (
        labels("A1", ["a"]),
        labels("B1", ["b"], scheme="other"),
        labels("a01 C1", ["x", "c"], [None, "grey"]),
    )
    notes = Notes()
    pooled = pooled_labels([Space("T1w", False, labels=each) for each in tables], notes)
    assert pooled.contacts == {
        "name": ["A1", "C1"], "x": [0, 1], "y": [5, 5], "z": [5, 5], "region": ["a", "c"],
        "tissue": [None, "grey"],
    }  # fmt: skip
    text = (
        "The recordings' electrode tables are not labelled alike, so the first one's regions are used. Give "
        "one table with --electrodes."
    )
    assert told(notes) == [(Code.SIDE_MEASURE, text)]


@pytest.mark.parametrize(("is_mni", "where"), [(True, "MNI brain"), (False, "head in --anat")])
def test_a_tenth_of_the_contacts_outside_is_warned_of(is_mni, where):
    volume = np.ones((200, 11, 11), np.float32)  # noise, and a head up to x = 30
    volume[:30] = 100
    space = Space("Named", is_mni, InMemory("anat", nib.Nifti1Image(volume, np.eye(4))))
    notes = Notes()
    assert check_inside_brain(space, "e.tsv", at(150, *[15] * 10), notes) and told(notes) == []
    assert not check_inside_brain(space, "e.tsv", at(150, NAN, *[15] * 9), notes)
    text = (
        f"e.tsv: 1 of 10 contacts lie outside the {where}, so the coordinates may not be in Named space. "
        "Check --space, --units and the order of the columns."
    )
    assert told(notes) == [(Code.SPACE, text)]
    assert outside_brain(space, at(NAN)) == outside_brain(OWN, at(150)) == 0
