"""How well a measure separates two sets of channels."""

import numpy as np

from seegmap.arrays import FloatArray


def roc_auc(inside: FloatArray, outside: FloatArray) -> float:
    """Return the chance that a value inside exceeds one outside, with ties as half.

    >>> roc_auc(np.array([2.0, 3.0]), np.array([1.0, 2.0]))
    0.875
    """
    if not (len(inside) and len(outside)):
        return np.nan
    ordered = np.sort(outside)
    below = np.searchsorted(ordered, inside, "left") + np.searchsorted(ordered, inside, "right")
    return float(below.mean() / (2 * len(outside)))


def rank_sum_p(inside: FloatArray, outside: FloatArray) -> float:
    """Return the two-sided p of Wilcoxon's rank-sum test, corrected for ties."""
    from scipy.stats import mannwhitneyu

    return float(mannwhitneyu(inside, outside).pvalue) if len(inside) and len(outside) else np.nan


def cohens_d(inside: FloatArray, outside: FloatArray) -> float:
    """Return the difference in means over the pooled standard deviation."""
    df = len(inside) + len(outside) - 2
    if not (len(inside) and len(outside) and df):
        return np.nan
    pooled = (len(inside) * inside.var() + len(outside) * outside.var()) / df
    return float((inside.mean() - outside.mean()) / np.sqrt(pooled)) if pooled > 0 else np.nan
