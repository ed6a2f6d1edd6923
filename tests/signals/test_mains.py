import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seegmap.signals.mains import find_mains, remove_mains


def tone(frequency, n_samples, sfreq):
    return np.sin(2 * np.pi * frequency * np.arange(n_samples) / sfreq + 1)[None]


@pytest.mark.parametrize(("line", "expected"), [(50, 50), (60, 60), (100.1, 50), (180, 60), (77, None)])
def test_the_mains_is_found_from_any_harmonic(line, expected):
    noise = np.random.default_rng(0).normal(size=(10, 10000))
    assert find_mains(noise + tone(line, 10000, 500), 500) == expected


@given(st.integers(3000, 6000), st.sampled_from([50.0, 60.0]), st.floats(-0.05, 0.05))
def test_hum_goes_up_to_the_very_ends_and_the_rest_stays(n_samples, mains, error):
    wanted = tone(83, n_samples, 999.41) + 100 * tone(2, n_samples, 999.41) + 1000
    hum = 10 * tone(mains + error, n_samples, 999.41) + 3 * tone(2 * (mains + error), n_samples, 999.41)
    assert np.abs(remove_mains(wanted + hum, 999.41, mains) - wanted).max() < 0.25
