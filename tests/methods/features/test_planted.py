"""`features` against variances worked out from the samples."""

import mne
import numpy as np
import pytest

from seegmap import FeatureSettings, SeegmapError, extract_features
from seegmap.codes import Code
from tests.methods.fake_results import warned

TIME = np.arange(24 * 256) / 256


def raw_of(amplitudes):
    data = amplitudes * np.sin(2 * np.pi * 20 * TIME + [[0], [1]])
    data += np.random.default_rng(0).normal(0, 0.1, data.shape)
    return mne.io.RawArray(data * 1e-6, mne.create_info(["A1", "A2"], 256, "seeg"), verbose="error")


def table_of(amplitudes, settings, **options):
    return extract_features(raw_of(amplitudes), None, settings, line_freq=0, **options).tables["features"]


def test_a_segments_windows_hold_their_own_channel_and_time():
    table = table_of(np.outer([10, 30], 1 + TIME // 2), FeatureSettings(segment=(6, 14), blocks=0))
    assert table["time"].tolist() == [6, 6, 8, 8, 10, 10, 12, 12]
    amplitude = np.where(table["name"] == "A1", 10, 30) * (1 + table["time"] / 2)
    np.testing.assert_allclose(table["variance"], amplitude**2 / 2, rtol=0.01)


def test_a_rise_at_the_onset_is_positive_and_a_fall_negative():
    table = table_of(np.where(TIME < 12, 40, [[80], [20]]), FeatureSettings(ictal_seconds=6), onset=12)
    np.testing.assert_allclose(table["variance"], [0.6, -0.6] * 3, atol=0.01)


def test_blocks_average_the_windows_and_three_single_ones_are_kept():
    rest, seizure = raw_of(np.outer([10, 30], 1 + TIME // 2)), raw_of(40)
    settings = FeatureSettings(segment=(0, 11), blocks=2, ictal_seconds=2)
    result = extract_features([rest, seizure], None, settings, onset=["none", 12], line_freq=0)
    blocks, single = result.tables["features"], result.tables["windows"]
    assert blocks["time"][::2].tolist() == [0, 6, 0] and blocks["epoch"][::2].tolist() == [1, 1, 2]
    np.testing.assert_allclose(blocks["variance"][:4:2], [50 * 14 / 3, 50 * 41 / 2], rtol=0.01)
    assert single["time"][::2].tolist() == [0, 4, 8, 0]
    np.testing.assert_allclose(single["variance"][:6:2], [50, 50 * 9, 50 * 25], rtol=0.01)
    common = {"sfreq": 256, "montage": "none"}
    assert result.inputs[0].items() >= {**common, "period": "interictal", "n_windows": 5}.items()
    assert result.inputs[1].items() >= {**common, "period": "ictal", "n_windows": 2, "onset": 12}.items()
    assert result.inputs[0]["spans"] == [(0, 10)] and list(result.channels["shaft"]) == ["A", "A"]
    notes = " ".join(result.summary["notes"])
    assert "taken as interictal; 10 s of it are used." in notes and "--segment does not apply" in notes
    assert result.answer[0] == (
        "34 features of 2 channels, from 1 interictal epoch and 1 ictal epoch. `seegmap classify` learns "
        "from them."
    )


def test_an_onset_near_the_start_has_fewer_windows_before_it_or_is_refused():
    result = extract_features(raw_of(40), ictal_seconds=4, onset=3, line_freq=0)
    assert ("Raw: only 1 windows before the onset and 2 after, not 2.", Code.SHORT_DATA) in warned(
        result.notes
    )
    assert list(result.tables) == ["features"] and result.tables["features"]["time"].tolist() == [0, 0, 2, 2]
    with pytest.raises(SeegmapError, match="a clean window of 2 s on each side of its onset"):
        extract_features(raw_of(40), ictal_seconds=2, onset=1, line_freq=0)


@pytest.mark.parametrize(
    "wrong", [{"window": 0.9}, {"window": 31}, {"ictal_seconds": 1.9}, {"blocks": -1}, {"segment": (9, 0)}]
)
def test_a_wrong_setting_is_named(wrong):
    FeatureSettings(window=1)
    FeatureSettings(window=30, ictal_seconds=30)
    with pytest.raises(SeegmapError, match=f"^`{next(iter(wrong))}`"):
        FeatureSettings(**wrong)
