"""A one-sample test whose family-wise error comes from flipping signs (Nichols and Holmes 2002)."""

import numpy as np
from scipy.special import stdtr

from seegmap.arrays import FloatArray, IntArray

_BLOCK_VALUES = 4_000_000


def sign_patterns(n_patients: int, count: int, seed: int) -> FloatArray:
    """Return every pattern of signs if there are at most `count`, else that many at random. All +1 is
    first.
    """
    if n_patients < 30 and 2**n_patients <= count:
        bits = np.arange(2**n_patients)[:, None] >> np.arange(n_patients) & 1
    else:
        bits = np.random.default_rng(seed).integers(2, size=(count, n_patients))
        bits[0] = 0
    return 1.0 - 2 * bits


def _t(cosine: FloatArray, count: IntArray) -> FloatArray:
    return cosine * np.sqrt((count - 1) / np.maximum(1 - cosine**2, 1e-12))


def sign_flip_test(values: FloatArray, signs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return each voxel's t and corrected one-sided p, from values (n_patients, n_voxels), NaN where
    unsampled.

    Voxels have different numbers of patients, so their t values are compared as uncorrected p values.
    A voxel with fewer than two patients has t = 0 and p = NaN.
    """
    known = np.isfinite(values)
    counts = known.sum(axis=0)
    tested = np.flatnonzero(counts >= 2)
    tested = tested[np.argsort(counts[tested], kind="stable")]
    t, p = np.zeros(len(counts)), np.full(len(counts), np.nan)
    if not len(tested):
        return t, p
    # Flipping signs leaves the sum of squares alone, so t rises with the sum of these scaled values.
    scaled = np.where(known, values, 0.0)[:, tested].astype(float)
    scaled /= np.maximum(np.sqrt(counts[tested] * np.sum(scaled**2, axis=0)), 1e-300)
    sizes, starts = np.unique(counts[tested], return_index=True)
    block = max(1, _BLOCK_VALUES // len(tested))
    highest = [
        np.maximum.reduceat(signs[n : n + block] @ scaled, starts, axis=1)
        for n in range(0, len(signs), block)
    ]
    smallest = np.sort(stdtr(sizes - 1, -_t(np.vstack(highest), sizes)).min(axis=1))
    t[tested] = _t(scaled.sum(axis=0), counts[tested])
    own = stdtr(counts[tested] - 1, -t[tested])
    p[tested] = np.maximum(1, np.searchsorted(smallest, own * (1 + 1e-7), side="right")) / len(signs)
    return t, p
