"""Measures of complexity of windows of shape (n_windows, n_samples)."""

import numpy as np

from seegmap.arrays import FloatArray

TOLERANCE = 0.2  # of the window's standard deviation, for both entropies
_LONGEST_STRIDE = 10


def count_phrases(bits: bytes) -> int:
    """Return the number of phrases in Lempel and Ziv's (1976) parsing.

    >>> count_phrases(b"0001101001000101")
    6
    """
    start, count = 0, 0
    while start < len(bits):
        stop, copy = start + 1, 0
        # A longer phrase can only be copied from where the shorter one was, or later.
        while stop <= len(bits) and (copy := bits.find(bits[start:stop], copy, stop - 1)) >= 0:
            stop += 1
            while stop <= len(bits) and bits[copy + stop - 1 - start] == bits[stop - 1]:
                stop += 1
        start, count = stop, count + 1
    return count


def lempel_ziv(windows: FloatArray) -> FloatArray:
    """Return the normalised Lempel-Ziv complexity of each window, cut at its median."""
    bits = windows >= np.median(windows, axis=1, keepdims=True)
    return np.array([count_phrases(row.tobytes()) for row in bits]) * np.log2(bits.shape[1]) / bits.shape[1]


def _slope(x: FloatArray, y: FloatArray) -> FloatArray:
    x = x - x.mean()
    return x @ y / (x @ x)


def higuchi(windows: FloatArray) -> FloatArray:
    """Return Higuchi's fractal dimension."""
    strides, lengths = np.arange(1, _LONGEST_STRIDE + 1), []
    for stride in strides:
        steps = np.abs(windows[:, stride:] - windows[:, :-stride])
        means = [steps[:, offset::stride].mean(axis=1) for offset in range(stride)]
        lengths.append(np.mean(means, axis=0) / stride**2)
    return _slope(-np.log(strides), np.log(lengths))


def katz(windows: FloatArray) -> FloatArray:
    """Return Katz's dimension of the curve in the plane of samples and microvolts."""
    count = windows.shape[1]
    length = np.sqrt(1 + np.diff(windows) ** 2).sum(axis=1)
    extent = np.sqrt(np.max(np.arange(count) ** 2 + (windows - windows[:, :1]) ** 2, axis=1))
    return np.log(count - 1) / (np.log(count - 1) + np.log(extent / length))


def hurst(windows: FloatArray) -> FloatArray:
    """Return the Hurst exponent by the dispersional method."""
    spreads: list[FloatArray] = []
    while windows.shape[1] > 4:
        spreads.append(2 ** len(spreads) * windows.std(axis=1, ddof=1))
        windows = (windows[:, :-1:2] + windows[:, 1::2]) / 2
    return _slope(np.log(2) * np.arange(len(spreads)), np.log(spreads))


def entropies(windows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the sample entropy (NaN with no match) and the approximate entropy, for templates of 2.

    The samples near a given one are a range in sorted order, so each one's neighbours are a set of bits
    that comes from two running unions. Matching templates are then the ANDs of shifted sets.
    """
    count = windows.shape[1]
    words = -(-count // 64)
    sample, approximate = np.empty((2, len(windows)))
    for number, window in enumerate(windows):
        order = np.argsort(window)
        ordered, radius = window[order], TOLERANCE * window.std(ddof=1)
        # Sample j is bit j // words of word j % words, so a shift by one sample mostly moves whole words.
        unions = np.zeros((words, count + 1), dtype=np.uint64)
        unions[order % words, np.arange(1, count + 1)] = np.uint64(1) << (order // words).astype(np.uint64)
        np.cumsum(unions, axis=1, out=unions)
        bounds = np.empty((2, count), dtype=int)
        bounds[:, order] = (
            ordered.searchsorted(ordered - radius),
            ordered.searchsorted(ordered + radius, "right"),
        )
        near = unions.take(bounds[1], axis=1) - unions.take(bounds[0], axis=1)
        matching, counts = near, []
        for length in (2, 3):
            matching = near[:, : 1 - length] & np.concatenate(
                [matching[1:, 1:], matching[:1, 1:] >> np.uint64(1)]
            )
            counts.append(np.bitwise_count(matching).sum(axis=0, dtype=np.int32))
        two, three = counts
        approximate[number] = np.log(two / (count - 1)).mean() - np.log(three / (count - 2)).mean()
        # Both lengths use the same starts, and no template matches itself.
        pairs, triples = two[:-1].sum() - (two[-1] - 1) - (count - 2), three.sum() - (count - 2)
        sample[number] = np.log(pairs / triples) if triples else np.nan
    return sample, approximate
