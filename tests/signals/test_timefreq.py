import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne.time_frequency import tfr_array_morlet

from seegmap.io.recordings.recording import Segment
from seegmap.signals.timefreq import band_kernels, band_power, morlet_bank, spectral_power


@pytest.mark.parametrize(
    ("sfreq", "low", "high"), [(1024, 60, 100), (999.41, 60, 100), (256, 60, 100), (512, 4, 8)]
)
def test_band_power_matches_mne(sfreq, low, high):
    data = np.random.default_rng(0).normal(size=(3, int(12 * sfreq))).cumsum(axis=1) + 500
    frequencies = np.arange(low, high + 1.0)
    centres = np.round(np.arange(2, 10, 0.1) * sfreq).astype(int)
    centred = data - data.mean(axis=1, keepdims=True)
    expected = tfr_array_morlet(centred[None], sfreq, frequencies, 7.0, output="power")[0][..., centres]
    bank = morlet_bank(frequencies, sfreq, 7.0)
    ours = band_power(data.astype(np.float32), centres, band_kernels(bank))
    np.testing.assert_allclose(ours, expected.mean(axis=1), rtol=1e-3)
    each = spectral_power(data, centres, bank).transpose(0, 2, 1)
    np.testing.assert_allclose(each, expected, rtol=1e-3, atol=1e-4 * expected.mean())


def test_the_end_does_not_wrap_round_to_the_start():
    data = np.zeros((1, 2000))
    data[0, -50:] = np.random.default_rng(0).normal(size=50)
    power = band_power(data, np.array([0, 1980]), band_kernels(morlet_bank(np.array([80.0]), 1000, 7)))
    assert power[0, 0] == 0 and power[0, 1] > 0


@given(st.floats(200, 5000), st.floats(0, 1e5))
def test_time_does_not_drift_at_any_rate(sfreq, start):
    times = start + 0.1 * np.arange(20000)
    samples = Segment(np.empty((1, 0)), sfreq, start).samples(times)
    assert np.abs(start + samples / sfreq - times).max() <= 0.5001 / sfreq
