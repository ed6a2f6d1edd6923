"""The long and the short answer on where seizures start, and the band that `--band auto` takes from that."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from seegmap import ActivationSettings, MapSettings
from seegmap.codes import Code
from seegmap.io.events.annotations import REVIEWED_ONSET
from seegmap.methods.own_band import in_own_band
from seegmap.methods.start_brief import start_brief
from seegmap.methods.start_findings import (
    moved_marks,
    seizures_start,
    start_findings,
    time_cautions,
    when_words,
)
from seegmap.notes import Notes
from seegmap.preprocessing.recorded_seizures import RecordedSeizure
from seegmap.results.brief import Brief
from seegmap.signals.start_artefacts import LOOSE, MAINS, MUSCLE
from tests.methods.starts import BANDS, MNI, POSITIONS, inputs_of, start, starts_of, without_position

AT_ONSET = "at the onset, with activity at 60-100 Hz."
MOVED = "The mark in s1.edf is 2.5 s late, so the onset was moved from 60.0 to 57.5 s."


def answers(*seizures, space=MNI, positions=POSITIONS, **changes):
    given = starts_of(*seizures, positions=positions), inputs_of(len(seizures), **changes), space
    return start_findings(*given), start_brief(*given)


def test_one_seizure_and_its_spread():
    whole, brief = answers(start(band=1, B=1.2, A=1.9, C=9.0, R=6.3))
    assert whole == [
        "The seizure starts in the left hemisphere, on B and A, 1.2 s after the onset, with activity at "
        "13-30 Hz.",
        "It spreads to R (6.3 s) and C (9.0 s).",
    ]
    assert brief == Brief(
        "The seizure starts in the left hemisphere, on B and A.",
        ["Activity at 13-30 Hz begins 1.2 s after the onset, and reaches R at 6.3 s."],
        [],
    )


@pytest.mark.parametrize(("space", "where"), [(MNI, "in the right hemisphere, on R"), (None, "on R")])
def test_a_seizure_that_does_not_spread(space, where):
    whole, brief = answers(start(R=0), space=space)
    assert whole == [f"The seizure starts {where}, {AT_ONSET}"]
    assert brief.lines == [f"The seizure starts {where}.", "Activity at 60-100 Hz begins at the onset."]


def test_the_side_is_that_of_the_channels_that_are_named():
    whole, brief = answers(start(A=0, B=0, C=0, D=0, R=0.8))
    assert whole == [f"The seizure starts in both hemispheres, on A, B, C, D and R, {AT_ONSET}"]
    assert brief.sentence == "The seizure starts in the left hemisphere, on A, B, C, D and 1 more."
    whole, _ = answers(start(A=0, B=0, C=0, D=0, E=0, F=0, R=0.8))
    assert whole == [f"The seizure starts in the left hemisphere, on A, B, C, D, E, F and 1 more, {AT_ONSET}"]


def test_a_long_spread_is_cut_short():
    whole, _ = answers(start(A=0, B=3, C=4, D=5, E=6, F=7, G=8))
    assert whole[1] == "It spreads to B (3.0 s), C (4.0 s), D (5.0 s), E (6.0 s), F (7.0 s) and 1 more."


def test_seizures_that_start_in_different_places():
    seizures = start(R=0, G=5), start(A=0, B=0.5), start(), start(A=0, B=0.5)
    whole, brief = answers(*seizures)
    assert whole == [
        "The seizures start in 2 different places. "
        f"2 of 4 seizures (numbers 2 and 4) start in the left hemisphere, on A and B, {AT_ONSET} "
        f"1 of 4 seizures (number 1) starts in the right hemisphere, on R, {AT_ONSET} "
        "No clear start was found in seizure 3."
    ]
    assert brief.lines == [
        "The seizures start in 2 different places: 2 of 4 in the left hemisphere (A) and 1 of 4 in the right "
        "hemisphere (R)."
    ]
    _, brief = answers(*seizures, space=None)
    assert brief.sentence == "The seizures start in 2 different places: 2 of 4 on A and 1 of 4 on R."


def test_only_the_seizures_with_a_start_are_counted():
    whole, brief = answers(None, start(A=0), start(A=0), space=None)
    assert whole == [f"2 of 3 seizures start on A, {AT_ONSET} No clear start was found in seizure 1."]
    assert brief.sentence == "2 of 3 seizures start on A."
    assert seizures_start(3, 3) == "All 3 seizures start"


def test_no_start():
    nothing = "No channel has a strong and lasting rise in any band. That does not clear any region."
    whole, brief = answers(start(), onset=57.5)
    assert whole == [f"No clear start was found near the onset. {nothing}", MOVED]
    assert brief == Brief("No clear start was found near the onset.", [nothing, MOVED], [])
    assert answers(start(A=15), start(C=12.3, D=12.9))[1].lines == [
        "No clear start was found near the onset of any seizure.",
        "The first lasting rise comes 12.3 s later, on C and D. That may be spread from a start that cannot "
        "be seen, or the onset may be marked too early.",
    ]
    assert answers(None)[1].lines == [
        "The start of the seizure could not be looked for, since the recording holds too little."
    ]


def test_a_leader_without_coordinates_is_a_caution():
    whole, brief = answers(start(A=0, B=0.5), positions=without_position("A"))
    assert whole == [f"The seizure starts on A and B, {AT_ONSET} A has no coordinates and cannot be drawn."]
    assert brief.cautions == ["A has no coordinates and cannot be drawn."]


def test_a_space_that_the_contacts_do_not_fit_names_no_side():
    whole, _ = answers(start(A=0), space=replace(MNI, names_regions=False))
    assert whole == [
        f"The seizure starts on A, {AT_ONSET} No region is named, since many contacts lie outside the brain."
    ]


def test_moved_marks_are_one_sentence_in_the_short_answer():
    assert answers(start(A=0), onset=57.5)[1].support[1:] == [MOVED]
    whole, brief = answers(start(A=0), start(R=0), onset=57.5)
    assert whole[1] == f"{MOVED} {MOVED.replace('s1', 's2')}"
    assert brief.support == ["The marks of 2 seizures are late, so their onsets were moved to the start."]


@pytest.mark.parametrize(
    "change", [{"onset_source": "--onset"}, {"onset_source": REVIEWED_ONSET}, {"mark": None}, {"mark": 57.5}]
)
def test_an_onset_that_we_did_not_move_is_not_mentioned(change):
    assert moved_marks(inputs_of(1, onset=57.5, **change)) == []


def test_times_in_words():
    assert [when_words(time) for time in (-0.5, -0.49, 0.49, 0.5)] == [
        "0.5 s before the onset",
        "at the onset",
        "at the onset",
        "0.5 s after the onset",
    ]


@pytest.mark.parametrize(
    ("seizure", "caution"),
    [
        (
            start(A=-1.5),
            "the seizure starts 1.5 s before the onset that was used, at 58.5 s. Measures from that onset "
            "can show spread.",
        ),
        (
            replace(start(A=-0.8), at_limit=True),
            "the seizure is already under way 0.8 s before the onset, as far back as can be seen, so these "
            "channels may show its spread.",
        ),
        (
            start(A=3.1),
            "nothing is seen for 3.1 s after the onset. If that onset is right, the seizure starts unseen "
            "and these channels are its spread.",
        ),
        (
            replace(start(), left_out="X1"),
            "the seizure seems to start on X1, which was left out. See the warnings.",
        ),
    ],
)
def test_a_doubtful_time_is_a_caution(seizure, caution):
    whole, brief = answers(seizure)
    assert brief.cautions == whole[1:] == [f"In s1.edf {caution}"]


@pytest.mark.parametrize(
    "seizure", [start(A=-1.4), start(A=3), start(A=11), replace(start(A=0), at_limit=True)]
)
def test_other_times_need_no_caution(seizure):
    assert time_cautions(starts_of(seizure), inputs_of(1)) == []


def test_artefacts_are_named_by_kind():
    kinds = dict.fromkeys("ABCDE", MUSCLE) | {"F": MAINS, "G": LOOSE}
    assert answers(start(R=0, artefacts=kinds))[0][-1] == (
        "Taken for artefacts, and not counted while they last: muscle on A, B, C, D and 1 more; a loose "
        "contact on G; bursts of mains on F."
    )


def own_band(*seizures, settings=None):
    source = SimpleNamespace(notes=Notes())
    recorded = [RecordedSeizure(source, None, [], None, each) for each in seizures]
    recorded, settings = in_own_band(recorded, settings or MapSettings(band="auto"))
    assert all(warning.code == Code.METHOD for warning in source.notes.warnings)
    return settings.band, [each.auto_band for each in recorded], source.notes.changes, source.notes.warnings


def test_the_auto_band_is_that_of_the_commonest_start():
    chosen = ["--band auto chose 13-30 Hz, the band in which the seizures start."]
    assert own_band(start(1, A=0), start(1, R=0), None) == ((13, 30), [True] * 3, chosen, [])
    for other, words in ((0, "4-13"), (2, "60-100")):
        apart = f"--band auto chose 13-30 Hz, but some seizures start at {words} Hz. Map those apart."
        seizures = start(other, R=0), start(1, A=0), start(1, A=0)
        assert own_band(*seizures) == ((13, 30), [True] * 3, chosen, [apart])


def test_the_auto_band_must_be_held_by_every_recording():
    assert own_band(start(A=0), start(bands=[*BANDS[:2], (60, 80)]))[0] == (60, 80)
    band, _, _, warnings = own_band(start(A=0), start(bands=[*BANDS[:2], (30, 60)]))
    assert band == (60, 100) and warnings == [
        "--band auto found a start above 60 Hz, which not every recording holds. The default is used."
    ]


def test_without_a_start_the_auto_band_is_the_methods_default():
    warning = "--band auto found no clear start, so the default band is used."
    assert own_band(start()) == ((60, 100), [True], [], [warning])
    assert own_band(start(), settings=ActivationSettings(band="auto"))[0] is None


def test_a_given_band_is_kept():
    assert own_band(start(A=0), settings=MapSettings(band=(20, 40))) == ((20, 40), [False], [], [])


def test_the_short_answer_warns_of_what_was_taken_for_an_artefact():
    _, brief = answers(start(R=0, artefacts={"A": MUSCLE}))
    assert brief.cautions == ["Taken for artefacts, and not counted while they last: muscle on A."]
