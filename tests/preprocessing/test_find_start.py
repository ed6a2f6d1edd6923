"""The rules of the search for a start, on starts that are planted as numbers."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from seegmap import SeegmapError
from seegmap.codes import Code
from seegmap.io.events.annotations import REVIEWED_ONSET, Seizure
from seegmap.preprocessing import find_start
from seegmap.preprocessing.find_start import DEFAULT_SEARCH, baseline_levels, with_start
from seegmap.preprocessing.frame_reader import (
    Channel,
    FrameReader,
    mains_at_rest,
    searched_channels,
    shafts_of,
    single_channels,
)
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.seizure_start import SeizureStart
from seegmap.signals.rises import Rises
from tests.preprocessing.tiny import NAN, SFREQ, contacts, noise, refused, seizure, source, start, told


@pytest.fixture
def search(monkeypatch):
    """Return `with_start` where the rounds of the search find given starts. It also lists the rounds."""

    def search(recorded, *starts, **options):
        rounds = []

        def found(recorded, baseline, earliest, *_):
            rounds.append((*baseline, earliest))
            outcome = starts[min(len(rounds), len(starts)) - 1]
            if outcome is None:
                raise SeegmapError("Nothing can be read.")
            return outcome

        monkeypatch.setattr(find_start, "_search", found)
        return with_start(recorded, InputOptions(**options), DEFAULT_SEARCH), rounds

    return search


def test_a_mark_is_moved_if_it_is_a_second_and_a_half_late(search):
    kept = search(seizure(source()), start(-1.4, 2))[0]
    assert (kept.seizure.onset, kept.start.time, kept.source.notes.changes) == (100, -1.4, [])
    moved = search(seizure(source()), start(-1.5, 2))[0]
    assert (moved.seizure.onset, moved.seizure.mark) == (98.5, 100)
    assert (moved.start.times.tolist(), moved.start.frame_times[0]) == ([0, 3.5], -3.5)
    assert moved.source.notes.changes == [
        "a.edf: the onset was moved from 100 to 98.5 s, where the seizure starts."
    ]
    assert told(moved.source.notes) == []


@pytest.mark.parametrize(
    ("given", "keep_mark", "at_limit", "about", "remedy"),
    [
        (Seizure(100, None, "--onset", is_exact=True), False, False, "about", "--onset 95.8"),
        (Seizure(100, None, "mark"), True, False, "about", "--onset 95.8"),
        (Seizure(100, None, "mark"), False, True, "at least", "--onset 95.8"),
        (Seizure(100, None, REVIEWED_ONSET, is_exact=True), False, False, "about", "95.8 s in the review"),
    ],
)
def test_an_onset_that_is_not_moved_gets_the_earlier_time_as_advice(
    search, given, keep_mark, at_limit, about, remedy
):
    kept = search(
        replace(seizure(source()), seizure=given), start(-4.2, at_limit=at_limit), keep_mark=keep_mark
    )[0]
    assert (kept.seizure, kept.start.time) == (given, -4.2)
    text = (
        f"a.edf: the seizure starts {about} 4.2 s before the onset at 100 s, so the result may show its "
        f"spread. Check the traces, and try {remedy}."
    )
    assert told(kept.source.notes) == [(Code.ONSET, text)]


def test_the_search_goes_back_while_the_seizure_is_under_way_for_at_most_a_minute(search):
    found, rounds = search(seizure(source()), *(start(at, at_limit=True) for at in (-15, -30, -46, -60)))
    assert rounds == [((40, 80), 85), ((25, 65), 70), ((10, 50), 55), ((0, 40), 40)]
    assert found.start.time == -60
    for second in (None, start(NAN)):  # a later round that fails leaves the earlier one's start
        assert search(seizure(source()), start(-15, at_limit=True), second)[0].start.time == -15
    assert search(seizure(source()), None)[0].start is None
    assert search(seizure(source(sfreq=31)), start(0))[1] == []
    assert search(seizure(source(sfreq=32)), start(0))[0].start.time == 0


@pytest.mark.parametrize(("time", "rounds"), [(-9, 1), (-9.2, 2), (-29, 2), (-30, 1)])
def test_a_start_in_the_baseline_or_within_a_second_of_it_is_searched_again(search, time, rounds):
    assert len(search(seizure(source()), start(time), baseline=(-30, -10))[1]) == rounds
    assert len(search(seizure(source(), rest=source()), start(time), baseline=(70, 90))[1]) == 1


@pytest.mark.parametrize(
    ("spans", "end", "others", "whole", "expected"),
    [
        ([(0, 900)], None, [], True, ((85, 130), 800)),
        ([(0, 900)], 150, [], False, ((85, 130), 50)),
        ([(0, 900)], 150, [], True, ((85, 150), 50)),
        ([(0, 900)], 105, [], True, ((85, 130), 5)),
        ([(0, 900)], 800, [], True, ((85, 400), 700)),
        ([(0, 100), (100, 120), (125, 900)], 150, [], False, ((100, 120), 20)),
        ([(0, 900)], None, [(60, 90), (115, 140)], False, ((90, 115), 800)),
    ],
)
def test_the_search_stops_at_gaps_and_other_seizures(spans, end, others, whole, expected):
    recorded = seizure(source(spans=spans), end=end, others=others)
    assert find_start._searched_time(recorded, 85, whole) == expected


def test_the_baselines_frames_lie_wholly_in_its_last_two_minutes(monkeypatch):
    monkeypatch.setattr(find_start.Levels, "joined", list)
    reader = SimpleNamespace(levels=lambda first, last: (first, last))
    # Frames are 0.5 s long, and centred on every 0.2 s.
    assert baseline_levels(reader, [(10, 20), (25, 25.4), (30.15, 30.65)]) == [(52, 99), (152, 153)]
    assert baseline_levels(reader, [(0, 100), (200, 300)]) == [(399, 499), (1002, 1499)]
    with refused("The baseline has no unbroken half second. Choose another with --baseline."):
        baseline_levels(reader, [(25, 25.4)])


def rises(*planted):
    """Return rises in the second band. Each is its factor in power, and its delay in frames from 0 s."""
    rise = np.zeros((len(planted), 2, 100))
    for row, (factor, delay) in enumerate(planted):
        rise[row, 1, 25 + delay :] = np.log(factor)
    return Rises([], rise, rise, np.zeros((len(planted), 2)), rise[:, 0])


@pytest.mark.parametrize(
    ("first", "second", "delays"),
    [
        ((21, 0), (21, 2), [0, 0]),
        ((21, 0), (21, 3), [0, 0.6]),
        ((21, 5), (21, 1), [0.8, 0]),
        ((21, 0), (3.1, 0), [0, 0]),  # over a tenth of the partner's gain
        ((21, 0), (2.9, 0), [0, NAN]),
        ((6, 0), (1.9, 0), [0, NAN]),  # less than doubled
        ((6, 0), (2.1, 0), [0, 0]),
        ((1.69, 0), (1.31, 0), [0, 0]),  # over half the partner's rise in log-power
        ((1.69, 0), (1.29, 0), [0, NAN]),
        ((0.5, 0), (1, 0), [NAN, 0]),
    ],
)
def test_a_contact_takes_part_in_its_pairs_rise_if_it_has_a_fair_share(first, second, delays):
    np.testing.assert_allclose(find_start._delays_in_pair(start(0), 0, rises(first, second), [0, 1]), delays)


def test_contacts_take_the_time_of_their_first_pair_and_the_artefacts_of_all():
    own = contacts()
    pairs = start(0.4, 0, NAN, names=["A1-A2", "A2-A3", "A3-A4"], artefacts=[None, "muscle", "muscle"])
    pairs.spoilt[1:] = pairs.bursts[0] = True
    planted = rises((1, 0), (21, 0), (21, 4), (21, 0))
    found = find_start._of_contacts(pairs, searched_channels(own, None, True), single_channels(own), planted)
    np.testing.assert_array_equal(found.times, [NAN, 0, 0.8, NAN])
    assert (found.names, found.sites[3], found.left_out) == (own.names, ("A", 4), None)
    assert (found.strength.tolist(), found.artefacts) == ([0, 2, 2, 0], [None, None, "muscle", "muscle"])
    assert found.spoilt[:, 0, 0].tolist() == [False, False, True, True]
    assert found.bursts[:, 0].tolist() == [True, True, False, False]


def test_no_channel_joins_after_the_seizures_end():
    joins = SimpleNamespace(
        frames=np.array([0, -1, 2, 3]), strength=1, spectra=2, bursts=3, is_under_way=True
    )
    artefacts = SimpleNamespace(kinds=4, spoilt=5)
    found = SeizureStart.of_joins([], [], joins, artefacts, [], np.array([-0.2004, 0, 0.2, 0.4, 0]), 0.4)
    np.testing.assert_array_equal(found.times, [-0.2, NAN, 0.2, NAN])
    assert (found.strength, found.spectra, found.bursts, found.artefacts, found.spoilt) == (1, 2, 3, 4, 5)
    assert found.at_limit


def test_a_start_is_clear_up_to_ten_seconds_and_remembers_a_leader_that_is_left_out():
    assert (start(NAN, 10).leaders, start(NAN, 10.2).leaders, start(NAN, 10.2).first_rows) == ([1], [], [1])
    whole = start(
        0, 5, artefacts=[None, "mains"], spoilt=np.ones((2, 2, 100), bool), bursts=np.ones((2, 100), bool)
    )
    part = whole.of_channels(["B1", "A2"])
    np.testing.assert_array_equal(part.times, [NAN, 5])
    assert (part.left_out, part.sites, part.artefacts) == ("A1", [("B1", None), ("A", 2)], [None, "mains"])
    assert (part.strength.tolist(), part.spectra.tolist()) == ([0, 2], [[0, 0], [1, 2]])
    assert part.spoilt[:, 0, 0].tolist() == part.bursts[:, 0].tolist() == [False, True]
    assert part.of_channels(["A2"]).left_out == "A1"
    assert (whole.of_channels(["A1"]).left_out, whole.of_channels(["A1"]).sites) == (None, [("A", 1)])


@pytest.mark.parametrize(
    ("band", "spoilt"),
    [((20, 30), False), ((20, 31), True), ((44, 60), True), ((45, 60), False), ((30, 30), True)],
)
def test_a_window_is_untrusted_if_an_artefact_in_its_band_fills_over_a_quarter(band, spoilt):
    found = start(0, 0)
    found.spoilt[0, 1, 25:31] = found.spoilt[1, 1, 40:51] = True  # 6 of 20 frames; 5 and then 6
    assert found.untrusted(band, np.array([0, 4]), 4).tolist() == [[spoilt, False], [False, spoilt]]


def test_without_a_seizure_a_burst_is_untrusted_unless_it_begins_at_the_onset():
    bursts = np.zeros((3, 100), bool)
    bursts[0, 32:45] = bursts[1, 33:45] = bursts[2, 17:45] = True  # from 1.4, 1.6 and -1.6 s
    for time, expected in ((NAN, [False, True, True]), (0, [False] * 3)):
        assert (
            start(time, NAN, NAN, bursts=bursts).untrusted((20, 30), np.array([0]), 4)[:, 0].tolist()
            == expected
        )


def test_pairs_are_searched_unless_there_are_none_or_the_contacts_are_asked_for():
    own = contacts("A2 A1 A3 B1")
    pairs = [Channel("A1-A2", ("A1", "A2"), ("A", 1)), Channel("A2-A3", ("A2", "A3"), ("A", 2))]
    assert searched_channels(own, "average", False) == pairs
    assert searched_channels(own, None, True) == [*pairs, Channel("B1", ("B1",), ("B", 1))]
    assert shafts_of(searched_channels(own, "none", False)) == [[(1, 1), (2, 0), (3, 2)], [(1, 3)]]
    assert [each.name for each in searched_channels(contacts("A1 B1"), None, False)] == ["A1", "B1"]
    stored = replace(contacts("A1 A2"), names=["B3-B2", "B3-B4"], already_bipolar=True)
    assert [each.site for each in searched_channels(stored, None, False)] == [("B", 2), ("B", 3)]


def test_the_mains_of_the_search_is_the_given_the_found_the_declared_or_both():
    data = noise(12)
    data[:, 6 * SFREQ :] += 50 * np.sin(2 * np.pi * 60 * np.arange(6 * SFREQ) / SFREQ)
    data[0] = NAN
    declares = source(data=data, line_freq=50)
    assert [mains_at_rest(declares, given, (6, 12)) for given in (0, 55, None)] == [(), (55,), (60,)]
    assert mains_at_rest(declares, None, (2, 12)) == (50,)
    assert mains_at_rest(source(data=data), None, (2, 12)) == (50, 60)


def test_frames_that_touch_a_mark_a_gap_or_hidden_time_are_not_measured():
    data = noise(19)
    marked = source((4, 1, "bad", ("A1",)), data=data, spans=[(0, 10), (11, 20)])
    reader = FrameReader(marked, searched_channels(marked.contacts, None, False), (), hidden=((15, 16),))
    missing = np.isnan(reader.levels(10, 90).power[:, 0])
    everywhere = [*range(49, 57), *range(74, 82)]
    assert (np.flatnonzero(missing[1]) + 10).tolist() == everywhere
    assert (np.flatnonzero(missing[0]) + 10).tolist() == [*range(19, 27), *everywhere]
    signal, sfreq = reader.signal_from(40)(1, 5, 25)  # 9 to 13 s, of which the longer side is read
    np.testing.assert_allclose(signal, (data[1] - data[2])[10 * sfreq : 12 * sfreq], atol=1e-4)
