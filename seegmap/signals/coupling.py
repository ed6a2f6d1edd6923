"""Measures of one segment of shape (n_channels, n_samples): ARRm, PAC, PLV, PLI and h2 (Demuru et al. 2020).

A matrix has the target in its row and the source in its column.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, sparse

from seegmap.arrays import ComplexArray, FloatArray

H2_BINS = 100


def band_pass(data: FloatArray, sfreq: float, band: tuple[float, float]) -> FloatArray:
    """Filter forwards and backwards with a Hamming-window FIR three periods of the low edge long."""
    order = min(3 * int(sfreq / band[0]), data.shape[1] // 3 - 1)
    taps = signal.firwin(order + 1, band, pass_zero=False, fs=sfreq)
    padded = np.pad(data, ((0, 0), (order, order)), mode="reflect", reflect_type="odd")
    return signal.fftconvolve(padded, np.convolve(taps, taps)[None], mode="valid", axes=1)


def arrm(data: FloatArray, width: int) -> FloatArray:
    """Return how unevenly AR(3) fits short windows: the SD over the mean of its residual variance."""
    values = np.full(len(data), np.nan)
    for row, channel in enumerate(data):
        windows = sliding_window_view(channel, width)[:: width // 2]
        first, second, third = (_residual_variance(windows, order) for order in (1, 2, 3))
        gain = 2 * (first - second) / np.maximum(first + second, np.finfo(float).tiny)
        suspect = (third > np.percentile(third, 95, method="hazen")) & (gain < 0.9)
        kept, passed = np.ones(len(windows), dtype=bool), -1
        for window in np.flatnonzero(suspect)[::-1]:
            if window != passed:  # a window that went as a neighbour is not tested itself
                kept[max(0, window - 1) : window + 2], passed = False, window - 1
        if third[kept].any():
            values[row] = third[kept].std(ddof=1) / third[kept].mean()
    return values


def _residual_variance(windows: FloatArray, order: int) -> FloatArray:
    """Regress each window on its own past by Gram-Schmidt, which takes flat windows in its stride."""
    width = windows.shape[1]
    columns = [windows[:, order - lag : width - lag].copy() for lag in (*range(1, order + 1), 0)]
    for number, column in enumerate(columns[:-1]):
        norm = np.maximum(np.einsum("wt,wt->w", column, column), np.finfo(float).tiny)
        for later in columns[number + 1 :]:
            later -= (np.einsum("wt,wt->w", column, later) / norm)[:, None] * column
    return np.mean(columns[-1] ** 2, axis=1)


def phase_amplitude_coupling(slow: ComplexArray, fast: ComplexArray) -> FloatArray:
    """Return how closely the envelope of one analytic signal follows the phase of another, from 0 to 1."""
    envelope = np.abs(fast)
    return np.abs(np.sum(envelope * np.exp(1j * np.angle(slow)), axis=1)) / envelope.sum(axis=1)


def phase_locking(analytic: ComplexArray) -> FloatArray:
    """Return the phase-locking value of each pair."""
    phases = np.exp(1j * np.angle(analytic))
    return np.abs(phases @ phases.conj().T) / analytic.shape[1]


def phase_lag_index(analytic: ComplexArray) -> FloatArray:
    """Return the phase-lag index of each pair: how consistently one leads the other."""
    real, imaginary = np.ascontiguousarray(analytic.real), np.ascontiguousarray(analytic.imag)
    index = np.zeros((len(analytic),) * 2)
    for row in range(1, len(analytic)):
        sines = imaginary[row] * real[:row] - real[row] * imaginary[:row]
        index[row, :row] = np.abs(np.sign(sines, out=sines).mean(axis=1))
    return index + index.T


def nonlinear_correlation(data: FloatArray, lags: Sequence[int]) -> FloatArray:
    """Return h2: the share of a target's variance that the binned source explains, at the best lag.

    For each lag, one sparse product sums every target over every source's bins.
    """
    count, n_samples = data.shape
    series = np.ascontiguousarray(data.T)
    best = np.zeros((count, count))
    ones, offsets = np.ones(series.size), H2_BINS * np.arange(count, dtype=np.int32)
    binned: dict[bytes, np.ndarray] = {}  # the overlaps' extremes, and so their bins, are nearly always alike
    for lag in lags:
        ahead, behind = max(lag, 0), max(-lag, 0)
        sources, targets = slice(behind, n_samples - ahead), series[ahead : n_samples - behind]
        low, high = data[:, sources].min(axis=1), data[:, sources].max(axis=1)
        key = low.tobytes() + high.tobytes()
        if key not in binned:
            scaled = (series - low) * (H2_BINS / np.where(high > low, high - low, np.inf))
            binned[key] = scaled.astype(np.int32).clip(0, H2_BINS - 1) + offsets
        bins = binned[key][sources].ravel()
        bounds = np.arange(0, len(bins) + 1, count, dtype=np.int32)
        members = sparse.csc_array((ones[: len(bins)], bins, bounds), shape=(count * H2_BINS, len(targets)))
        sizes = np.maximum(np.bincount(bins, minlength=count * H2_BINS), 1)
        centred = targets - targets.mean(axis=0)
        explained = ((members @ centred) ** 2 / sizes[:, None]).reshape(count, H2_BINS, count).sum(axis=1)
        total = np.einsum("tc,tc->c", centred, centred)
        np.maximum(best, explained.T / np.where(total > 0, total, np.inf)[:, None], out=best)
    return best
