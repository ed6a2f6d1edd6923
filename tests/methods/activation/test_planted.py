"""`activation` on rhythms that start at known times, in known channels and bands."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seegmap import ActivationSettings, find_activation
from tests.support import said

RATE, ONSET, END, COUNT = 128, 70, 95, 24
TIME = np.arange(100 * RATE) / RATE


def seizure(seed, *bursts):
    """Return noise with bursts, each (row, Hz, start, stop, amplitude). Times are from the onset."""
    rng = np.random.default_rng(seed)
    data = rng.normal(0, 10, (COUNT, len(TIME)))
    for row, frequency, start, stop, amplitude in bursts:
        lasting = (ONSET + start <= TIME) & (ONSET + stop > TIME)
        data[row] += amplitude * np.sin(2 * np.pi * frequency * TIME + rng.uniform(0, 6)) * lasting
    info = mne.create_info([f"A{row + 1}" for row in range(COUNT)], RATE, "seeg")
    marks = mne.Annotations([ONSET, END], 0, ["seizure onset", "seizure end"])
    return mne.io.RawArray(data * 1e-6, info, verbose="error").set_annotations(marks)


def activation(raws, montage=None, **settings):
    return find_activation(
        raws,
        None,
        ActivationSettings(**settings),
        baseline=(-68, -35),
        montage=montage,
        line_freq=0,
        grid=f"1x{COUNT}",
        traces=False,
    )


def marked(result, name):
    return np.flatnonzero(result.channels[name]).tolist()


@pytest.fixture(scope="module")
def three():
    """Row 2 seizes every time, and row 9 once. Row 15 joins after 6, 7 and 11 s, and row 20 once.

    Row 6 is active before the last seizure.
    """
    focus = (2, 20, 0, 25, 60)
    return activation(
        [
            seizure(0, focus, (15, 20, 6, 25, 25), (9, 20, 0, 25, 60)),
            seizure(1, focus, (15, 20, 7, 25, 25), (20, 20, 12, 25, 25)),
            seizure(2, focus, (15, 20, 11, 25, 25), (6, 40, -4, -1, 60)),
        ],
    )


def test_the_pooled_zone_is_what_most_seizures_share_and_the_rest_is_counted(three):
    assert [marked(each, "soz") for each in three.seizures] == [[2, 9], [2], [2]]
    assert marked(three, "soz") == [2] and three.channels["n_soz"][[2, 9]].tolist() == [3, 1]


def test_the_pooled_preictal_zone_holds_what_one_seizure_shows(three):
    assert 6 in marked(three, "soz_preictal") and 6 not in marked(three.seizures[0], "soz_preictal")


def test_activation_is_averaged_over_the_seizures(three):
    for name in ("ma", "nma"):
        own = [each.channels[name] for each in three.seizures]
        np.testing.assert_allclose(three.channels[name], np.mean(own, axis=0))


def test_onsets_are_the_planted_times_and_are_pooled_if_they_recur(three):
    np.testing.assert_allclose([each.channels["ao"][15] for each in three.seizures], [6, 7, 11], atol=0.3)
    np.testing.assert_allclose(three.channels["ao"][[2, 15, 20, 9]], [0, 7, np.nan, np.nan], atol=0.3)


def test_onset_windows_lie_in_the_band_of_the_rhythm(three):
    table = three.seizures[2].tables["onset-windows"]
    chosen = np.flatnonzero(np.array(table["chosen"]) & (np.array(table["period"]) == "ictal"))
    best = chosen[np.argmax(np.array(table["ga"])[chosen])]
    assert table["low"][best] < 20 < table["high"][best]


def test_activity_before_the_onset_gives_the_preictal_zone():
    result = activation(seizure(3, (5, 40, -3, 0, 60), (12, 40, -30, -26, 25), (2, 20, 1, 25, 60)))
    assert marked(result, "soz_preictal") == [5] and marked(result, "soz") == [2]
    table = {name: np.array(values) for name, values in result.tables["onset-windows"].items()}
    own = (table["period"] == "preictal") & (table["low"] < 40) & (table["high"] > 40)
    ga = dict(zip(table["duration"][own], table["ga"][own], strict=True))
    assert ga[12] / ga[6] == pytest.approx(0.5, abs=0.1)  # twice the window holds the same 3 s


def test_mean_activation_follows_power_and_time_within_the_seizure():
    bursts = (1, 20, 0, 25, 80), (4, 20, 0, 25, 40), (7, 20, 12.5, 25, 80), (10, 20, 26, 30, 80)
    ma = activation(seizure(4, *bursts), artefact_mask=False).channels["ma"]
    np.testing.assert_allclose(ma[[4, 7, 10]] / ma[1], [0.25, 0.5, 0], atol=0.03)


def test_bartolomeis_index_falls_with_the_delay_and_ignores_a_slow_rhythm():
    bursts = (3, 30, 0, 25, 60), (8, 30, 6, 25, 60), (13, 6, 0, 25, 60)
    alpha = [(row, 9, -70, 30, 25) for row in range(COUNT)]  # keeps the resting ratio low, as in EEG
    index = activation(seizure(5, *bursts, *alpha)).channels["bartolomei"]
    assert index[3] == 1 and 0.05 < index[8] < 0.4 and index[13] < 0.05


def scaled(raw, row, gain, start=-ONSET):
    return raw.apply_function(lambda x: x * np.where(ONSET + start <= TIME, gain, 1), picks=[row])


def test_a_quiet_focus_starts_a_loud_channel_does_not_and_a_later_one_joins():
    raw = scaled(scaled(seizure(6, (2, 20, 0, 25, 40), (15, 20, 7, 25, 80)), 2, 0.3), 9, 5)
    # In a pair, the noise of its louder neighbour would hide so quiet a contact.
    result, paper = activation(raw, montage="none"), activation(raw, confirm=False)
    assert marked(result, "soz") == [2] and marked(result, "joins") == [15]
    assert np.flatnonzero(np.isfinite(result.channels["ao"])).tolist() == [2, 15]
    assert result.channels["rise"].argmax() == 2 and result.channels["nma"].argmax() in (9, 15)
    answer = " ".join(result.answer)
    assert "Onset zone: A3." in answer and "spreads to A16 (" in answer and "A10" not in answer
    assert 9 in marked(paper, "soz") and 2 not in marked(paper, "soz")
    for name in ("soz", "ao", "soz_preictal", "bartolomei"):
        np.testing.assert_array_equal(paper.channels[name], result.channels[f"paper_{name}"])


def test_a_seizure_does_not_leak_into_the_time_before_it():
    result = activation(seizure(7, (2, 6, 0, 25, 300)))
    assert marked(result, "soz") == [2]
    assert not marked(result, "soz_preictal") and not marked(result, "paper_soz_preictal")


def test_three_of_eight_channels_make_a_zone():
    raw = seizure(8, *((row, 20, 0, 25, 40) for row in range(3))).pick(range(8))
    assert marked(activation(raw), "soz") == [0, 1, 2]


def test_a_zone_that_flattens_is_found_and_shows_in_its_band():
    raw = seizure(9, *((row, 6, -70, 0, 60) for row in range(COUNT)), (2, 40, 0, 25, 20))
    result = activation(raw)
    assert marked(result, "soz") == [2] and said(result, "power falls")
    assert result.channels["nma_20_70"][2] > 4 and np.isnan(result.channels["nma_70_165"]).all()
    assert result.channels["power_change"][5] == pytest.approx(10 * np.log10(95 / 1895), abs=1)


def test_a_brief_discharge_is_in_the_zone_only_if_a_seizure_goes_with_it():
    brief = (5, 40, 0, 4.5, 60)
    assert marked(activation(seizure(13, brief, (2, 20, 0, 25, 60))), "soz") == [2, 5]
    assert not marked(activation(seizure(13, brief)), "soz")


def test_a_late_or_widespread_start_gets_a_warning():
    late = activation(seizure(10, (2, 20, 9, 25, 60)))
    assert marked(late, "soz") == [2] and "nothing is seen for" in " ".join(late.answer)
    assert said(activation(seizure(11, *((row, 20, 0, 25, 60) for row in range(20)))), "20 of 24 channels")


def test_bartolomeis_index_ignores_an_earlier_burst_and_gives_detection_times():
    found = activation(seizure(12, (3, 30, 1, 25, 60), (8, 30, 6, 25, 60), (13, 30, -20, -17, 200))).channels
    assert found["bartolomei"].argmax() == 3 and found["bartolomei"][13] == 0
    np.testing.assert_allclose(found["bartolomei_time"][[3, 8, 13]], [1, 6, np.nan], atol=0.8)


@settings(max_examples=6)
@given(st.floats(1e-2, 1e2), st.floats(12, 30))
def test_a_rise_has_its_own_size_at_any_gain(gain, decibels):
    raw = scaled(seizure(14), 2, 10 ** (decibels / 20), start=0)
    found = activation(raw.apply_function(lambda x: x * gain)).channels["rise"]
    assert found[2] == pytest.approx(decibels, abs=2) and np.delete(found, 2).max() < 3


def test_a_period_counts_from_the_onset():
    raw = seizure(0, (2, 20, 0, 4, 60), (5, 20, 4, 8, 60), (8, 20, -4, 0, 60))
    result = activation(raw, period=(4, 8), artefact_mask=False)
    ma, change = result.channels["ma"], result.channels["power_change"]
    assert max(ma[2], ma[8]) < 0.05 * ma[5] and result.inputs[0]["period"] == (4, 8)
    # The rhythm's variance is 1800, and the noise has 100, nearly all of it in the band.
    assert change[5] == pytest.approx(10 * np.log10(19), abs=1.5) and abs(change[0]) < 1
