"""The words for where channels lie."""

from dataclasses import replace

import numpy as np
import pytest

from seegmap.io.atlases import Atlas, packaged_atlas
from seegmap.io.electrodes.spaces import Space
from seegmap.methods.places import Place, distinct_places, first_position, place_words, undrawn_sentence
from tests.methods.starts import MNI
from tests.support import FOCUS


def along_x(*xs):
    return np.array([[x, 4, 4] for x in xs], dtype=float)


def halves(first, second):
    """Return a space with two regions that meet at x = 19.5."""
    volume = np.where(np.indices((40, 9, 9))[0] < 20, 1, 2)
    return Space("T1w", False, atlas=Atlas("halves", volume, np.eye(4), {1: first, 2: second}, False))


@pytest.mark.parametrize(
    ("xs", "words"),
    [
        ([-30], "the left hemisphere"),
        ([-0.5, -30, np.nan], "the left hemisphere"),
        ([0.5, 30], "the right hemisphere"),
        ([-30, 30], "both hemispheres"),
        ([np.nan, 30], ""),
    ],
)
def test_without_regions_negative_x_is_left(xs, words):
    assert place_words(range(len(xs)), along_x(*xs), MNI) == words


def test_the_side_is_that_of_the_given_channels_alone():
    assert place_words([1], along_x(-30, 30, -30), MNI) == "the right hemisphere"


def test_with_regions_negative_x_is_left():
    space, positions = replace(MNI, atlas=packaged_atlas()), np.array([FOCUS, (29, -16, -17)])
    assert place_words([0], positions, space) == "the left hippocampus"
    assert place_words([1], positions, space) == "the right hippocampus"
    assert place_words([1, 0], positions, space) == "the right hippocampus and the left hippocampus"


@pytest.mark.parametrize("space", [None, Space("T1w", False), replace(MNI, names_regions=False)])
def test_no_side_is_named_where_the_midline_is_not_known(space):
    assert place_words([0], along_x(-30), space) == ""


def test_channels_without_coordinates_each_stand_for_themselves():
    assert place_words([0], None, MNI) == ""
    assert distinct_places([2, 0], None, MNI) == [Place(2), Place(0)]


@pytest.mark.parametrize(("x", "rows"), [(24.5, [0]), (24.6, [0, 1])])
def test_a_neighbour_within_two_contacts_adds_no_place(x, rows):
    places = distinct_places([0, 1], along_x(17, x), halves("Front_L", "Back_L"))
    assert [place.row for place in places] == rows


def test_white_matter_hides_no_grey_region_and_is_told_with_its_channel():
    white, grey = distinct_places([0, 1], along_x(16, 23), halves("Left-Cerebral-White-Matter", "Back_L"))
    assert white.told_by("A1") == f"{white.words} at A1" and "white matter" in white.words
    assert grey.told_by("A2") == "the left back"
    assert Place(0).told_by("A3") == "A3"


def test_a_channel_is_outside_grey_matter_from_2_mm():
    assert Place(0, ("Back_R",), 1.9).words == "the right back"
    assert Place(0, ("Back_R", "Front_R"), 2.0).words == "tissue 2 mm from the right back and the right front"


def test_channels_that_cannot_be_drawn():
    positions, names = along_x(np.nan, 5, np.nan, 7), "ABCD"
    assert undrawn_sentence([0, 1], names, positions) == " A has no coordinates and cannot be drawn."
    assert undrawn_sentence([2, 0], names, positions) == " C and A have no coordinates and cannot be drawn."
    assert undrawn_sentence([1], names, positions) == undrawn_sentence([0], names, None) == ""
    assert first_position([0, 3, 1], positions).tolist() == [7, 4, 4]
    assert first_position([0, 2], positions) is None and first_position([0], None) is None
