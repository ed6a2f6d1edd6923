import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from seegmap.stats.subgroups import contrast_shares


def test_one_region_of_equal_subgroups_gets_fishers_p():
    leading = np.array([1, 1, 1, 1, 1, 0, 1, 0, 0, 0, 0, 0], bool)[:, None]
    test = contrast_shares(leading, np.ones_like(leading), np.repeat([0, 1], 6), 20_000, 0)
    assert test.p_fwe[0] == pytest.approx(stats.fisher_exact([[5, 1], [1, 5]]).pvalue, abs=0.006)


def test_patients_who_were_not_sampled_add_no_evidence():
    """Three of three against none of four is 1 in 35, however many others were not sampled."""
    groups = np.repeat([1, 0], [3, 30])
    sampled, leading = (np.arange(33)[:, None] < n for n in (7, 3))
    assert contrast_shares(leading, sampled, groups, 20_000, 0).p_fwe[0] == pytest.approx(1 / 35, abs=0.004)


def test_a_copy_of_a_region_costs_nothing_and_an_independent_one_does():
    groups = np.repeat([0, 1], 6)
    first, other = np.array([[1] * 5 + [0, 1] + [0] * 5, [1, 0] * 6], bool)
    copied, apart = (
        contrast_shares(np.column_stack([first, second]), np.ones((12, 2), bool), groups, 5000, 0)
        for second in (first, other)
    )
    assert copied.p_fwe[0] == copied.p[0] and apart.p_fwe[0] > 1.5 * apart.p[0]


def test_the_odd_one_of_three_subgroups_is_found():
    groups = np.repeat([0, 1, 2], 8)
    leading = np.column_stack([groups == 1, np.arange(24) % 2 == 0])
    test = contrast_shares(leading, np.ones_like(leading), groups, 999, 0)
    assert test.p_fwe[0] == 0.001 and test.p_fwe[1] > 0.9


def test_subgroups_that_were_implanted_differently_keep_the_error_rate():
    rng, groups = np.random.default_rng(0), np.repeat([0, 1], [6, 24])
    chance = np.where(groups[:, None] == np.arange(8) % 2, 0.95, 0.25)
    false = 0
    for seed in range(100):
        sampled = rng.random(chance.shape) < chance
        leading = sampled & (rng.random(chance.shape) < 0.4)
        false += (contrast_shares(leading, sampled, groups, 199, seed).p_fwe < 0.05).any()
    assert false <= stats.binom.ppf(0.99, 100, 0.05)


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_only_regions_of_two_subgroups_are_tested_and_correction_never_lowers_p(seed):
    rng, groups = np.random.default_rng(seed), np.arange(9) % 3
    sampled = rng.random((9, 6)) < 0.3
    test = contrast_shares(sampled & (rng.random((9, 6)) < 0.5), sampled, groups, 50, seed)
    shared = np.array([len(set(groups[column])) > 1 for column in sampled.T])
    assert (np.isfinite(test.p_fwe) == shared).all() and (test.p_fwe >= test.p)[shared].all()
