"""When a map's windows lie, and the settings that place them."""

import mne
import numpy as np
import pytest

from seegmap import MapSettings, SeegmapError, map_log_power, map_seizures
from seegmap.codes import Code
from seegmap.limits import MAX_FREQUENCIES, MAX_LATENCIES
from seegmap.methods.map.clusters import warn_of_borrowing
from seegmap.notes import Notes

SLOPE = 0.2  # of log-power, a second


@pytest.mark.parametrize(("sfreq", "onset"), [(256, 20.0), (499.7, 20.37)])
def test_log_power_that_grows_steadily_tells_when_each_window_was_measured(sfreq, onset):
    time = np.arange(int(32 * sfreq)) / sfreq
    data = np.random.default_rng(0).normal(size=(3, len(time)))
    # The tone is steady through the baseline, and grows from 3 s before the onset.
    data += 100 * np.exp(SLOPE / 2 * np.maximum(time - onset + 3, 0)) * np.sin(2 * np.pi * 80 * time)
    raw = mne.io.RawArray(data * 1e-6, mne.create_info(["A1", "A2", "A3"], sfreq, "seeg"), verbose="error")
    result = map_seizures(
        raw,
        onset=onset,
        baseline=(-18, -5),
        latencies=(-2, 4, 3),
        window=2,
        band=(78, 82),
        montage="none",
        line_freq=0,
        traces=False,
    )
    middles = result.at_channels.effect[1] / SLOPE - 3
    assert result.latencies.tolist() == [-2, 1, 4]
    # A window's samples lie 0, 0.1, ... 1.9 s after its start.
    np.testing.assert_allclose(middles, [-1.05, 1.95, 4.95], atol=0.02)


def test_a_window_of_arrays_holds_its_first_sample_and_not_the_next_windows():
    power = np.random.default_rng(0).normal(scale=0.01, size=(2, 200))
    power[0, 100 + 30] += 20  # at 2.0 s, since the seizure's samples start at -1 s
    power[1, 100 + 29] += 20
    result = map_log_power(power[:, 100:], power[:, :100], start=-1, latencies=(0, 4, 2), window=2)
    np.testing.assert_allclose(result.at_channels.effect, [[0, 1, 0], [1, 0, 0]], atol=0.1)


def test_the_defaults_are_the_papers():
    settings = MapSettings()
    assert settings.window_starts.tolist() == list(range(0, 21, 2))
    assert settings.frequencies.tolist() == list(range(60, 101))
    assert (settings.window_samples, settings.cycles, settings.alpha) == (40, 7, 0.05)
    assert settings.independent_step == 0.039  # 2.1 * 7 / (2 pi 60)
    assert MapSettings(band="auto").hertz == (60, 100)


def test_imagins_window_includes_both_ends():
    preset = MapSettings(preset="imagin")
    assert (preset.window_samples, preset.voxel_size, preset.smoothing, preset.reach) == (16, 3, 5, None)


@pytest.mark.parametrize(
    ("allowed", "refused", "message"),
    [
        ({"cycles": 2}, {"cycles": 1.9}, "--cycles must be from 2 to 100, not 1.9."),
        ({"cycles": 100}, {"cycles": 100.5}, "--cycles must be from 2 to 100"),
        ({"alpha": 0.49}, {"alpha": 0.5}, "--alpha must lie between 0 and 0.5."),
        ({"alpha": 1e-9}, {"alpha": 0}, "--alpha must"),
        ({"latencies": (2, 2, 1)}, {"latencies": (2, 1.9, 1)}, "--latencies takes START STOP STEP"),
        ({"latencies": (0, 1, 0.5)}, {"latencies": (0, 1, 0)}, "STEP > 0, not (0, 1, 0)."),
        ({}, {"latencies": (0, 1)}, "--latencies takes"),
        ({}, {"latencies": (0, "1", 1)}, "--latencies takes"),
        ({"latencies": (2, 2 * MAX_LATENCIES, 2)}, {"latencies": (0, 2 * MAX_LATENCIES, 2)}, "windows."),
        (
            {"band": (2, 2 * MAX_FREQUENCIES), "freq_step": 2},
            {"band": (1, MAX_FREQUENCIES + 1)},
            "frequencies.",
        ),
        ({"window": 0.2}, {"window": 0.1}, "--window 0.1 must hold at least 2 steps of 0.1 s."),
        ({}, {"freq_step": 0}, "--freq-step"),
        ({}, {"preset": "imagin", "inference": "calibrated"}, "--preset imagin has its own test"),
    ],
)
def test_the_limits_of_the_settings(allowed, refused, message):
    MapSettings(**allowed)
    with pytest.raises(SeegmapError) as raised:
        MapSettings(**refused)
    assert message in raised.value.message


def test_the_highest_borrowed_cluster_is_named():
    clusters = {
        "x": [1, 2, 3],
        "y": [4, 5, 6],
        "z": [7, 8, 9],
        "t": [9, 4, 6],
        "borrowed": [False, True, True],
    }
    notes = Notes()
    warn_of_borrowing(clusters | {"borrowed": [False] * 3}, notes, quiet=True)
    warn_of_borrowing(clusters, notes, quiet=True)
    (warning,) = notes.warnings
    assert warning.code == Code.SPACE and warning == (
        "2 of 3 clusters, such as that at (3, 6, 9) mm, are interpolated from channels over 15 mm away and "
        'are no evidence of activity there. They are marked "borrowed" in clusters.tsv; --reach 15 prevents '
        "them."
    )
