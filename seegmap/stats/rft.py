"""Family-wise error of a t field by random-field theory (Worsley et al. 1996), as SPM12 computes it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, stdtr, stdtrit

from seegmap.arrays import BoolArray, FloatArray

ROUGHNESS = 4 * np.log(2)  # variance of the gradient of a unit field with FWHM 1
_EPSILON = np.finfo(float).eps


def resel_counts(mask: BoolArray, fwhm: FloatArray) -> FloatArray:
    """Return the resel counts R0 to R3 of a mask, for a smoothness in voxels along each axis."""
    return scale_cells(count_cells(mask), fwhm)


def count_cells(mask: BoolArray) -> FloatArray:
    """Return the mask's signed counts of points, edges, faces and cubes, shape (2, 2, 2).

    Entry [i, j, k] belongs to the cells that extend along the axes marked 1.
    """
    counts = np.zeros((2, 2, 2))
    for extends in np.ndindex(2, 2, 2):
        cells = mask
        for axis in np.flatnonzero(extends).tolist():
            moved = np.moveaxis(cells, axis, 0)
            cells = np.moveaxis(moved[1:] & moved[:-1], 0, axis)
        counts[extends] = np.count_nonzero(cells)
    for axis in range(3):
        along = np.moveaxis(counts, axis, 0)
        along[0] -= along[1]
    return counts


def scale_cells(cells: FloatArray, fwhm: FloatArray) -> FloatArray:
    """Return resel counts from the result of `count_cells`."""
    resels = np.zeros(4)
    for extends in np.ndindex(2, 2, 2):
        resels[sum(extends)] += cells[extends] / np.prod(np.asarray(fwhm) ** np.array(extends))
    return resels


def ec_densities(t: FloatArray | float, df: float) -> FloatArray:
    """Return the Euler characteristic densities of orders 0 to 3, stacked on a new first axis."""
    t = np.asarray(t, dtype=float)
    decay = (1 + t**2 / df) ** ((1 - df) / 2)
    ratio = np.exp(gammaln((df + 1) / 2) - gammaln(df / 2)) / np.sqrt(df / 2)
    return np.array(
        [
            stdtr(df, -t),
            ROUGHNESS**0.5 / (2 * np.pi) * decay,
            ROUGHNESS / (2 * np.pi) ** 1.5 * decay * t * ratio,
            ROUGHNESS**1.5 / (2 * np.pi) ** 2 * decay * ((df - 1) * t**2 / df - 1),
        ]
    )


@dataclass(frozen=True)
class Field:
    """A search over `n_tests` t values. Without `resels` the correction is Bonferroni's alone.

    The search is never taken to hold fewer than `fewest_tests` independent tests. With `n_searches`,
    the error rate holds over that many such searches together.
    """

    df: float
    n_tests: int
    resels: FloatArray | None = None
    fewest_tests: int = 1
    n_searches: int = 1

    def expected_clusters(self, t: FloatArray | float) -> FloatArray:
        """Return the expected Euler characteristic above t."""
        assert self.resels is not None
        return np.tensordot(self.resels, np.maximum(ec_densities(t, self.df), _EPSILON), axes=1)

    def p_random_field(self, t: FloatArray | float) -> FloatArray:
        """Return the chance of a peak above t. The formula holds for high t only; see `p`."""
        return -np.expm1(-self.expected_clusters(t))

    def p(self, t: FloatArray | float) -> FloatArray:
        """Return the corrected p: the smaller of the random-field and Bonferroni values.

        At low t the Euler characteristic falls again and can be negative, which would make a voxel with
        no effect look significant. So p never falls as t falls, nor below that of `fewest_tests`.
        """
        return np.minimum(1.0, self.n_searches * self._p_of_one_search(np.asarray(t, dtype=float)))

    def _p_of_one_search(self, t: FloatArray) -> FloatArray:
        uncorrected = stdtr(self.df, -t)
        bonferroni = np.minimum(1.0, self.n_tests * uncorrected)
        if self.resels is None or self.df < 4:  # a 3-D t field with fewer has no finite maximum
            return bonferroni
        heights = np.linspace(0, 4, 81)
        summit = heights[np.argmax(self.expected_clusters(heights))]
        field = self.p_random_field(np.maximum(t, summit))
        return np.minimum(np.maximum(field, self.fewest_tests * uncorrected), bonferroni)

    def ruling_bound(self, t: float) -> str:
        """Name the correction that gives `p` at this t."""
        p, uncorrected = float(self._p_of_one_search(np.asarray(t))), float(stdtr(self.df, -t))
        if p >= min(1.0, self.n_tests * uncorrected):
            return "bonferroni"
        return "channel floor" if p <= self.fewest_tests * uncorrected else "random field"

    def threshold(self, alpha: float) -> float:
        """Return the t above which the corrected p is below alpha."""
        low, high = (
            -float(stdtrit(self.df, alpha)),
            -float(stdtrit(self.df, alpha / self.n_tests / self.n_searches)),
        )
        for _ in range(4 if self.resels is not None else 0):  # each round narrows the bracket 128 times
            heights = np.linspace(low, high, 129)
            above = min(128, max(1, int(np.count_nonzero(self.p(heights) > alpha))))
            low, high = float(heights[above - 1]), float(heights[above])
        return high

    def cluster_p(self, height: float, size_in_resels: float) -> float:
        """Return the corrected p of a cluster of this size above this height."""
        assert self.resels is not None
        dimension = int(np.flatnonzero(self.resels).max(initial=0))
        clusters = self.n_searches * float(self.expected_clusters(height))
        if dimension == 0:
            return float(-np.expm1(-clusters))
        densities = np.maximum(ec_densities(height, self.df), _EPSILON)
        relative = size_in_resels * densities[dimension] / densities[0]
        uncorrected = np.exp(-((np.exp(gammaln(dimension / 2 + 1)) * relative) ** (2 / dimension)))
        return float(-np.expm1(-clusters * uncorrected))
