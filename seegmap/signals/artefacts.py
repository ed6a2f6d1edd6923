"""The mask for artefacts that are common to all channels (Vila-Vidal et al. 2017)."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from seegmap.arrays import BoolArray, FloatArray

WINDOW_SECONDS = 0.4
DEVIATIONS = 2.0


def common_score(power: FloatArray, width: int) -> FloatArray:
    """Return each window's mean correlation between channels times its mean power, at the window's centre.

    The sum of all correlations is the variance of the sum of the standardised channels. So the cost is
    linear in the channels, and no correlation matrix is formed. The ends, where no window fits, are NaN.
    """
    count, n_samples = power.shape
    score = np.full(n_samples, np.nan)
    for first in range(0, n_samples - width + 1 if count > 1 else 0, width):
        block = power[:, first : first + 2 * width - 1].T.astype(float)
        level = block.mean(axis=0)
        block -= level
        sums, squares = np.zeros((2, len(block) + 1, count))
        np.cumsum(block, axis=0, out=sums[1:])
        np.cumsum(block**2, axis=0, out=squares[1:])
        mean = (sums[width:] - sums[:-width]) / width
        variance = (squares[width:] - squares[:-width]) / width - mean**2
        varies = variance > 0
        scale = np.where(varies, variance, np.inf) ** -0.5
        # Row j is the weighted sum of the channels, of which window j takes its own stretch.
        mixed = scale @ block.T
        own = as_strided(mixed, (len(mixed), width), (mixed.strides[0] + mixed.strides[1], mixed.strides[1]))
        correlation = (own.var(axis=1) - varies.sum(axis=1)) / (count * (count - 1))
        score[first + width // 2 :][: len(mean)] = correlation * (mean.mean(axis=1) + level.mean())
    return score


def keep_quiet(score: FloatArray, part: BoolArray) -> BoolArray:
    """Return the samples of a part whose score is under that part's median plus two standard deviations."""
    scored = part & np.isfinite(score)
    if not scored.any():
        return part
    return scored & (score < np.median(score[scored]) + DEVIATIONS * np.std(score[scored]))
