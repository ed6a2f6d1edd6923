"""Which seconds become the baseline, and what is said of them."""

from dataclasses import replace

import pytest

from seegmap.codes import Code
from seegmap.io.events.annotations import Seizure
from seegmap.io.events.review_table import ReviewError
from seegmap.notes import Notes
from seegmap.preprocessing.baseline import choose_baseline
from seegmap.preprocessing.interictal import check_segment, quiet_spans
from tests.preprocessing.tiny import refused, seizure, source, start, told


def chosen(recorded, given=None, analysed=()):
    """Return the baseline, the warnings and the notes."""
    notes = Notes()
    return choose_baseline(recorded, given, notes, analysed), told(notes), notes.changes


def short(seconds):
    advice = "20 s or more is advised. See --baseline and --baseline-file."
    return Code.SHORT_DATA, f"a.edf: the baseline is only {seconds} s long; {advice}"


def overlap(seconds, cause, name="a.edf"):
    return Code.HANDLED, f"{name}: {seconds} s of the baseline overlap {cause}, and are left out."


def joined(at, *events):
    return source(*events, spans=[(0, at), (at, 200)])


def test_a_review_outranks_the_flag_which_outranks_a_mark_and_the_default():
    marked = source((10, 25, "baseline"))
    assert chosen(seizure(source())) == ([(40, 80)], [], [])
    assert chosen(seizure(marked)) == (
        [(10, 35)],
        [],
        ["a.edf: the annotated baseline, 10 to 35 s, is used."],
    )
    assert chosen(seizure(marked), (-50, -30)) == ([(50, 70)], [], [])
    assert chosen(seizure(marked, baseline=(-45, -5)), (-50, -30)) == ([(55, 95)], [], [])


@pytest.mark.parametrize(
    ("starts", "expected"),
    [((5, 40, 100), (40, 70)), ((5, 80), (80, 100)), ((120, 160), (120, 150))],
)
def test_the_last_marked_baseline_before_the_onset_is_taken_and_else_the_first(starts, expected):
    assert chosen(seizure(source(*((at, 30, "baseline") for at in starts))))[0] == [expected]


def test_each_kind_of_hole_is_cut_out_and_counted():
    # Stimulation takes 1 s before its mark and 5 s after.
    recorded = seizure(source((42, 0.5, "bad"), (50, 2, "stim A1-A2 3mA")), others=[(60, 63)])
    assert chosen(recorded, analysed=[(76, 110)]) == (
        [(40, 42), (42.5, 49), (57, 60), (63, 76)],
        [
            overlap(0.5, "segments marked bad"),
            overlap(8.0, "stimulation"),
            overlap(3.0, "another seizure"),
            overlap(4.0, "the analysed time"),
        ],
        [],
    )


@pytest.mark.parametrize(("at", "kept"), [(40.5, [(40, 40.5)]), (40.375, [])])
def test_a_piece_under_half_a_second_is_left_out(at, kept):
    assert chosen(seizure(source((at, 45 - at, "bad"))))[0] == [*kept, (45, 80)]


def test_a_short_baseline_is_warned_of_and_one_under_two_seconds_is_refused():
    recorded = seizure(source())
    assert chosen(recorded, (-40, -20))[1] == []
    assert chosen(recorded, (-39.9, -20))[1] == [short(19.9)]
    assert chosen(recorded, (-22, -20))[1] == [short(2.0)]
    problem = "a.edf: the baseline ({} s of a recording of 200 s) leaves {}; 2 s is the least. "
    remedy = "Choose another with --baseline START STOP (seconds from onset) or --baseline-file."
    with refused(problem.format("78.1 to 80", "1.9 s of signal") + remedy):
        chosen(recorded, (-21.9, -20))
    left = "1.0 s of signal outside segments marked bad and another seizure"
    remedy = "Correct it in the review, where it is in seconds from the onset."
    with refused(problem.format("70 to 80", left) + remedy, ReviewError):
        chosen(seizure(source((70, 4, "bad")), others=[(75, 85)], baseline=(-30, -20)))


def test_a_clip_holds_part_of_the_default_or_gives_its_first_seconds():
    assert chosen(seizure(source(), 50)) == (
        [(0, 30)],
        [],
        ["a.edf: the recording holds 30.0 s of the baseline."],
    )
    assert chosen(seizure(source(), 30)) == ([(0, 10)], [short(10.0)], [])
    late = (
        "a.edf: {} starts only {} s before the onset, too late for the default baseline (-60 to -20 s). Its "
        "first {} s are used instead; check that they are free of seizure, or give --baseline."
    )
    for recorded, span, words in (
        (seizure(source(), 29), (0, 10), ("it", 29.0, 10.0)),
        (seizure(source(), 12), (0, 6), ("it", 12.0, 6.0)),
        (seizure(joined(96)), (96, 98), ("the piece after its join", 4.0, 2.0)),
    ):
        assert chosen(recorded) == ([span], [(Code.BASELINE, late.format(*words)), short(words[2])], [])


@pytest.mark.parametrize(
    ("onset", "begins", "stop"), [(10, -2, 7), (10, 3, 9), (10, 11, 5), (20, 0, 10), (10, -9, 2)]
)
def test_a_short_clips_baseline_ends_a_second_before_a_clear_start(onset, begins, stop):
    assert chosen(seizure(source(), onset, start=start(begins)))[0] == [(0, stop)]


@pytest.mark.parametrize(
    ("onset", "mark", "is_exact", "expected"),
    [
        (40, 45, False, (0, 25)),  # 20 s before the mark
        (40, 45, True, (0, 20)),
        (40, None, False, (0, 20)),
        (55, 70, False, (0, 40)),  # no longer than the default
        (30, 55, False, (0, 29)),  # clear of the start
        (100, 105, False, (40, 80)),
    ],
)
def test_a_moved_onset_keeps_the_baseline_of_its_mark(onset, mark, is_exact, expected):
    recorded = replace(seizure(source(), start=start(0)), seizure=Seizure(onset, None, "", mark, is_exact))
    assert chosen(recorded)[0] == [expected]


def test_the_default_keeps_to_the_seizures_side_of_a_join():
    warning = Code.HANDLED, "a.edf: the baseline starts at the join at 55 s, and not before it."
    assert chosen(seizure(joined(55))) == ([(55, 80)], [warning], [])
    assert chosen(seizure(joined(40))) == ([(40, 80)], [], [])
    with refused(
        "a.edf: two pieces are joined 3.5 s before the onset, which leaves no baseline in the seizure's own "
        "piece. If the other piece is comparable, choose it with --baseline START STOP; or give "
        "--baseline-file."
    ):
        chosen(seizure(joined(96.5)))


def test_a_given_baseline_across_or_before_a_join_is_warned_of():
    across = (
        Code.BASELINE,
        "a.edf: the baseline has a gap or join in the recording; both sides of it are used.",
    )
    before = (
        Code.BASELINE,
        "a.edf: a gap or join in the recording lies between the baseline and the onset. Any difference "
        "between the two pieces can pass for a seizure; check the traces.",
    )
    assert chosen(seizure(joined(55)), (-60, -20)) == ([(40, 55), (55, 80)], [across, before], [])
    assert chosen(seizure(joined(100)), (-60, -20))[1] == [before]


@pytest.mark.parametrize(("at", "warns"), [(39.9, False), (40, True), (79.4, True), (79.5, False)])
def test_an_onsets_mark_in_the_baseline_is_warned_of(at, warns):
    warning = Code.BASELINE, f"a.edf: the baseline holds the mark at {at} s. Check --baseline."
    assert chosen(seizure(source((at, 0, "seizure onset"))))[1] == ([warning] if warns else [])


@pytest.mark.parametrize(("at", "warns"), [(9.5, False), (10, True), (169, True), (170, False)])
def test_unclear_stimulation_up_to_two_minutes_before_the_baseline_is_warned_of(at, warns):
    text = f"the baseline may hold stimulation, whose time is not clear from the mark at {at} s."
    expected = [(Code.BASELINE, f"a.edf: {text} Check --baseline.")] if warns else []
    assert chosen(seizure(source((at, 0, "stim tomorrow")), 190))[1] == expected


def test_a_baseline_file_counts_from_its_own_start_and_has_its_own_holes():
    def with_rest(*events):
        return seizure(source((5, 5, "bad")), others=[(0, 200)], rest=source(*events, name="rest.edf"))

    taken = "rest.edf: the baseline is taken from {} s."
    assert chosen(with_rest(), analysed=[(0, 200)]) == ([(0, 40)], [], [taken.format("0 to 40")])
    marked = with_rest((50, 25, "baseline"), (100, 25, "baseline"))
    assert chosen(marked) == ([(50, 75)], [], [taken.format("50 to 75")])
    holed = with_rest((10, 2, "bad"), (30, 0, "seizure onset"))
    assert chosen(holed, (0, 35))[:2] == (
        [(0, 10), (12, 30)],
        [overlap(2.0, "segments marked bad", "rest.edf"), overlap(5.0, "another seizure", "rest.edf")],
    )
    with refused(
        "rest.edf: with --baseline-file, --baseline counts seconds from that file's start, so it cannot be "
        "negative."
    ):
        chosen(marked, (-0.5, 30))


def test_a_run_of_stimulation_without_marks_is_doubted_as_rest(tmp_path):
    stimulated = source(name="rest.edf", path=tmp_path / "sub-1_task-ccep_ieeg.edf")
    ((code, text),) = chosen(seizure(source(), rest=stimulated))[1]
    assert code == Code.TIME and text.startswith("rest.edf: its task")
    quiet_spans(stimulated.recording, stimulated.notes)
    assert told(stimulated.notes) == [(code, text)]


def test_quiet_time_is_outside_artefacts_seizures_and_stimulation():
    notes = Notes()
    assert (quiet_spans(source().recording, notes), told(notes)) == ([(0, 200)], [])
    events = (10, 5, "bad"), (50, 20, "seizure"), (100, 0, "stim start")
    assert quiet_spans(source(*events).recording, notes) == [(0, 10), (15, 50), (70, 99), (165, 200)]
    holds, unpaired, lost = told(notes)
    assert holds == (
        Code.TIME,
        "a.edf: it holds a seizure, so it is not truly interictal. The seizure is left out.",
    )
    assert "only one end marked" in unpaired[1]
    assert lost == (Code.HANDLED, "a.edf: 66 s of marked stimulation are left out.")


def test_a_segment_must_lie_in_the_recording():
    recording = source().recording
    for segment in (None, (0, 200.005)):
        check_segment(recording, segment)
    for segment in ((-0.1, 10), (10, 200.02)):
        with refused("a.edf: --segment must lie within its 200 s."):
            check_segment(recording, segment)
