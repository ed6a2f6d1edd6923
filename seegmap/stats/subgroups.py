"""Whether subgroups of patients differ in the regions where their seizures start."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.stats import hypergeom

from seegmap.arrays import BoolArray, FloatArray, IntArray

_CHUNK = 2000  # permutations at a time, which bounds the memory


@dataclass(frozen=True)
class ShareContrast:
    """Each region's p, alone and corrected over regions. It is NaN where under two subgroups were sampled."""

    p: FloatArray
    p_fwe: FloatArray


@dataclass(frozen=True)
class _Region:
    """The patients sampled in a region, subgroup after subgroup, whether it leads in each, and how many
    each subgroup has.
    """

    patients: IntArray
    leads: BoolArray
    sizes: IntArray

    def smallest_tail(self, leads: BoolArray) -> FloatArray:
        """Return, for each row of `leads`, the smaller tail of Fisher's exact test of its oddest subgroup.

        A difference of shares, or chi-squared, would be largest where a subgroup has only one or two
        patients. The exact tail weighs such a region fairly.
        """
        smallest, n_leading = np.ones(len(leads)), int(self.leads.sum())
        if not n_leading:
            return smallest
        for size, stop in zip(self.sizes, np.cumsum(self.sizes), strict=True):
            tail = _tails(len(self.patients), n_leading, int(size))
            smallest = np.fmin(smallest, tail[leads[:, stop - size : stop].sum(axis=1)])
        return smallest


@lru_cache(maxsize=10_000)
def _tails(*margins: int) -> FloatArray:
    """Given the numbers sampled, leading and in a subgroup, return the smaller tail for each overlap."""
    possible = np.arange(margins[1] + 1)
    return np.minimum(hypergeom.cdf(possible, *margins), hypergeom.sf(possible - 1, *margins))


# Given a region, return whether it leads in each of its patients by chance: (n_permutations, n_sampled).
Chance = Callable[[_Region], BoolArray]


def contrast_shares(
    leading: BoolArray, sampled: BoolArray, groups: IntArray, permutations: int, seed: int
) -> ShareContrast:
    """Compare each subgroup with the other patients, in each region, among those who were sampled there.

    `leading` and `sampled` have shape (n_patients, n_regions). The most extreme region of each permutation
    corrects for the number of regions. A difference must stand out against two kinds of chance, so the
    larger of their p values counts.
    """
    by_subgroup = np.argsort(groups, kind="stable")
    sizes = (np.asarray(groups) == np.unique(groups)[:, None]).astype(int) @ sampled
    testable = np.flatnonzero((sizes > 0).sum(axis=0) >= 2)
    regions = []
    for column in testable:
        patients = by_subgroup[sampled[by_subgroup, column]]
        regions.append(_Region(patients, leading[patients, column], sizes[:, column]))
    observed = np.array([region.smallest_tail(region.leads[None])[0] for region in regions]) * (1 + 1e-9)

    generator = np.random.default_rng(seed)
    alone, anywhere = np.ones((2, 2, len(regions)))  # what was observed counts as one permutation
    for done in range(0, permutations if regions else 0, _CHUNK):
        count = min(_CHUNK, permutations - done)
        for kind, make_chance in enumerate((_permuted_patients, _by_extent)):
            chance = make_chance(sampled.sum(axis=1), count, generator)
            drawn = np.column_stack([region.smallest_tail(chance(region)) for region in regions])
            alone[kind] += (drawn <= observed).sum(axis=0)
            anywhere[kind] += (drawn.min(axis=1)[:, None] <= observed).sum(axis=0)

    p, p_fwe = np.full((2, sampled.shape[1]), np.nan)
    p[testable], p_fwe[testable] = (each.max(axis=0) / (1 + permutations) for each in (alone, anywhere))
    return ShareContrast(p, p_fwe)


def _permuted_patients(extents: IntArray, count: int, generator: np.random.Generator) -> Chance:
    """Put the patients in one random order for all regions, so regions that lead together stay together.

    Each region deals its own patients to the subgroups in that order, and so keeps the number that each
    subgroup sampled there. Swapping subgroups outright would mistake a difference in implantation for one in
    onset.
    """
    places = generator.random((count, len(extents)))
    return lambda region: region.leads[places[:, region.patients].argsort(axis=1)]


def _by_extent(extents: IntArray, count: int, generator: np.random.Generator) -> Chance:
    """Give a region's onsets to random patients, favouring those with few sampled regions (`extents`).

    Seizures appear to start somewhere, so each of a few sampled regions leads more often than each of many.
    Without this, subgroups with small and with large implantations would seem to differ.
    """
    seed = int(generator.integers(2**32))

    def chance(region: _Region) -> BoolArray:
        leaders = region.patients[region.leads]
        # Regions that lead in the same patients get the same draws.
        own = np.random.default_rng([seed, *leaders.tolist()])
        waits = own.exponential(size=(count, len(region.patients))) * extents[region.patients]
        leads = np.zeros(waits.shape, dtype=bool)
        np.put_along_axis(leads, waits.argsort(axis=1)[:, : len(leaders)], True, axis=1)
        return leads

    return chance
