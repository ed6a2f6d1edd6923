"""From contacts to clean channels: planted faults, hum and gaps, and what is said of each."""

from dataclasses import replace

import numpy as np
import pytest

from seegmap.codes import Code
from seegmap.io.events.annotations import Seizure
from seegmap.io.recordings.recording import Segment
from seegmap.notes import Notes
from seegmap.preprocessing.clean_signals import (
    check_band,
    choose_mains,
    describe_seizure,
    read_signals,
    refuse_gap,
)
from seegmap.preprocessing.screening import (
    bad_marks,
    gain_faults,
    marked_picks,
    shared_contacts,
    silent_channels,
)
from tests.preprocessing.tiny import NAN, SFREQ, contacts, noise, reasons, refused, seizure, source, told


def read(main, kind="none", rest=None, line_freq=0, **more):
    """Read 1 to 5 s as the baseline, and 6 to 10 s."""
    notes = Notes()
    return read_signals([(rest or main, (1, 5)), (main, (6, 10))], kind, line_freq, notes, **more), notes


def hum(hertz, seconds=12):
    return 50 * np.sin(2 * np.pi * hertz * np.arange(seconds * SFREQ) / SFREQ)


def test_the_requested_samples_are_read_with_their_padding_and_referenced():
    data = noise(12)
    signals, notes = read(source(data=data), "bipolar", pad=0.5)
    assert signals.usable == [[(0.5, 5.5)], [(5.5, 10.5)]]
    np.testing.assert_allclose(signals.segments[1].data, -np.diff(data, axis=0)[:, 1408:2688], atol=1e-4)
    assert (signals.sfreq, signals.mains, notes) == (SFREQ, None, Notes())


def test_a_seizure_is_described_in_full():
    main = replace(source(data=noise(12)), electrodes_name="e.tsv")
    signals = read(main, "average", line_freq=50)[0]
    recorded = replace(seizure(main), seizure=Seizure(6, 11, "--onset", 7))
    expected = {
        "recording": "a.edf", "electrodes": "e.tsv", "sfreq": 256, "mark": 7, "onset": 6,
        "onset_source": "--onset", "end": 11, "baseline_recording": "a.edf", "baseline": [(1, 5)],
        "montage": "average", "line_freq": 50,
    }  # fmt: skip
    assert describe_seizure(recorded, signals, [(1, 5)]) == expected
    gridded = replace(main, contacts=contacts(columns={"A": 2}))
    recorded = replace(recorded, source=gridded, rest=source(name="r.edf"), auto_band=True)
    assert describe_seizure(replace(recorded, record={"recording_label": "x/a.edf"}), signals, [(1, 5)]) == {
        **expected, "baseline_recording": "r.edf", "grids": {"A": {"columns": 2, "first": 1}},
        "auto_band": True, "recording_label": "x/a.edf",
    }  # fmt: skip


def test_a_band_must_lie_below_nyquist_and_is_doubted_above_a_filter():
    with refused(
        "a.edf: its contacts are sampled at 256 Hz, so 128 Hz is not below the Nyquist limit of 128 Hz. "
        "Choose a lower --band."
    ):
        check_band(source(), 128, Notes())
    notes = Notes()
    for lowpass, highest in ((None, 127), (40, 50), (75, 127), (39, 50)):
        check_band(source(lowpass=lowpass, sfreq=250 if lowpass == 75 else 256), min(highest, 124), notes)
    text = "a.edf: it declares a low-pass filter at 39 Hz, so little of the band up to 50 Hz may be left."
    assert told(notes) == [(Code.SIGNAL, f"{text} Check --band.")]


@pytest.mark.parametrize(
    ("resumes", "crossed"),
    [(110, "a join in the recording, 10 s"), (110.5, "a gap in the recording, from 10 to 10.5 s")],
)
def test_a_window_may_touch_a_gap_but_not_cross_it(resumes, crossed):
    recorded = seizure(source(spans=[(0, 20), (20, 110), (resumes, 200)]))
    refuse_gap(recorded, (100, 110), "--latencies")
    refuse_gap(recorded, (resumes, 120), "--latencies")
    with refused(f"a.edf: a window crosses {crossed} after the onset. Choose --latencies on one side of it."):
        refuse_gap(recorded, (100, 110.1), "--latencies")


def test_a_wrong_gain_is_judged_at_rest_and_a_dropout_costs_only_its_time():
    data = noise(12, 6)
    data[1] = 0
    data[2, : 5 * SFREQ] *= 1000
    data[3, 6 * SFREQ :] *= 1000  # a seizure may be this loud
    data[:, 7 * SFREQ : 8 * SFREQ] = NAN
    signals, notes = read(source((2, 1, "bad"), names="A1 A2 A3 A4 A5 A6", data=data))
    assert signals.montage.names == signals.contacts.names == ["A1", "A4", "A5", "A6"]
    flat, gain = reasons(notes)["A2"], reasons(notes)["A3"]
    assert flat == "flat" and gain.startswith("wrong gain")
    # A dropout is widened by a block of 0.25 s on each side.
    assert signals.usable == [[(1, 2), (3, 5)], [(6, 6.75), (8.25, 10)]]
    assert told(notes) == [
        (
            Code.CHANNEL,
            f"a.edf: left out, so activity there cannot be seen: A2 (flat), A3 ({gain}).",
            "A2",
            "A3",
        ),
        (Code.SIGNAL, "a.edf: the signal is missing or flat from 6.8 to 8.2 s; left out."),
    ]
    for segment, usable in zip(signals.segments, signals.usable, strict=True):
        np.testing.assert_array_equal(segment.data.any(axis=0), segment.mask(usable))
    with refused("a.edf: no contact has usable signal in the analysed time (flat)."):
        read(source(data=np.zeros((4, 12 * SFREQ))))


def test_a_gain_is_odd_beyond_ten_times_and_wrong_beyond_thirty():
    notes = Notes()
    faults = gain_faults(
        "a.edf", contacts("A1 A2 A3 A4 A5 A6"), np.array([10, 11, 30, 31, 1 / 12, 1 / 2000]), "none", notes
    )
    assert faults == {
        3: "wrong gain: 31 times larger than the typical contact at rest",
        5: "wrong gain: 2,000 times smaller than the typical contact at rest",
    }
    text = (
        "a.edf: far from the typical contact's size at rest, but kept: A2 (11 times larger), A3 (30 times "
        "larger), A5 (12 times smaller). Check the gain, and leave out a faulty contact with --bad."
    )
    assert told(notes) == [(Code.CHANNEL, text, "A2", "A3", "A5")]


@pytest.mark.parametrize(
    ("kind", "gains", "wrong"),
    [
        ("bipolar", [100, 900, NAN], []),
        ("none", [100, 900, NAN], [1, 2]),
        ("bipolar", [100, 1000, NAN], [1, 2]),
        ("bipolar", [100, NAN, NAN], [1]),
    ],
)
def test_an_electrode_with_one_gain_throughout_still_gives_pairs(kind, gains, wrong):
    assert list(gain_faults("a.edf", contacts("A1 B1 B2 B3"), np.array([1, *gains]), kind, Notes())) == wrong


def test_two_copies_of_one_signal_make_no_channel():
    data = noise(12)
    data[2] = data[1]
    signals, notes = read(source(data=data), "bipolar")
    assert signals.montage.names == ["A1-A2", "A3-A4"] and [len(each.data) for each in signals.segments] == [
        2,
        2,
    ]
    assert reasons(notes) == {"A2-A3": "flat after re-referencing: its contacts hold the same signal"}
    with refused(
        "a.edf: the bipolar montage has no channel, from the good contacts A1, A3. Try --montage none."
    ):
        read(source(names="A1 A3", data=data), "bipolar")
    segment = Segment(np.vstack([np.zeros(512), np.arange(512)]), SFREQ, 0)
    assert silent_channels([segment], [[(0, 1), (1, 1.5)]]).tolist() == [True, False]
    assert silent_channels([segment], [[(0, 0.9)]]).tolist() == [False, False]


def test_an_artefact_on_some_contacts_costs_those_if_it_is_in_the_time_that_is_read():
    main = source((0, 1, "bad", ("A1",)), (4, 2, "bad", ("A2-A3",)), (11, 0.5, "bad"), data=noise(12))
    signals, notes = read(main)
    assert signals.montage.names == ["A1", "A4"]
    assert reasons(notes) == dict.fromkeys(["A2", "A3"], "marked as an artefact at 4 s")
    marks = [(span, rows.tolist()) for span, rows in bad_marks(main, (1, 12))]
    assert marks == [((4, 6), [False, True, True, False]), ((11, 11.5), [True] * 4)]
    assert bad_marks(main, (6, 11)) == []
    with refused("a.edf: every contact is marked bad in the analysed time."):
        read(source((4, 2, "bad", ("A1 A2", "A3", "A4")), data=noise(12)))


def test_an_artefacts_unknown_channel_is_shown_but_not_saved(caplog):
    notes = Notes()
    assert marked_picks("Smith", source(), notes) == []
    assert told(notes) == [
        (Code.SIGNAL, "a.edf: an artefact is marked on a channel that the recording does not have.")
    ]
    assert caplog.messages == ['a.edf: an artefact is marked on "Smith", which matches no channel.']


def test_a_baseline_file_must_share_the_rate_and_some_contacts():
    main, rest, notes = source(), source(name="r.edf", names="A4 A2 A1 B1", sfreq=256.01), Notes()
    rest.notes.note("of the baseline")
    assert shared_contacts(main, [main, rest], notes).names == ["A1", "A2", "A4"]
    assert (reasons(notes), notes.changes) == ({"A3": "missing or bad in r.edf"}, ["of the baseline"])
    with refused(
        "r.edf is sampled at 256.1 Hz and a.edf at 256 Hz, so their power cannot be compared. Use a baseline "
        "of the same rate."
    ):
        shared_contacts(main, [source(name="r.edf", sfreq=256.1)], notes)
    with refused("r.edf and a.edf have no good contact in common."):
        shared_contacts(main, [source(name="r.edf", names="B1")], notes)


@pytest.mark.parametrize(("times", "warns"), [(0.32, True), (0.35, False), (2.9, False), (3.12, True)])
def test_a_baseline_file_of_another_size_is_warned_of(times, warns):
    data = noise(12)
    during = times * np.roll(data, 5 * SFREQ, axis=1)
    during[:, 8 * SFREQ :] *= 20  # only the first 2 s count
    notes = read(source(data=during), rest=source(name="r.edf", data=data))[1]
    text = (
        f"a.edf: its typical contact is {times} times as large as in r.edf. If gain, unit or reference "
        "differ, that baseline is not valid."
    )
    assert told(notes) == ([(Code.BASELINE, text)] if warns else [])


NO_HUM = ["a.edf: no mains hum was found at rest, and none was removed."]
LATE_LINE = (
    "a.edf: a steady line at 60 Hz or a multiple appears in the analysed time only, and was left in. If it "
    "is mains and not the seizure, add --line-freq 60."
)


@pytest.mark.parametrize(
    ("given", "declared", "hums", "removed", "warnings"),
    [
        (0, 50, (50, 50), None, []),
        (None, None, (60, 50), 60, []),
        (None, 50, (0, 60), 50, []),
        (51, 60, (50, 50), 51, []),
        (
            60,
            50,
            (50, 50),
            60,
            [(Code.SIGNAL, "a.edf: --line-freq is 60 Hz, but the signal has hum at 50 Hz.")],
        ),
        (
            None,
            60,
            (50, 50),
            50,
            [(Code.HANDLED, "a.edf: declares 60 Hz mains but has hum at 50 Hz, which was removed.")],
        ),
        (None, None, (0, 0), None, []),
        (None, None, (0, 60), None, [(Code.SIGNAL, LATE_LINE)]),
    ],
)
def test_the_mains_is_the_given_else_the_found_else_the_declared(given, declared, hums, removed, warnings):
    segments, notes = [Segment(noise(12) + hum(hertz), SFREQ, 0) for hertz in hums], Notes()
    assert choose_mains(source(line_freq=declared), given, segments, notes) == removed
    assert (told(notes), notes.changes) == (warnings, NO_HUM if removed is None and given is None else [])


def test_in_a_single_segment_only_the_first_two_fifths_are_rest():
    data = noise(12) + np.concatenate([hum(50, 4), np.zeros(SFREQ), 10 * hum(60, 7)])
    assert choose_mains(source(), None, [Segment(data, SFREQ, 0)], Notes()) == 50


@pytest.mark.parametrize(("highest", "left"), [(120, 0), (60, 50)])
def test_hum_is_removed_up_to_the_highest_frequency(highest, left):
    signals = read(source(data=noise(12) / 10 + hum(50) + hum(100)), line_freq=None, highest=highest)[0]
    for segment in signals.segments:
        amplitudes = np.abs(np.fft.rfft(segment.data[0])) / (2 * SFREQ)
        assert amplitudes[[200, 400]] == pytest.approx([0, left], abs=2)
