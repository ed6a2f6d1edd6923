"""Whether subgroups of patients differ in the regions where their seizures start."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import hypergeom

from seegmap.arrays import BoolArray, FloatArray, IntArray

_CHUNK = 2000  # permutations at a time, which bounds the memory


@dataclass(frozen=True)
class ShareContrast:
    """Each region's p, alone and corrected over regions. It is NaN where under two subgroups were sampled."""

    p: FloatArray
    p_fwe: FloatArray


def contrast_shares(
    leading: BoolArray, sampled: BoolArray, groups: IntArray, permutations: int, seed: int
) -> ShareContrast:
    """Compare each subgroup with the other patients, in each region, among those who were sampled there.

    `leading` and `sampled` have shape (n_patients, n_regions). Each permutation puts the patients in one
    random order for all regions, so regions that lead together stay together. Each region deals its own
    patients to the subgroups in that order, and so keeps the number that each subgroup sampled there.
    Swapping the patients' subgroups outright would mistake a difference in implantation for one in onset.
    The most extreme region of each permutation corrects for the number of regions.
    """
    members = np.asarray(groups) == np.unique(groups)[:, None]
    sizes = members.astype(int) @ sampled
    testable = np.flatnonzero((sizes > 0).sum(axis=0) >= 2)
    # With the patients sorted by subgroup, dealing them out gives each their real subgroup.
    as_observed = np.argsort(groups, kind="stable")[None]

    def tails(orders: IntArray) -> FloatArray:
        found = np.ones((len(orders), len(testable)))
        for column, region in enumerate(testable):
            if leading[:, region].any():
                own = orders[sampled[orders, region]].reshape(len(orders), -1)
                found[:, column] = _smallest_tail(leading[own, region], sizes[:, region])
        return found

    limit = tails(as_observed)[0] * (1 + 1e-9)
    generator = np.random.default_rng(seed)
    alone, anywhere = np.ones((2, len(testable)))  # the observed order counts as one permutation
    for done in range(0, permutations, _CHUNK):
        in_order = np.tile(np.arange(len(leading)), (min(_CHUNK, permutations - done), 1))
        drawn = tails(generator.permuted(in_order, axis=1))
        alone += (drawn <= limit).sum(axis=0)
        anywhere += (drawn.min(axis=1, initial=1)[:, None] <= limit).sum(axis=0)

    p, p_fwe = np.full((2, sampled.shape[1]), np.nan)
    p[testable], p_fwe[testable] = alone / (1 + permutations), anywhere / (1 + permutations)
    return ShareContrast(p, p_fwe)


def _smallest_tail(leads: BoolArray, sizes: IntArray) -> FloatArray:
    """Return the smaller tail of Fisher's exact test for the most unusual subgroup, in each row of `leads`.

    A row holds one region's patients, subgroup after subgroup. A difference of shares, or chi-squared, would
    be largest where a subgroup has only one or two patients. The exact tail weighs such a region fairly.
    """
    smallest, n_leading = np.ones(len(leads)), int(leads[0].sum())
    possible = np.arange(n_leading + 1)
    for size, stop in zip(sizes, np.cumsum(sizes), strict=True):
        margins = leads.shape[1], n_leading, size
        tail = np.minimum(hypergeom.cdf(possible, *margins), hypergeom.sf(possible - 1, *margins))
        smallest = np.fmin(smallest, tail[leads[:, stop - size : stop].sum(axis=1)])
    return smallest
