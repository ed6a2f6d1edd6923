"""The parts of `activation`, and what it says, on numbers that are written down by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from seegmap import ActivationSettings, SeegmapError, mean_activation
from seegmap.codes import Code
from seegmap.methods.activation import energy_ratio, rise, run, seizure, windows
from seegmap.methods.activation.brief import activation_brief
from seegmap.methods.activation.findings import activation_findings
from seegmap.notes import Notes
from tests.methods.starts import MNI, NAMES, inputs_of, start, starts_of

NAN = np.nan


def result_of(found, confirm=True, **measures):
    return SimpleNamespace(
        settings=ActivationSettings(confirm=confirm),
        names=NAMES,
        space=MNI,
        starts=starts_of(found),
        inputs=inputs_of(1),
        measures={"rise": np.array([3, 9.4, 30, 0, 0, 0, 0, 0])} | measures,
        details={"n_onset_windows": 3},
    )


def test_the_zone_is_in_order_of_start_and_then_of_rise():
    result = result_of(start(A=0, B=0.6, C=5))
    assert activation_findings(result)[2:] == [
        "Onset zone: A, B.",
        "Greatest rise over their own baseline: B (9 dB), A (3 dB). Check the zone against the traces.",
    ]
    assert activation_brief(result).lines == [
        "The seizure starts in the left hemisphere, on A and B.",
        "Activity at 60-100 Hz begins at the onset, and reaches C at 5.0 s.",
        "Onset zone: A, B.",
    ]


def test_no_start_gives_no_zone():
    result = result_of(start())
    assert (
        activation_findings(result)[1:]
        == activation_brief(result).support[1:]
        == ["No onset zone was found."]
    )


def test_the_papers_zone_is_in_order_of_nma():
    nma, ao = np.array([1, 3, 2, 4, 0.5, 0, -1, -2]), np.array([0.96, 1.04, 0.2, *[NAN] * 5])
    result = result_of(start(R=0), False, nma=nma, ao=ao, soz=np.arange(8) < 3)
    assert activation_findings(result) == [
        "Onset zone: B, C, A.",
        "It is the paper's, from 3 onset windows, and can hold channels that are merely loud or that join "
        "later.",
        "Most active: D (nMA 4.0), B (nMA 3.0), C (nMA 2.0), A (nMA 1.0), E (nMA 0.5).",
        "First to activate: C (0.2 s), B (1.0 s), A (1.0 s).",
        "These measures have no error rate. Check the zone against the traces.",
    ]
    assert activation_brief(result) is None
    lines = activation_findings(result_of(start(), False, nma=nma, ao=ao * NAN, soz=np.zeros(8)))
    assert lines[0] == "No onset zone was found. The warnings say why." and len(lines) == 4


def test_the_resting_level_of_each_channel_and_of_all():
    parts = [
        (np.array([[1.0, 99], [5, 99]]), np.array([True, False])),
        (np.array([[3.0], [5]]), np.ones(1, bool)),
    ]
    np.testing.assert_array_equal(seizure.resting_level(parts, pooled=False), [[2, 5], [1, NAN]])
    np.testing.assert_allclose(
        seizure.resting_level(parts, pooled=True), [[3.5] * 2, [np.std([1, 3, 5, 5])] * 2]
    )


def timing(onset, end, spans=((0, 200),), **settings):
    recording = SimpleNamespace(name="f", duration=200, spans=list(spans))
    recorded = SimpleNamespace(
        source=SimpleNamespace(recording=recording), seizure=SimpleNamespace(onset=onset, end=end)
    )
    notes = Notes()
    found = seizure._plan_timing(recorded, ActivationSettings(**settings), notes)
    return (
        found.length,
        found.period,
        found.needed,
        found.read,
        [(each, each.code) for each in notes.warnings],
    )


def test_what_is_measured_and_what_is_read():
    assert timing(100, 120) == (20, (0, 20), (100, 120), (70, 130), [])
    assert timing(100, 120, period=(-40, 25), ao_duration=3) == (20, (-40, 25), (60, 125), (60, 128), [])
    assert timing(100, 150, [(0, 80), (90, 110), (130, 200)], period=(0, 5)) == (
        10,
        (0, 5),
        (100, 110),
        (90, 110),
        [],
    )
    unmarked = ("f: the seizure has no end mark, so its first 30 s are used.", Code.HANDLED)
    assert timing(100, None) == (30, (0, 30), (100, 130), (70, 140), [unmarked])
    assert timing(199, 300)[0] == timing(199, None)[0] == 1


@pytest.mark.parametrize(("end", "period"), [(100.9, None), (120, (-100.5, 5)), (120, (0, 100.5))])
def test_a_period_outside_the_recording_is_refused(end, period):
    with pytest.raises(SeegmapError, match="f: it runs from -100 to 100 s from the onset"):
        timing(100, end, period=period)


@pytest.mark.parametrize(
    ("loudest", "settings", "codes"),
    [
        (8, {}, []),
        (10, {}, [Code.SIDE_MEASURE]),
        (10, {"confirm": False}, [Code.METHOD]),
        (10, {"baseline_scope": "channel"}, []),
    ],
)
def test_a_channel_that_is_loud_at_rest_gets_a_warning(loudest, settings, codes):
    notes = Notes()
    seizure._check_resting_power("f", np.array([2] * 20 + [loudest]), ActivationSettings(**settings), notes)
    assert [each.code for each in notes.warnings] == codes
    assert all("(5 times from least to most)" in each for each in notes.warnings)


@pytest.mark.parametrize(
    ("changes", "leader", "words"),
    [
        ([-3.1, -9], 5, "2 of 20 channels (1, 0)."),
        ([-3, -9], 0, None),
        ([-3, -9], 1, "1 of 20 channels (1)."),
    ],
)
def test_falling_power_matters_in_a_tenth_of_the_channels_or_in_the_zone(changes, leader, words):
    notes = Notes()
    change = np.array(changes + [0] * 18)
    seizure._check_falling_power("f", list(map(str, range(20))), change, np.arange(20) == leader, notes)
    assert [words in each for each in notes.warnings] == ([True] if words else [])


def test_the_zone_follows_its_margin_and_its_seconds():
    recorded = SimpleNamespace(start=start(A=0, B=0.1, C=2))  # each rises by 4.34 dB
    for settings, leaders in (({}, [0, 1]), ({"zone_seconds": 2}, [0, 1, 2]), ({"rise_margin": 4.4}, [])):
        assert (
            seizure._start(recorded, NAMES, ActivationSettings(**{"rise_margin": 4.3} | settings)).leaders
            == leaders
        )


def test_windows_from_the_onset_average_their_usable_samples():
    means = seizure._opening_means(
        np.array([[9.0, 2, 4, 9, 12, 9]]), np.array([0, 1, 1, 0, 1, 1], bool), np.array([1, 3, 5])
    )
    np.testing.assert_array_equal(means, [[NAN], [3], [6]])


def test_the_time_course_is_thinned_and_then_binned():
    segment, z = SimpleNamespace(sfreq=1000, start=9.998), np.arange(7.0)[None]
    times, thinned, rate = seizure._thinned(z, np.arange(7) != 4, segment, 10)
    assert times == pytest.approx([-0.002, 0, 0.004]) and thinned.tolist() == [[0, 2, 6]] and rate == 500
    times, course = run._course(
        SimpleNamespace(times=np.array([-0.1, 0, 0.2, 0.6]), z=np.array([[1.0, 2, 4, 8]]))
    )
    np.testing.assert_array_equal([times, *course], [[-0.125, 0.125, 0.375, 0.625], [1, 3, NAN, 8]])


@pytest.mark.parametrize("confirm", [True, False])
def test_the_papers_onset_is_a_lasting_passage_of_the_threshold_within_the_seizure(confirm):
    times = np.arange(-50, 100) / 10
    # MA has a mean of 2 and an SD of 2, so a threshold of 1.5 is a level of 5.
    z = [
        5.1 * (times >= 1.2),
        5.0 * (times >= 0),
        9.0 * (times > -9),
        9.0 * (times >= 6),
        9.0 * (abs(times - 1) < 0.9),
    ]
    one = SimpleNamespace(
        ma=np.array([0, 4]),
        times=times,
        z=np.array(z),
        rate=10,
        length=6,
        names="ABCDE",
        notes=Notes(),
        inputs=inputs_of(1)[0],
    )
    found = run._onsets(one, 1.5, ActivationSettings(ao_duration=2, confirm=confirm))
    np.testing.assert_array_equal(found, [1.2, NAN, 0, NAN, NAN])
    assert [(each.code, each.channels) for each in one.notes.warnings] == (
        [] if confirm else [(Code.BASELINE, ("C",))]
    )
    run._onsets(one, 1.5, ActivationSettings(ao_duration=10.2, confirm=confirm))
    (short,) = (each for each in one.notes.warnings if "too little follows the onset" in each)
    assert short.code == (Code.SIDE_MEASURE if confirm else Code.METHOD)


def test_averages_take_the_ensemble_and_zones_take_every_seizure():
    values = np.array([[1, NAN, NAN], [3, 4, NAN], [50, 50, 50]])
    means = ("rise", "ma", "nma", "bartolomei", "paper_bartolomei", "power_change", *run.NMA_BANDS)
    times, zones = (
        ("ao", "paper_ao", "bartolomei_time"),
        ("soz", "soz_preictal", "paper_soz", "paper_soz_preictal"),
    )
    each = dict.fromkeys((*means, *times, "sow_nma", "joins"), values)
    each |= dict.fromkeys(zones, np.array([[1, 0, 0], [1, 0, NAN], [0, 0, 1]]))
    pooled = run._averages(each, np.array([True, True, False]), [3, 1, 0])
    expected = dict.fromkeys((*means, *times), (2, 4, NAN)) | dict.fromkeys(zones, (1, 0, 1))
    expected |= dict.fromkeys(("ma_sd", "nma_sd", "ao_sd"), (1, 0, NAN))
    expected |= {"joins": (0, 1, 0), "sow_nma": (1.5, 4, NAN), "n_ao": (2, 1, 0), "n_soz": (2, 0, 1)}
    assert set(pooled) == set(expected)
    for name, column in expected.items():
        np.testing.assert_array_equal(pooled[name], column, err_msg=name)


def test_unlike_seizures_are_named():
    seizures, notes = [SimpleNamespace(inputs=each) for each in inputs_of(2)], Notes()
    assert run._reject_unlike(seizures, np.array([0, 0]), notes) == [] == notes.warnings
    assert run._reject_unlike(seizures, np.array([0, 1]), notes) == ["seizure 2 (s2.edf at 60 s)"]
    assert run._reject_unlike(seizures, np.array([1, 1]), notes) == []
    assert [each.split(",")[0] for each in notes.warnings] == [
        "Unlike the other seizures",
        "No two seizures are alike",
    ]


@pytest.mark.parametrize(
    ("leaders", "confirm", "warned"),
    [
        ("ABCD", True, []),
        ("ABCDE", True, [("starts in 5 of 8 channels at once", Code.ONSET)]),
        ("", True, [("gives no onset zone, since it has no clear start", Code.ONSET)]),
        ("ABCDE", False, [("has no onset window, and so gives no onset zone: why", Code.METHOD)]),
    ],
)
def test_a_zone_that_is_missing_or_everywhere_gets_a_warning(leaders, confirm, warned):
    one = SimpleNamespace(inputs=inputs_of(1)[0], notes=Notes())
    run._check_zone(
        one, starts_of(start(**dict.fromkeys(leaders, 0))), ActivationSettings(confirm=confirm), "why"
    )
    texts = [
        (each.removeprefix("s1.edf: the seizure at 60 s ").split(".")[0], each.code)
        for each in one.notes.warnings
    ]
    assert texts == warned and bool(one.notes.changes) == confirm


def test_why_there_is_no_onset_window_and_the_table_of_those_that_were_measured():
    settings, ma = ActivationSettings(ga_percentile=0), np.full((2, 3, 10), NAN)
    assert windows.find_onset_windows(ma, settings).reason == "no window of the grid fits in the recording"
    ma[1, :2] = 0
    ma[1, 1, 4] = 3
    assert (
        windows.find_onset_windows(ma, settings).reason
        == "activation is too weak (GA reaches 3.0, and must pass 3)"
    )
    ma[1, 1, 4] = 6
    found = windows.find_onset_windows(ma, settings)
    assert found.reason is None and np.flatnonzero(found.zone).tolist() == [4]
    table = windows.grid_table({"ictal": found})
    columns = ("low", "high", "duration", "ga", "chosen")
    assert [table[name] for name in columns] == [[4.2] * 2, [8] * 2, [0.1, 0.2], [0, 6], [False, True]]
    ma[1, 1, :5] = 6
    assert "a few of the 10 channels" in windows.find_onset_windows(ma, settings).reason


def test_stability_is_the_dice_of_the_zone_against_the_usual_one():
    ma = np.zeros((1, 2, 40))
    ma[0, 1, :2] = 10, 2
    table = windows.stability([(list(map(str, range(40))), ma)], ActivationSettings(levels=7))
    found = {(name, value): rest for name, value, *rest in zip(*table.values(), strict=True)}
    assert (found["levels", 7], found["levels", 4], found["ae_max", 0.1]) == ([2, 1], [1, 2 / 3], [0, 0])


def test_bartolomeis_index_is_the_ratio_over_5_s_divided_by_the_delay_plus_1_s():
    times, ratio = np.arange(12.0), np.array([[2.0] * 12, np.arange(12), [9] * 12])
    # The sums are 12 and 3 + ... + 8 = 33.
    assert energy_ratio._index(times, ratio, np.array([0, 3, NAN])).tolist() == [1, 33 / 4 / 12, 0]


def test_the_energy_ratio_is_fast_over_slow_power_in_the_usable_windows():
    time = np.arange(3 * 256) / 256
    data = (np.sin(2 * np.pi * 5 * time) + 3 * np.sin(2 * np.pi * 15 * time) + 50)[None]
    times, ratio = energy_ratio.energy_ratio(data, 256, np.arange(len(time)) != 448)
    assert times.tolist() == [0.5, 0.75, 1, 1.25, 2.5]
    np.testing.assert_allclose(ratio, 9, rtol=0.01)
    assert energy_ratio.energy_ratio(data[:, :200], 256, np.ones(200, bool))[1].shape == (1, 0)


def test_a_rise_counts_as_high_as_it_is_held():
    values = np.array([[[0, 0, 5, 5, 9, 5, 5, 0], [0, 0, 0, 99, 0, 0, 0, 0]]], dtype=float)
    assert rise._highest_held(values, 5).tolist() == [5]
    assert np.isnan([rise._highest_held(values, frames) for frames in (0, 9)]).all()


@pytest.mark.parametrize(
    ("name", "allowed", "refused"),
    [
        ("band", (0.1, 4), (0.09, 4)),
        ("period", (-1, 1), (1, -1)),
        ("padding", 0, -0.1),
        ("padding", 60, 60.5),
        ("ga_percentile", 99.9, 100),
        ("levels", 2, 1),
        ("levels", 1000, 1001),
        *((name, 0.1, 0) for name in ("ao_z", "ae_max", "ratio_bias", "rise_margin", "zone_seconds")),
    ],
)
def test_the_limits_of_the_settings(name, allowed, refused):
    ActivationSettings(**{name: allowed})
    with pytest.raises(SeegmapError, match=name):
        ActivationSettings(**{name: refused})


def test_bartolomeis_change_is_sought_from_2_s_before_a_channel_joins_and_must_last_3_s():
    times = np.arange(-40, 80) / 4
    ratio = 2 + 100 * np.array(
        [times >= 1, times >= -9, (times >= 1) & (times < 3.6), times >= 1, times >= 1]
    )
    resting = np.array([[1.0, 3]] * 4 + [[60, 80]])  # the last rises by less than the bias
    index, detected = energy_ratio.bartolomei_index(
        times, ratio, resting, np.array([1, 1, 1, NAN, 1]), 0.5, 15
    )
    np.testing.assert_array_equal(detected, [1, -1, NAN, NAN, NAN])
    # The change before the onset counts as at the onset, so the first channel's delay is 1 s.
    assert index.tolist() == [0.5, 1, 0, 0, 0]


@pytest.mark.parametrize(("period", "share"), [((5, 6), 0), ((5, 7), 0.5), ((6.5, 9), 1)])
def test_mean_activation_is_the_mean_over_its_period(period, share):
    time = np.arange(1280) / 128
    data = np.random.default_rng(0).normal(size=(2, len(time)))
    data[1] += 30 * np.sin(2 * np.pi * 40 * time) * (time >= 6) * (time < 9.5)
    ma, full = (mean_activation(data, 128, (0.5, 4), each, (20, 64))[1] for each in (period, (7, 8)))
    assert ma / full == pytest.approx(share, abs=0.05)


@pytest.mark.parametrize(
    ("data", "band"), [(np.ones(99), (3, 9)), (np.full((2, 99), NAN), (3, 9)), (np.ones((2, 99)), (3, 51))]
)
def test_mean_activation_refuses_bad_arrays_and_bands(data, band):
    with pytest.raises(SeegmapError, match=r"must be finite|Nyquist"):
        mean_activation(data, 100, (0, 0.4), (0.5, 0.9), band)
