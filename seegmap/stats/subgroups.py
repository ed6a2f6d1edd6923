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

    `leading` and `sampled` have shape (n_patients, n_regions). Whole patients are permuted, so regions that
    lead together stay together, and the most extreme region of each permutation corrects for their number.
    """
    leading = leading & sampled
    members = np.asarray(groups) == np.unique(groups)[:, None]
    testable = (members @ sampled).sum(axis=0) >= 2
    # Of two subgroups, each is the other's rest.
    compared = members[:1] if len(members) == 2 else members
    observed = _smallest_tail(compared[:, None], leading, sampled)[0]

    generator, as_extreme = np.random.default_rng(seed), np.zeros(len(observed))
    for done in range(0, permutations, _CHUNK):
        in_order = np.tile(np.arange(len(leading)), (min(_CHUNK, permutations - done), 1))
        shuffled = compared[:, generator.permuted(in_order, axis=1)]
        smallest = _smallest_tail(shuffled, leading, sampled).min(axis=1, initial=1)
        as_extreme += (smallest[:, None] <= observed * (1 + 1e-9)).sum(axis=0)

    p_fwe = (1 + as_extreme) / (1 + permutations)
    p = np.minimum(1, 2 * len(compared) * observed)
    return ShareContrast(np.where(testable, p, np.nan), np.where(testable, p_fwe, np.nan))


def _smallest_tail(members: BoolArray, leading: BoolArray, sampled: BoolArray) -> FloatArray:
    """Return the smaller tail of Fisher's exact test, for the most unusual subgroup: (n_draws, n_regions).

    `members` has shape (n_subgroups, n_draws, n_patients). A difference of shares, or chi-squared, would
    be largest where a subgroup has only one or two patients. The exact tail weighs such a region fairly.
    """
    weights = members.astype(np.float32)
    n_sampled, n_leading = ((weights @ each.astype(np.float32)).astype(int) for each in (sampled, leading))
    tails = np.ones(n_sampled.shape)
    base = len(leading) + 1
    for region in np.flatnonzero(leading.any(axis=0)):
        # Few different tables occur, so each is computed once.
        tables, which = np.unique(n_sampled[..., region] * base + n_leading[..., region], return_inverse=True)
        drawn, found = np.divmod(tables, base)
        margins = sampled[:, region].sum(), leading[:, region].sum(), drawn
        smaller = np.minimum(hypergeom.cdf(found, *margins), hypergeom.sf(found - 1, *margins))
        tails[..., region] = smaller[which].reshape(tails.shape[:2])
    return tails.min(axis=0)
