"""Each marker against a slow, literal version of its formula."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal
from statsmodels.tsa.api import VAR

from seegmap.signals import coupling
from seegmap.stats import var

seeds = st.integers(0, 1000)


def noise(seed, count=3, length=600):
    rng = np.random.default_rng(seed)
    data = signal.lfilter([1], [1, -0.9, 0.4], rng.standard_t(3, size=(count, length)))
    data[1, 2:] += 0.7 * data[0, :-2]
    return data


@pytest.mark.parametrize(
    ("band", "order"), [((30, 80), 204), ((3, 4), 2046), ((80, 500), 75), ((4, 8), 1536)]
)
def test_the_band_pass_is_filtfilt_with_the_papers_orders(band, order):
    data = noise(0, 2, 10240)
    expected = signal.filtfilt(signal.firwin(order + 1, band, pass_zero=False, fs=2048), 1, data)
    np.testing.assert_allclose(coupling.band_pass(data, 2048, band), expected, atol=1e-9)


@given(seeds)
def test_arrm(seed):
    x = noise(seed, 2, 1600)[1]
    residuals = np.empty((3, 79))
    for w in range(79):
        window = x[20 * w : 20 * w + 40]
        for p in (1, 2, 3):
            past = np.array([window[t - p : t] for t in range(p, 40)])
            residuals[p - 1, w] = np.linalg.lstsq(past, window[p:])[1][0] / (40 - p)
    r1, r2, r3 = residuals
    removed, w = set(), 78
    while w >= 0:
        if r3[w] > np.percentile(r3, 95, method="hazen") and 2 * (r1[w] - r2[w]) / (r1[w] + r2[w]) < 0.9:
            removed |= {w - 1, w, w + 1}
            w -= 1
        w -= 1
    kept = [r3[w] for w in range(79) if w not in removed]
    assert coupling.arrm(x[None], 40)[0] == pytest.approx(np.std(kept, ddof=1) / np.mean(kept))


def test_arrm_of_gaussian_noise_and_of_silence():
    values = coupling.arrm(np.random.default_rng(0).normal(size=(9, 10240)) * (np.arange(9) > 0)[:, None], 40)
    assert np.isnan(values[0]) and 0.205 < values[1:].mean() < 0.225


def test_pac_of_a_modulated_envelope_is_half_its_depth():
    slow = np.exp(2j * np.pi * np.arange(1000) / 100)[None]
    fast = (1 + 0.6 * (slow * 1j).real) * np.exp(2j * np.pi * np.arange(1000) / 7)
    assert coupling.phase_amplitude_coupling(5 * slow, fast)[0] == pytest.approx(0.3)


@given(seeds)
def test_plv_and_pli(seed):
    analytic = signal.hilbert(noise(seed))[[0, 1, 2, 2]]
    plv, pli = coupling.phase_locking(analytic), coupling.phase_lag_index(analytic)
    for i, j in np.ndindex(4, 4):
        difference = np.angle(analytic[i]) - np.angle(analytic[j])
        assert plv[i, j] == pytest.approx(abs(np.mean(np.exp(1j * difference))))
        assert pli[i, j] == pytest.approx(abs(np.mean(np.sign(np.sin(difference)))))


@given(seeds)
def test_h2(seed):
    data, lags = noise(seed), [-68, -2, 0, 2, 68]
    expected = np.zeros((3, 3))
    for target, source in np.ndindex(3, 3):
        for lag in lags:
            times = np.array([t for t in range(600) if 0 <= t + lag < 600])
            x, y = data[source, times], data[target, times + lag]
            bins = np.minimum(np.digitize(x, np.linspace(x.min(), x.max(), 101)), 100)
            unexplained = sum(np.sum((y[bins == b] - y[bins == b].mean()) ** 2) for b in set(bins))
            expected[target, source] = max(
                expected[target, source], 1 - unexplained / np.sum((y - y.mean()) ** 2)
            )
    np.testing.assert_allclose(coupling.nonlinear_correlation(data, lags), expected, atol=1e-10)


@given(seeds, st.integers(1, 6))
def test_granger_causality_equals_statsmodels(seed, order):
    data = noise(seed, 4)
    ours, full = var.granger_causality([data], order), VAR(data.T).fit(order, trend="n").sigma_u_mle
    for source in range(4):
        others = np.arange(4) != source
        reduced = VAR(data[others].T).fit(order, trend="n").sigma_u_mle
        np.testing.assert_allclose(
            ours[others, source], np.log(np.diag(reduced) / np.diag(full)[others]), atol=1e-9
        )


def rows_of(segments, order, start):
    return np.array(
        [s[:, t - order : t + 1][:, ::-1].T.ravel() for s in segments for t in range(start, s.shape[1])]
    )


@given(seeds)
def test_segments_are_separate_trials_and_aic_chooses_the_order(seed):
    segments = [noise(seed), noise(seed + 1, length=400)]
    np.testing.assert_allclose(
        var.lagged_products(segments, 5), rows_of(segments, 5, 5).T @ rows_of(segments, 5, 5), atol=1e-7
    )
    criteria = []
    for order in range(1, 9):
        rows, k = rows_of(segments, order, 8), 9 * order
        residuals = rows[:, :3] - rows[:, 3:] @ np.linalg.lstsq(rows[:, 3:], rows[:, :3])[0]
        m = len(rows)
        criteria.append(m * np.log(np.linalg.det(residuals.T @ residuals / m)) + 2 * k * m / (m - k - 1))
    assert var.choose_order(segments, 8) == np.argmin(criteria) + 1


@given(seeds)
def test_sddtf(seed):
    data, frequencies = noise(seed), np.array([0.05, 0.1, 0.2])
    model, flows = VAR(data.T).fit(4, trend="n"), []
    for f in frequencies:
        b = np.eye(3) - sum(a * np.exp(-2j * np.pi * f * k) for k, a in enumerate(model.coefs, 1))
        k = b.conj().T @ linalg.inv(model.sigma_u) @ b
        flows.append(
            [
                [abs(linalg.inv(b)[i, j]) * abs(k[i, j] / np.sqrt(k[i, i] * k[j, j])) for j in range(3)]
                for i in range(3)
            ]
        )
    expected = np.sum(flows, axis=0) / np.sqrt(np.sum(np.square(flows)))
    np.testing.assert_allclose(var.direct_transfer(data, 4, frequencies), expected, atol=1e-9)
