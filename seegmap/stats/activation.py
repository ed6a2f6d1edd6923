"""The statistics of activation in Vila-Vidal et al. (2017, 2020). NaN is a channel missing from a seizure."""

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray

DEVIATING_SHARE = 0.15
SUSTAINED_SHARE = 0.95
SMALLEST_DENSE_SET = 3


def deviating_shares(nma: FloatArray) -> FloatArray:
    """Return, for nMA of shape (n_seizures, n_channels), each seizure's share of deviating channels."""
    known = np.isfinite(nma)
    seen = known.any(axis=0)
    far = np.abs(nma[:, seen] - np.nanmedian(nma[:, seen], axis=0)) > 2 * np.nanstd(nma[:, seen], axis=0)
    return far.sum(axis=1) / np.maximum(known.sum(axis=1), 1)


def dense_set(nma: FloatArray) -> BoolArray:
    """Return the channels whose nMA, pooled over seizures, has the least spread for the size of the set.

    Every channel seeds a greedy search, and all searches advance together on running sums.
    """
    seen = np.flatnonzero(np.isfinite(nma).any(axis=0))
    chosen = np.zeros(nma.shape[1], dtype=bool)
    if len(seen) <= SMALLEST_DENSE_SET:
        chosen[seen] = True
        return chosen
    values, seeds = nma[:, seen], np.arange(len(seen))
    own = np.array([np.isfinite(values).sum(axis=0), np.nansum(values, axis=0), np.nansum(values**2, axis=0)])
    totals = own.copy()
    joined = np.where(np.eye(len(seen), dtype=bool), 0, len(seen))  # the step at which each channel came in
    costs = np.full(joined.shape, np.inf)
    for step in range(1, len(seen)):
        count, total, squares = totals[:, :, None] + own[:, None, :]
        variance = np.where(joined < step, np.inf, squares / count - (total / count) ** 2)
        best = variance.argmin(axis=1)
        joined[seeds, best] = step
        totals += own[:, best]
        if step + 1 >= SMALLEST_DENSE_SET:
            costs[:, step] = np.sqrt(variance[seeds, best].clip(0)) / (step + 1)
    seed, last = np.unravel_index(costs.argmin(), costs.shape)
    chosen[seen[joined[seed] <= last]] = True
    return chosen


def sustained_onset(above: BoolArray, length: int) -> int | None:
    """Return the first sample that is above, with over 95% of the `length` samples from it above too."""
    counts = np.append(0, np.cumsum(above))
    ahead = counts[np.minimum(np.arange(len(above)) + length, len(above))] - counts[:-1]
    starts = np.flatnonzero(above & (ahead > SUSTAINED_SHARE * length))
    return int(starts[0]) if len(starts) else None


def global_activation(ma: FloatArray) -> FloatArray:
    """Return the mean of the positive MA, weighted by itself, over the last axis.

    >>> float(global_activation(np.array([-5.0, 1.0, 3.0])))
    2.5
    """
    positive = ma.clip(0)
    total = positive.sum(axis=-1)
    return np.sum(positive**2, axis=-1) / np.where(total == 0, 1, total)


def activation_levels(ma: FloatArray, n_levels: int) -> tuple[IntArray, IntArray]:
    """Return each channel's level among equal bins from the least MA to the most, and the bins' counts."""
    ma = np.nan_to_num(ma)
    width = np.ptp(ma, axis=-1, keepdims=True)
    scaled = n_levels * (ma - ma.min(axis=-1, keepdims=True)) / np.where(width > 0, width, 1)
    levels = np.minimum(scaled.astype(int), n_levels - 1)
    return levels, np.stack([(levels == level).sum(axis=-1) for level in range(n_levels)], axis=-1)


def entropy(counts: IntArray) -> FloatArray:
    """Return the entropy of counts over the last axis, in nats."""
    shares = counts / counts.sum(axis=-1, keepdims=True)
    return -np.sum(shares * np.log(np.where(shares > 0, shares, 1)), axis=-1)
