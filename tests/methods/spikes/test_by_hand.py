"""The parts of `spikes`, on counts and events that are written down by hand."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import chi2

from seegmap import SeegmapError, SpikeSettings
from seegmap.codes import Code
from seegmap.io.events.annotations import Seizure
from seegmap.io.recordings.recording import Event, Segment
from seegmap.methods.spikes import channels, coincidence, left_out, rates, run, search, waveforms
from seegmap.methods.spikes.findings import spikes_findings
from seegmap.methods.spikes.settings import ARTEFACT, SPIKE
from seegmap.notes import Notes

NAN = np.nan
RIPPLE = 1
CHECK = "Spikes often reach beyond where seizures start. Check the waveforms before trusting a rate."


def told(measures=None, **details):
    rate = np.array([2.0, 12.34, 0, 5, 1])
    usual = {"spike_rate": rate, "spike_rate_low": rate * 0.8, "spike_rate_high": rate * 2}
    usual |= {"n_coincident": np.zeros(5, int), "lead_share": np.full(5, NAN)}
    result = SimpleNamespace(
        names=list("ABCDE"),
        channels={"region": [None, "Hippocampus_L", None, None, None]},
        measures=usual | {name: np.array(values) for name, values in (measures or {}).items()},
        details={
            "minutes": 10,
            "n_spikes": 203,
            "n_artefacts": 0,
            "agreement": 0.7,
            "hfo_bands": {},
            "left_out": {},
        }
        | details,
    )
    return spikes_findings(result)


def test_the_three_highest_rates_are_told():
    assert told() == [
        "203 spikes on 5 channels in 10 minutes. Highest rates a minute, with 95% intervals: B in the left "
        "hippocampus, 12.3 (9.87 to 24.7); D, 5 (4 to 10); A, 2 (1.6 to 4).",
        "The ranking of all channels agrees well between the two halves (Spearman's rho 0.70).",
        CHECK,
    ]


def test_a_short_recording_without_spikes():
    assert told(n_spikes=0, minutes=9.99, n_artefacts=2, left_out={"ripple": "the rate is too low"}) == [
        "0 spikes on 5 channels in 9.99 minutes.",
        "This is under 10 minutes. Rates change with sleep and from hour to hour, so a longer recording may "
        "show other channels.",
        "Left out as artefacts on most channels at once: 2 events.",
        "Not sought: the rate is too low.",
    ]


@pytest.mark.parametrize(
    ("minutes", "words"), [(1.4, "84 s"), (1.5, "1.5 minutes"), (119, "119 minutes"), (120, "2.0 hours")]
)
def test_the_time_has_a_fitting_unit(minutes, words):
    assert told(n_spikes=0, minutes=minutes)[0].endswith(f" in {words}.")


@pytest.mark.parametrize(
    ("surely", "starts"),
    [
        (1, ["No channel is surely above 1 a minute"]),
        (1.1, ["Normal cortex can show up to about 8 a minute", "The ranking"]),
        (8, ["Normal cortex", "The ranking"]),
        (8.1, ["The ranking"]),
    ],
)
def test_rates_are_set_against_normal_cortex(surely, starts):
    lines = told({"spike_rate_low": [0, surely, 0, 0, 0]})[1:-1]
    assert all(line.startswith(start) for line, start in zip(lines, starts, strict=True))


@pytest.mark.parametrize(
    ("rho", "words"),
    [(0.69, "only in part"), (0.4, "only in part"), (0.39, "poorly"), (None, "too few spikes")],
)
def test_the_agreement_in_words(rho, words):
    assert words in told(agreement=rho)[1]


def test_a_leader_is_first_in_most_of_ten_spikes_or_more():
    first = "Most often first among spikes that coincide: "
    lines = told({"n_coincident": [9, 10, 100, 0, 0], "lead_share": [1, 0.6, 0.5, NAN, NAN]})
    assert lines[1] == f"{first}B (60% of its 10)."
    lines = told({"n_coincident": [20, 10, 100, 0, 0], "lead_share": [0.9, 1, 0.6, NAN, NAN]})
    assert lines[1] == f"{first}C (60% of its 100), A (90% of its 20)."


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        ([0, 0], "none found."),
        ([4, 4], "8 found, too few on any channel for a ranking."),
        ([5, 0], "5 found. Highest rates a minute: A, 5 (5 to 5)."),
    ],
)
def test_oscillations_are_ranked_from_five_on_a_channel(counts, words):
    measures = {f"fast_ripple_rate{end}": counts for end in ("", "_low", "_high")} | {
        "n_fast_ripples": counts
    }
    assert told(measures, hfo_bands=["fast_ripple"])[-2] == f"Fast ripples (experimental): {words}"


def events_of(**columns):
    events = np.zeros(len(next(iter(columns.values()))), search.EVENT)
    for name, values in columns.items():
        events[name] = values
    return events


def tally_of(counts, minutes):
    """Return spikes of shape (bin, channel). Ripples are twice as many, in half the time."""
    counts, minutes = np.array(counts), np.array(minutes, dtype=float)
    bins = np.array(
        [(number // 2, 60 * (number % 2), 60 * (number % 2 + 1)) for number in range(len(counts))]
    )
    return rates.Tally(
        bins, np.array([counts, 2 * counts, 0 * counts]), np.array([minutes, minutes / 2, 0 * minutes])
    )


def test_the_columns_of_each_channel():
    events = events_of(
        kind=[SPIKE] * 4 + [RIPPLE] * 2,
        channel=[0, 0, 0, 1, 1, 0],
        amplitude=[10, 20, 90, 50, 7, 7],
        lead=[1, 0.5, NAN, 0, NAN, NAN],
        on_spike=[0, 0, 0, 0, 1, 0],
    )
    table = rates.measures_of(tally_of([[1, 1, 0], [2, 0, 0]], [[1, 1, 1], [1, 0, 1]]), events, ["ripple"])
    for name, expected in {
        "spike_rate": [1.5, 1, 0],
        "spike_rate_low": [chi2.ppf(0.025, 6) / 4, chi2.ppf(0.025, 2) / 2, 0],
        "spike_rate_high": chi2.ppf(0.975, [8, 4, 2]) / [4, 2, 4],
        "n_spikes": [3, 1, 0],
        "minutes": [2, 1, 2],
        "amplitude": [20, 50, NAN],
        "n_coincident": [2, 1, 0],
        "lead_share": [0.75, 0, NAN],
        "ripple_rate": [6, 4, 0],
        "ripple_on_spike_rate": [0, 2, 0],
        "ripple_minutes": [1, 0.5, 1],
    }.items():
        np.testing.assert_allclose(table[name], expected, err_msg=name)


def test_the_rate_over_time():
    tally = tally_of([[1, 2], [3, 0], [5, 6]], [[1, 0.5], [1, 0], [0.5, 0.25]])
    np.testing.assert_equal(
        rates.over_time(tally, ["A", "B"], ["ripple"]),
        {
            "recording": [1, 1, 1, 1, 2, 2],
            "start": [0, 0, 60, 60, 0, 0],
            "stop": [60, 60, 120, 120, 60, 60],
            "name": list("ABABAB"),
            "minutes": [1, 0.5, 1, 0, 0.5, 0.25],
            "n_spikes": [1, 2, 3, 0, 5, 6],
            "spike_rate": np.array([1, 4, 3, NAN, 10, 24]),
            "ripple_rate": np.array([4, 16, 12, NAN, 40, 96]),
        },
    )
    assert (tally.minutes_of(0), tally.minutes_of(1)) == (2, 0.5)
    assert [rates.bin_seconds(each) for each in (600, 601, 7200, 432_000, 432_001)] == [5, 10, 60, 3600, 7200]


def test_the_ranking_is_compared_between_quarters_and_halves():
    tally = tally_of([[1, 2, 3], [1, 2, 3], [3, 2, 1], [1, 5, 2]], np.ones((4, 3)))
    table = rates.agreement(tally, [])
    assert (table["first"], table["second"]) == ([1, 1, 1, 2, 2, 3], [2, 3, 4, 3, 4, 4])
    assert table["rho"] == pytest.approx([1, -1, 0.5, -1, 0.5, -0.5])
    assert rates.halves_agreement(tally) == pytest.approx(-0.5)
    assert rates.halves_agreement(tally_of([[1, 2], [1, 2]], np.ones((2, 2)))) is None
    assert rates.halves_agreement(tally_of([[1, 2, 3]], np.ones((1, 3)))) is None


def test_dead_and_briefly_analysed_channels_are_named():
    notes = Notes()
    assert run._live_channels(tally_of([[0] * 4], [[4, 0, 2, 1.9]]), list("ABCD"), "f", notes) == [0, 2, 3]
    assert [(each, each.code, each.channels) for each in notes.warnings] == [
        ("Flat, missing or marked bad throughout, so activity cannot be seen on: B.", Code.CHANNEL, ("B",)),
        ("Analysed for under half of the time (see minutes): D.", Code.CHANNEL, ("D",)),
    ]
    assert notes.dropped == [{"name": "B", "reason": "flat, missing or marked bad throughout"}]


def test_the_summary_counts_an_artefact_once_however_many_channels_it_has():
    events = events_of(onset=[0, 0.09, 0.2, 3, 5], kind=[ARTEFACT] * 3 + [SPIKE, ARTEFACT])
    plans = [SimpleNamespace(lacking={"ripple": "held by another", "fast_ripple": "too slow"})]
    details = run._details(plans, tally_of([[1, 2]], [[1, 3]]), events, ["ripple"], {"second": [2, 3, 3]})
    assert (details["minutes"], details["n_spikes"], details["n_artefacts"], details["n_parts"]) == (
        3,
        3,
        3,
        3,
    )
    assert details["left_out"] == {"fast_ripple": "too slow"} and list(details["hfo_bands"]) == ["ripple"]


def test_how_many_channels_tell_an_artefact_from_a_spike():
    for counts, can in {(6, 1, 1): True, (5, 1, 1): False, (16, 15): False, (32,): True}.items():
        assert coincidence.can_tell(np.repeat(range(len(counts)), counts)) == can
    times, rows, electrodes = np.linspace(1, 1.05, 9), np.arange(9), np.arange(9) // 3
    assert coincidence.widespread(times, rows, np.full(9, 8), electrodes).tolist() == times.tolist()
    assert not len(coincidence.widespread(times, rows, np.full(9, 9), electrodes))
    assert not len(coincidence.widespread(times, rows.clip(max=7), np.full(9, 8), electrodes))
    assert coincidence.any_near(np.array([0.94, 0.95, 1.05, 1.06]), np.ones(1)).tolist() == [0, 1, 1, 0]


def test_an_oscillation_is_on_a_spike_of_its_own_channel_within_50_ms():
    events = events_of(
        onset=[0.89, 0.91, 1, 1, 1.02, 1.05, 1.06],
        duration=[0.04, 0.04, 0, 0.04, 0, 0.04, 0.04],
        kind=[RIPPLE, RIPPLE, SPIKE, RIPPLE, SPIKE, RIPPLE, RIPPLE],
        channel=[0, 0, 0, 1, 2, 0, 0],
    )
    search._relate(events)
    assert np.flatnonzero(events["on_spike"]).tolist() == [1, 5]
    np.testing.assert_array_equal(events["lead"], [NAN, NAN, 1, NAN, 0, NAN, NAN])


def test_bursts_of_mains_take_their_own_channels_oscillations_with_them():
    events = events_of(
        onset=[1, 2, 3, 4, 5, 6, 7, 8, 9, 1.2, 1.3, 3, 1.1],
        kind=[SPIKE] * 9 + [RIPPLE] * 3 + [SPIKE],
        channel=[0] * 5 + [1] * 4 + [0, 0, 1, 0],
        is_hum=[1] * 9 + [0] * 4,
    )
    source = SimpleNamespace(recording=SimpleNamespace(name="f"), notes=Notes())
    kept = search._without_hum(events, SimpleNamespace(source=source, montage=SimpleNamespace(names="AB")))
    assert kept["onset"].tolist() == [1.3, 3, 1.1]
    assert [(each.code, each.channels) for each in source.notes.warnings] == [(Code.CHANNEL, ("A",))]
    assert source.notes.changes == ["f: detections that are bursts of mains, and are not counted: 9."]


def test_waveforms_are_the_mean_and_evenly_spaced_examples(monkeypatch):
    monkeypatch.setattr(waveforms, "_trace", lambda _, name, event, lags: event["onset"] + lags)
    recordings = {0: SimpleNamespace(source=SimpleNamespace(contacts=SimpleNamespace(sfreq=4)))}
    events = events_of(onset=range(12), channel=[1] * 10 + [0, 1], kind=[SPIKE] * 11 + [RIPPLE])
    measures = {"spike_rate": [1, 10, 0], "ripple_rate": [0, 1, NAN]}
    table = waveforms.waveforms(recordings, list("ABC"), events, measures)
    middles = [row for row in zip(*table.values(), strict=True) if row[5] == 0]
    assert middles == [
        ("B", "spike", 0, None, None, 0, 4.5),
        *(("B", "spike", number, 1, onset, 0, onset) for number, onset in enumerate([1, 3, 5, 7, 9], 1)),
        ("A", "spike", 0, None, None, 0, 10),
        ("A", "spike", 1, 1, 10, 0, 10),
        ("B", "ripple", 1, 1, 11, 0, 11),
    ]
    assert table["time"][:5] == [-0.5, -0.25, 0, 0.25, 0.5]


def test_contacts_are_judged_from_spans_spread_over_the_analysed_time():
    assert channels._spread([(0, 60), (100, 160)]) == [(t, t + 10) for t in (5, 25, 45, 105, 125, 145)]
    assert channels._spread([(3, 7)]) == [(3, 7)]


@pytest.mark.parametrize(
    ("end", "marks", "expected"),
    [
        (130, [(150, "seizure end")], 130),
        (None, [(90, "seizure end"), (101, "seizure onset"), (150, "seizure end")], 150),
        (None, [(900, "seizure onset"), (950, "seizure end")], 220),
    ],
)
def test_what_a_seizure_takes(end, marks, expected):
    events = [Event(onset, 0, text) for onset, text in marks]
    assert left_out._around_seizure(Seizure(100, end, "mark"), events, SpikeSettings()) == [
        ((40, 100), "before a seizure"),
        ((100, expected), "seizure"),
        ((expected, expected + 600), "after a seizure"),
    ]


def test_a_contact_is_dead_where_it_holds_one_value_through_two_tenths_of_a_second():
    data = np.random.default_rng(0).normal(size=(4, 100))
    data[0, 20:50] = data[1, 20:39] = data[2, 80:] = 7
    data[3, [20, 29, 30, 39]] = 7
    assert channels._dead(Segment(data=data, start=3.0, sfreq=100.0)) == [
        (0, slice(20, 50)),
        (2, slice(80, 100)),
    ]


def test_a_spikes_amplitude_is_the_range_within_50_ms():
    data = np.zeros((2, 200))
    data[1, [94, 95, 105, 106]] = 99, -10, 30, 99
    events = events_of(onset=[4, 4], channel=[1, 0])
    assert search._amplitudes(Segment(data=data, start=3.0, sfreq=100.0), events, None).tolist() == [40, 0]


def test_blocks_cover_each_span_once_and_are_cut_at_multiples_of_their_length(monkeypatch):
    monkeypatch.setattr(search, "block_seconds", lambda *_: 10)
    source = SimpleNamespace(contacts=SimpleNamespace(names=["A"], sfreq=256))
    assert list(search._blocks(SimpleNamespace(source=source, spans=[(3, 20), (25, 31)]))) == [
        ((3, 20), (3, 10)),
        ((3, 20), (10, 20)),
        ((25, 31), (25, 30)),
        ((25, 31), (30, 31)),
    ]


def source_of(name, duration=100, events=()):
    recording = SimpleNamespace(name=name, duration=duration, spans=[(0, duration)], events=events)
    return SimpleNamespace(recording=recording, notes=Notes())


@pytest.mark.parametrize(("offset", "onsets"), [(160, [50, 165]), (161, [50]), (-90, [-85, 50]), (-91, [50])])
def test_the_marks_of_a_file_within_a_minute_count_on_this_files_clock(offset, onsets):
    sources = [source_of("a", 100, [Event(50, 0, "x")]), source_of("b", 30, [Event(5, 0, "y")])]
    events = left_out._events_around(sources[0], [SimpleNamespace(number=1, offset=offset)], sources)
    assert [event.onset for event in events] == onsets


@pytest.mark.parametrize(("number", "duration", "shared"), [(0, 101, True), (0, 100, False), (1, 100, True)])
def test_shared_time_counts_in_the_longer_file_or_else_in_the_first(number, duration, shared):
    sources = [source_of("a"), source_of("b", duration)]
    holes = left_out._shared(number, [SimpleNamespace(number=1 - number, offset=70)], sources)
    assert holes == ([((70, 100), "in another recording")] if shared else [])
    assert ["30 s of it are also in" in each for each in sources[number].notes.warnings] == [True] * len(
        holes
    )


@pytest.mark.parametrize(
    ("onset", "end", "codes"), [(999, None, [Code.TIME]), (999, 1000, []), (5, None, [])]
)
def test_a_seizure_that_may_run_into_the_next_file_gets_a_warning(onset, end, codes):
    source = source_of("a", 1000)
    left_out._warn_if_cut(source, [Seizure(onset, end, "mark")])
    assert [each.code for each in source.notes.warnings] == codes


@pytest.mark.parametrize("wrong", [{"widespread": 0}, {"widespread": 1.1}, {"before": -0.1}, {"after": -0.1}])
def test_the_limits_of_the_settings(wrong):
    SpikeSettings(widespread=1, before=0, after=0)
    with pytest.raises(SeegmapError, match=next(iter(wrong))):
        SpikeSettings(**wrong)


def test_a_widespread_spike_spoils_what_comes_within_50_ms_of_it():
    events = events_of(
        onset=[0.84, 0.86, *[1] * 9, 1.04, 1.06],
        duration=[0.1, 0.1, *[0] * 9, 0.1, 0.1],
        kind=[RIPPLE] * 2 + [SPIKE] * 9 + [RIPPLE] * 2,
        channel=[0, 0, *range(9), 0, 0],
        live=[16] * 13,
    )
    search._mark_widespread(events, np.arange(9) // 3, 0.5)
    assert events["kind"].tolist() == [RIPPLE, *[ARTEFACT] * 11, RIPPLE]


def test_more_contacts_give_shorter_blocks():
    few, many, too_many = (search.block_seconds(count, 2048) for count in (1, 64, 100_000))
    assert few == pytest.approx(10 * too_many) and too_many <= many < few
    assert many * 64 * 2048 <= 20e6
