import numpy as np
import pytest
from scipy import stats

from seegmap import bayes_factor
from seegmap.stats.bayes import anova_bayes_factors, compare_samples


def test_the_reference_numbers():
    assert bayes_factor(3.5, 20) == pytest.approx(17.1846157, rel=1e-7)
    assert bayes_factor(3.5, 20, 20) == pytest.approx(26.7435462, rel=1e-7)


def test_samples_give_scipys_t():
    one, other = np.random.default_rng(0).normal(size=(2, 12))
    for paired, test, sizes in ((True, stats.ttest_rel, [12]), (False, stats.ttest_ind, [12, 12])):
        t = test(one, other).statistic
        assert compare_samples(one, other, paired) == pytest.approx((t, bayes_factor(t, *sizes)))
    assert np.isnan(compare_samples(one, one, True)).all()


def test_a_two_level_factor_is_a_t_test_with_a_wider_prior():
    from scipy import integrate

    values = np.random.default_rng(0).normal(size=20) + np.repeat([0, 1.2], 10)
    t = stats.ttest_ind(values[:10], values[10:]).statistic
    marginal = integrate.quad(
        lambda d: stats.nct.pdf(t, 18, d * np.sqrt(5)) * stats.cauchy.pdf(d, scale=1), -6, 6
    )[0]
    found = anova_bayes_factors(values, {"group": ["a"] * 10 + ["b"] * 10})
    assert found["group"] == pytest.approx(marginal / stats.t.pdf(t, 18), rel=0.01)


def test_the_anova_finds_the_factor_that_matters():
    rng = np.random.default_rng(0)
    factors = {name: rng.choice(list("abc"), 60) for name in ("real", "idle", "spare")}
    found = anova_bayes_factors(rng.normal(size=60) + 1.5 * (factors["real"] == "a"), factors)
    assert found["real"] > 100 and max(found["idle"], found["spare"]) < 1
