"""How large a lasting rise in log-power is, against what seizure-free EEG does by itself.

Normal cortex drifts and bursts, so the null distribution is measured and not derived. A window's rise is
divided by a scale taken from the baseline, and the upper tail of that ratio is matched to Student's t on real
seizure-free minutes. `scripts/validate real_minutes` repeats the fit, and docs/map.md explains it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray

# Fitted at the reference baseline and window.
TAIL_DF = 9.2
TAIL_SCALE = 0.552
# The price of a shorter baseline. It is above the least that the fit allows, which does not withstand drift.
SHORT_BASELINE_POWER = 0.2

# Set by hand, on the same patients as the fit and on simulated drift.
REFERENCE_BASELINE = 30.0
REFERENCE_WINDOW = 4.0
_SHORT_WINDOW_POWER = 0.1
_VARIANCE_FLOOR = 0.05  # a channel that is quiet in the baseline can still change afterwards
_SLOWNESS_SCALE = 0.4
_SLOWNESS_POWER = 0.35
_SLOWNESS_LAG = 0.2  # seconds
_SPIKE_SECONDS = 0.2  # a rise in power this brief is taken for an interictal spike
_BURST_SDS = 3.0
_BURST_FLOOR = 0.1  # a variance, so that a very steady baseline is not clipped


@dataclass(frozen=True)
class Background:
    """Each channel's level in the baseline, and the rise above it that counts as a t of 1."""

    level: FloatArray
    scale: FloatArray


def running_median(series: FloatArray, half: int) -> FloatArray:
    """Return each row's median over 2 * half + 1 samples, which removes events of `half` samples or fewer.

    >>> running_median(np.array([[0.0, 0, 9, 0, 1, 1, 1]]), 1)
    array([[0., 0., 0., 1., 1., 1., 1.]])
    """
    count = series.shape[-1]
    if half == 0 or count <= half:
        return series
    mirrored = (series[..., half:0:-1], series, series[..., -2 : -half - 2 : -1])
    padded = np.concatenate(mirrored, axis=-1)
    # Sorting whole shifted copies against each other is several times faster than sorting each few samples.
    ranks = [padded[..., shift : shift + count] for shift in range(2 * half + 1)]
    for top in range(2 * half, half - 1, -1):
        for k in range(top):
            ranks[k], ranks[k + 1] = np.minimum(ranks[k], ranks[k + 1]), np.maximum(ranks[k], ranks[k + 1])
    return ranks[half]


def without_spikes(segments: Sequence[FloatArray], length: int, step: float) -> FloatArray:
    """Return the segments end to end, less their spikes, for windows of `length` samples `step` s apart."""
    half = min(int(_SPIKE_SECONDS / step + 1e-6), length // 8, 10)
    return running_median(np.concatenate(segments, axis=-1), half)


def lasting_level(window: FloatArray) -> FloatArray:
    """Return each row's mean over the window's four quarters, leaving out the loudest.

    >>> lasting_level(np.array([[1.0, 9, 2, 3]]))
    array([2.])
    """
    count = window.shape[-1]
    parts = min(4, count)
    edges = np.arange(parts + 1) * count // parts
    means = np.add.reduceat(window, edges[:-1], axis=-1) / np.diff(edges)
    return (means.sum(axis=-1) - means.max(axis=-1)) / (parts - 1)


def describe_background(segments: Sequence[FloatArray], length: int, step: float) -> Background:
    """Measure baseline segments of shape (n_channels, n_samples), for windows of `length` samples."""
    series = without_spikes(segments, length, step)
    count = series.shape[1]
    quarter = max(1, min(length, count) // 4)
    blocks = _clip_bursts(_moving_mean(series, quarter))
    # Means of a quarter give a steady estimate; means of a whole window show the drift that those miss.
    variance = blocks.var(axis=1) / (1 - quarter / count) / 3
    if count >= 3 * length:
        whole = _moving_mean(blocks, length - quarter + 1)
        variance = np.maximum(variance, whole.var(axis=1) / (1 - length / count))

    slowness = _slowness(np.hstack(segments), step)
    shortfall = max(1.0, REFERENCE_BASELINE / (count * step))
    caution = (
        shortfall ** (SHORT_BASELINE_POWER + _SLOWNESS_POWER * slowness)
        * (1 + _SLOWNESS_SCALE * slowness)
        * max(1.0, REFERENCE_WINDOW / (length * step)) ** _SHORT_WINDOW_POWER
    )
    return Background(blocks.mean(axis=1), TAIL_SCALE * caution * np.sqrt(variance + _VARIANCE_FLOOR))


def _moving_mean(series: FloatArray, size: int) -> FloatArray:
    sums = np.cumsum(np.hstack([np.zeros((len(series), 1)), series]), axis=1)
    return (sums[:, size:] - sums[:, :-size]) / size


def _clip_bursts(blocks: FloatArray) -> FloatArray:
    """Limit how far one loud or silent stretch can move a channel's level and variance."""
    last = blocks.shape[1] - 1
    low, middle, high = np.sort(blocks, axis=1)[:, [last // 4, last // 2, last - last // 4]].T[..., None]
    reach = _BURST_SDS * np.sqrt(((high - low) / 1.349) ** 2 + _BURST_FLOOR)
    return np.clip(blocks, middle - reach, middle + reach)


def _slowness(series: FloatArray, step: float) -> float:
    """Return how much log-power resembles itself a moment later, in the slower channels, from 0 to 1.

    Slow power, as in a low band or under drift, varies more over time than a baseline can show.
    """
    count = series.shape[1]
    lag = int(np.clip(round(_SLOWNESS_LAG / step), 1, count // 4))
    centred = series - series.mean(axis=1, keepdims=True)
    squares = np.einsum("ct,ct->c", centred, centred)
    lagged = np.einsum("ct,ct->c", centred[:, lag:], centred[:, :-lag])
    if not (squares > 0).any():
        return 0.0
    return float(np.clip(np.quantile(lagged[squares > 0] / squares[squares > 0], 0.75) + lag / count, 0, 1))
