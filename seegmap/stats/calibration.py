"""The uncertainty of a window's mean, from how window-long means vary in the baseline.

AR(1) sees only neighbouring samples, so it misses slow drift. The means themselves show it, but a baseline
holds few of them. So each site's estimate is moderated, in the manner of empirical Bayes, by a prediction:
the variance of its blocks a quarter as long, times the ratio between the two that the channels show.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from seegmap.arrays import FloatArray
from seegmap.stats.contrast import voxel_variance

FEWEST_BLOCKS = 5
# These two were chosen on simulated drift, as the least caution that held the error rate for baselines of
# 5 and of 10 blocks. A prior fitted by moments (Smyth 2004) gave up to 33% when only some channels drifted.
_PRIOR_QUANTILE = 0.75
_PRIOR_SHARE = 1 / 3
_MOST_BLOCK_CORRELATION = 0.6


def running_median(series: FloatArray, half: int) -> FloatArray:
    """Return each row's median over 2 * half + 1 samples, which removes events of `half` samples or fewer.

    >>> running_median(np.array([[0.0, 0, 9, 0, 1, 1, 1]]), 1)
    array([[0., 0., 0., 1., 1., 1., 1.]])
    """
    if half == 0 or series.shape[1] <= half:
        return series
    padded = np.pad(series, ((0, 0), (half, half)), mode="reflect")
    return np.sort(sliding_window_view(padded, 2 * half + 1, axis=1), axis=-1)[..., half]


def count_blocks(segments: Sequence[FloatArray], length: int) -> float:
    """Return how many windows' worth of samples lie in segments that can hold a window."""
    return sum(segment.shape[1] / length for segment in segments if segment.shape[1] >= length)


@dataclass(frozen=True)
class Calibration:
    """What a baseline says about the difference between a window's mean and its own."""

    mean: FloatArray
    between: FloatArray  # the channels' covariance of that difference, from the block means
    prior: FloatArray  # the same as the short blocks predict it
    df: float

    def variance(self, weights: sparse.csr_array | None = None) -> FloatArray:
        """Return the moderated variance at the channels, or at the voxels of W.

        It is never below the site's own: a restless channel among quiet ones is not an accident.
        """
        own, prior = (
            np.diag(each) if weights is None else voxel_variance(weights, each)
            for each in (self.between, self.prior)
        )
        return np.maximum(own, own + _PRIOR_SHARE * (prior - own))


def calibrate(segments: Sequence[FloatArray], length: int) -> Calibration:
    """Estimate from baseline segments of shape (n_channels, n_samples), for windows of `length` samples."""
    n_blocks = count_blocks(segments, length)
    segments = [segment for segment in segments if segment.shape[1] >= length]
    mean = np.hstack(segments).mean(axis=1)
    sums = [np.cumsum(np.pad(segment - mean[:, None], ((0, 0), (1, 0))), axis=1) for segment in segments]

    def block_means(size: int) -> list[FloatArray]:
        """Every placement of a block counts, which is steadier than one tiling of the baseline."""
        return [(each[:, size:] - each[:, :-size]) / size for each in sums]

    means = block_means(length)
    between, short = (b @ b.T / b.shape[1] for b in map(np.hstack, (means, block_means(max(1, length // 4)))))
    varies = np.diag(between) > 0

    # Drift also makes neighbouring blocks alike, and the baseline's own mean less certain.
    rho = _block_correlation([each[varies] for each in means], np.diag(between)[varies], length, n_blocks)
    lags = np.arange(1, int(n_blocks))
    mean_share = (1 + 2 * np.sum((1 - lags / n_blocks) * rho**lags)) / n_blocks
    between *= (1 + mean_share) / (1 - mean_share)
    df = (n_blocks - 1) * (1 - rho**2) / (1 + rho**2)

    ratios = np.diag(between)[varies] / np.diag(short)[varies]
    scale = np.quantile(ratios, _PRIOR_QUANTILE) if len(ratios) else 0.0
    return Calibration(mean, between, scale * short, float(df / (1 - _PRIOR_SHARE)))


def _block_correlation(means: list[FloatArray], variance: FloatArray, length: int, n_blocks: float) -> float:
    products = np.hstack([each[:, length:] * each[:, :-length] for each in means])
    if not products.size:
        return 0.0
    raw = np.mean(products.mean(axis=1) / variance)
    return float(np.clip(raw + (1 + 3 * max(raw, 0)) / n_blocks, 0, _MOST_BLOCK_CORRELATION))
