"""Which seizures are analysed: each onset stays with its recording, whatever is left out."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from seegmap import SeegmapError
from seegmap.codes import Code
from seegmap.errors import UsageError
from seegmap.io.events.annotations import AUTO_ONSET, Seizure
from seegmap.io.events.review_table import Correction, Review, ReviewError
from seegmap.io.inputs import InMemory
from seegmap.notes import Notes
from seegmap.preprocessing.choose_seizures import in_recording
from seegmap.preprocessing.find_start import StartSearch
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.open_recordings import measure_each, open_seizures
from seegmap.preprocessing.review import AllLeftOut
from tests.preprocessing.tiny import reasons, refused, seizure, source, told

STIMULATION = (90, 2, "stim A1-A2 3mA")
INDUCED = (
    "{}: the seizure at 100 s may be induced by stimulation (stimulation is marked within 30 s before it). "
)


def marked(name, *onsets, also=()):
    return source(*also, *((onset, 0, "seizure onset") for onset in onsets), name=name, spans=[(0, 1000)])


def row(recording="a", *cells, **more):
    return Correction(recording, *cells, place="line 2", **more)


@pytest.fixture
def choose(monkeypatch):
    """Return `open_seizures` for recordings that are open already, and in which no start is looked for."""
    monkeypatch.setattr("seegmap.preprocessing.open_recordings._check_recordings", lambda *_: None)
    monkeypatch.setattr("seegmap.preprocessing.open_recordings.open_recordings", lambda given, *_: given)
    monkeypatch.setattr("seegmap.preprocessing.open_recordings.with_start", lambda recorded, *_: recorded)

    def choose(sources, *rows, search=None, **options):
        review = Review(InMemory("review", None), rows, Notes(changes=["read"])) if rows else None
        return open_seizures(sources, None, InputOptions(review=review, **options), search or StartSearch())

    return choose


def onsets(chosen):
    return [(each.source.recording.name, each.seizure.onset) for each in chosen]


@pytest.mark.parametrize("lost", "abc")
def test_onsets_and_baseline_files_stay_with_their_recordings_when_a_review_drops_one(choose, lost):
    planted = {"a": 100, "b": 200, "c": 300}
    rests = [marked(f"rest-{name}") for name in planted]
    chosen = choose(
        [marked(name) for name in planted], row(lost, use=False), onset=[100, 200, 300], baseline_file=rests
    )
    lost_onset = planted.pop(lost)
    assert onsets(chosen) == list(planted.items())
    assert [each.rest.recording.name for each in chosen] == [f"rest-{name}" for name in planted]
    blank = {"onset": None, "baseline": None, "bad": []}
    for each in chosen:
        assert each.record == {"review": {"table": "review (in memory)", **blank, "n_left_out": 1}}
        assert each.source.notes.left_out == [{"recording": lost, "onset": lost_onset, "review": blank}]
        assert each.source.notes.changes == [
            "read",
            f"{lost}: the review leaves out the seizure at {lost_onset} s.",
        ]


@pytest.mark.parametrize("rows", [(), (row("c", 310),)])
def test_onsets_stay_with_their_recordings_when_an_induced_seizure_is_dropped(choose, rows):
    sources = [marked("a", 100, also=[STIMULATION]), marked("b"), marked("c")]
    chosen = choose(sources, *rows, onset=["seizure onset", 200, 300])
    assert onsets(chosen) == [("b", 200), ("c", 310 if rows else 300)]
    text = INDUCED.format("a") + "It is left out. To analyse it, give its time with --onset."
    assert told(chosen[0].source.notes) == [(Code.ONSET, text)]


@pytest.mark.parametrize(("others", "onset"), [([], None), ([200], [100, None])])
def test_an_induced_seizure_stays_if_it_is_the_only_kind_or_its_time_is_given(choose, others, onset):
    chosen = choose([marked("a", 100, also=[STIMULATION]), *(marked("b", at) for at in others)], onset=onset)
    assert [each.seizure.onset for each in chosen] == [100, *others]
    text = INDUCED.format("a") + "It need not start where spontaneous seizures do."
    assert told(chosen[0].source.notes) == [(Code.ONSET, text)]


def test_a_file_may_be_given_twice_but_a_seizure_may_not(choose):
    one, other = marked("a"), marked("b")
    chosen = choose([one, other, one], onset=[110, 105, 100])
    assert onsets(chosen) == [("a", 110), ("b", 105), ("a", 100)]
    assert [each.record.get("number_in_recording") for each in chosen] == [2, None, 1]
    assert chosen[0].record["seizures_in_recording"] == 2
    assert onsets(choose([one, other], onset=50)) == [("a", 50), ("b", 50)]
    with refused(
        "a: the seizure at 109.5 s is given twice, which would overstate the evidence. "
        "Give each seizure once."
    ):
        choose([one], onset=[100, 109.5])
    for flag, options in (("--onset", {"onset": [1, 2]}), ("--baseline-file", {"baseline_file": [one, one]})):
        with refused(f"{flag} has 2 values for 3 recordings. Give one for each, or one for all.", UsageError):
            choose([one, other, one], **options)
    assert [each.record for each in choose([one, marked("a")], onset=50)] == [
        {"recording_label": "a #1"}, {"recording_label": "a #2"}
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("onset", "end", "others"),
    [(160, None, []), (161, None, [100]), (40, None, []), (80, 99, [100]), (0, None, [100])],
)
def test_a_mark_is_another_seizure_only_if_it_is_apart(onset, end, others):
    own, sibling = Seizure(onset, end, ""), Seizure(500, None, "")
    recorded = in_recording(marked("a", 100), own, [own, sibling], None)
    assert [each.onset for each in recorded.others] == [*others, 500]


@pytest.mark.parametrize(("onset", "side"), [(-0.5, "before the start"), (1000, "past the end")])
def test_an_onset_outside_the_recording_is_refused(choose, onset, side):
    lasts = "which lasts 1000 s. Give"
    with refused(
        f"a: the onset at {onset} s is {side} of the recording, {lasts} --onset in seconds from its start."
    ):
        choose([marked("a")], onset=onset)
    with refused(
        f"line 2: the onset at {onset} s is outside a, {lasts} it in seconds from the file's start.",
        ReviewError,
    ):
        choose([marked("a")], row("a", onset))


def test_what_a_row_changes_is_noted(choose):
    (one,) = choose([marked("a", 100)], row("a", 98, (-30, -5), ("A1", "A2-A3")), baseline_file=marked("r"))
    assert one.seizure == Seizure(98, None, "--review", 100, is_exact=True)
    assert (one.baseline, one.rest, one.source.contacts.names) == ((-30, -5), None, ["A2", "A3", "A4"])
    assert one.source.contacts.bad_pairs == {frozenset({1, 2})}
    assert reasons(one.source.notes) == dict.fromkeys(["A2-A3", "A1"], "marked bad in the review")
    assert told(one.source.notes) == []
    assert one.source.notes.changes[0] == (
        "a: for the seizure at 98 s, the review gives the onset, the baseline (-30 to -5 s from the onset, "
        "in place of --baseline-file) and bad channels (A1, A2-A3)."
    )
    (one,) = choose([marked("a", 100)], row(baseline=(-30, -5)))
    assert one.source.notes.changes[0].endswith("the review gives the baseline (-30 to -5 s from the onset).")


@pytest.mark.parametrize("options", [{"montage": "none"}, {"search": StartSearch("average")}])
def test_a_bad_pair_costs_both_contacts_where_there_are_no_pairs(choose, options):
    first, second = choose([marked("a", 100, 300)], row(bad=("A2-A3",)), row(bad=("A1 A4",)), **options)
    assert (first.source.contacts.names, second.source.contacts.names) == (["A1", "A4"], ["A2", "A3"])
    assert list(reasons(second.source.notes)) == ["A1", "A4"]
    assert first.source.notes.changes[0] == (
        "a: the review marks a pair bad, but this montage has no pairs, so its contacts are left out: A2, A3."
    )


def test_marks_are_doubted_only_if_the_review_leaves_the_onset_to_them(choose):
    def pushed():
        return [source((100, 0, "patient event button"), (104, 0, "clinical onset"), name="a")]

    assert told(choose(pushed(), row("a", 101))[0].source.notes) == []
    assert (
        told(choose(pushed(), row(bad=("A1",)))[0].source.notes)
        == told(choose(pushed())[0].source.notes)
        != []
    )
    assert onsets(choose([marked("a", 100, 105)], row("a", 102))) == [("a", 102)]
    for unclear, why in ((marked("a", 100, 105), "several onset marks"), (marked("a"), "no onset found")):
        with pytest.raises(SeegmapError, match=why):
            choose([unclear], row(bad=("A1",)))
    (kept,) = choose([marked("a"), marked("b", 100)], row(use=False))
    assert kept.source.notes.changes[1] == "a: the review leaves out this recording."


def test_a_far_onset_replaces_the_mark_with_a_warning_or_adds_a_seizure(choose):
    text = (
        "a: the reviewed onset at 161 s is far from the one at 100 s, which it replaces. If they are two "
        "seizures, give each a row."
    )
    for onset, warnings in ((40, []), (160, []), (161, [(Code.ONSET, text)])):
        (one,) = choose([marked("a", 100)], row("a", onset))
        assert (one.seizure.onset, told(one.source.notes)) == (onset, warnings)
    assert onsets(choose([marked("a", 100)], row("a", 100), row("a", 0))) == [("a", 100), ("a", 0)]
    (one,) = choose([marked("a", 100)], row("a", 100), row("a", 500, use=False))
    assert [each.onset for each in one.others] == [500]
    rows = row("a", 800, bad=("A1",)), row("a", 600, bad=("A2",))
    assert onsets(choose([marked("a", 100, 300)], *rows)) == [("a", 600), ("a", 800)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [row("a", 700, use=False)],
            "no seizure is near 700 s, so none can be left out. The seizures are at 100 s, 300 s.",
        ),
        (
            [row(bad=("A1",)), row(bad=("A2",)), row(bad=("A3",))],
            "a has 3 rows, and it is not clear which seizure (100 s, 300 s) this one means. Give each "
            "seizure one row, with its onset.",
        ),
        (
            [row("a", 100), row("a", 109)],
            "the seizure at 100 s in a has another row already, which differs. Give each seizure one row.",
        ),
        (
            [row(bad=("A1 A2 A3 A4",))],
            "every channel is marked bad. To leave the seizure out, set use to no.",
        ),
        (
            [row(bad=("A22",), use=False)],
            '"A22" matches no channel of a. Did you mean "A2"? seegmap inspect lists the names.',
        ),
    ],
)
def test_a_row_that_cannot_be_applied_is_refused_with_its_line(choose, rows, message):
    with refused(f"line 2: {message}", ReviewError):
        choose([marked("a", 100, 300)], *rows)


def test_a_row_corrects_the_nearer_of_two_seizures(choose):
    assert onsets(choose([marked("a", 100, 170)], row("a", 140))) == [("a", 100), ("a", 140)]
    assert onsets(choose([marked("a", 100, 170)], row("a", 130))) == [("a", 130), ("a", 170)]


def test_a_review_must_leave_a_seizure(choose):
    with refused(
        "review (in memory): it leaves out every seizure. Set use to yes for one or more.", AllLeftOut
    ):
        choose([marked("a", 100, 300)], row(use=False))


def test_only_a_detected_event_may_fail_without_ending_the_run(caplog):
    def measure(recorded):
        if recorded.seizure.onset < 50:
            raise SeegmapError(f"at {recorded.seizure.onset}", "Too early.")
        return SimpleNamespace(notes=Notes(), onset=recorded.seizure.onset)

    def detected(*times):
        return [replace(seizure(source()), seizure=Seizure(at, None, AUTO_ONSET)) for at in times]

    with caplog.at_level("INFO", "seegmap"):
        first, second = measure_each(detected(10, 100, 150), measure)
    assert caplog.messages[0] == "Seizure 1 of 3: a.edf at 10 s (--onset auto)"
    assert (first.onset, second.onset) == (100, 150)
    assert told(first.notes) == [(Code.ONSET, "The event at 10 s is left out. Too early.")]
    for failing in (detected(10, 30), [*detected(100), seizure(source(), 10)]):
        with refused("at 10"):
            measure_each(failing, measure)
