import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats

from seegmap.stats.contrast import fit_ar1, fixed_effects, two_sample


@given(st.integers(0, 1000), st.floats(-0.5, 0.9))
def test_equals_statsmodels_gls_with_independent_segments(seed, rho):
    rng = np.random.default_rng(seed)
    segments = [rng.normal(size=(1, length)) for length in (12, 30, 20)]
    covariance = linalg.block_diag(*(linalg.toeplitz(rho ** np.arange(s.shape[1])) for s in segments))
    design = np.column_stack([np.arange(62) < 12, np.ones(62)])
    expected = sm.GLS(np.hstack(segments)[0], design, sigma=covariance).fit()
    contrast = two_sample(segments[:1], segments[1:], rho)
    assert (contrast.t[0], contrast.df) == pytest.approx((expected.tvalues[0], expected.df_resid))


def test_without_correlation_it_is_students_test():
    a, b = np.random.default_rng(0).normal(size=(2, 5, 30))
    np.testing.assert_allclose(two_sample([a], [b], 0).t, stats.ttest_ind(a, b, axis=1).statistic)


@pytest.mark.parametrize("rho", [0, 0.3, 0.7])
def test_the_coefficient_is_unbiased_on_short_segments(rho):
    noise = signal.lfilter([1], [1, -rho], np.random.default_rng(0).normal(size=(3000, 300)))
    assert fit_ar1([noise[:, 50:90] + 5, noise[:, 200:260]]) == pytest.approx(rho, abs=0.01)


def test_pooling_is_calibrated_when_seizures_differ_in_level_and_variance():
    rng = np.random.default_rng(0)
    seizures = [level + sd * rng.normal(size=(1500, 100)) for level, sd in [(0, 1), (9, 5)]]
    pooled = fixed_effects([two_sample([each[:, :20]], [each[:, 20:]], 0) for each in seizures])
    assert stats.kstest(pooled.t, stats.t(pooled.df).cdf).pvalue > 0.01
