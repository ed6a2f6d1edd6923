"""The tests behind a map: every latency, at channels and at voxels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.methods.map.log_power import LogPower
from seegmap.results.volumes import onset_index as onset_index
from seegmap.space.projection import Projection
from seegmap.stats.contrast import fit_ar1, fixed_effects, t_ratio, two_sample, voxel_variance
from seegmap.stats.rft import Field
from seegmap.stats.search import VoxelSearch


@dataclass(frozen=True)
class Tests:
    """One-sided tests at a set of sites, which are channels or voxels.

    `t`, `effect` and the corrected `p` have shape (n_sites, n_latencies).
    """

    t: FloatArray
    effect: FloatArray
    p: FloatArray
    thresholds: FloatArray
    fields: list[Field]
    details: list[dict[str, Any]]

    @property
    def significant(self) -> BoolArray:
        """Where t passes its latency's corrected threshold."""
        return self.t > self.thresholds


class BothTests:
    """What holds the chosen test and the calibrated one. A finding is firm where both are significant."""

    at_channels: Tests
    at_voxels: Tests | None
    calibrated_channels: Tests | None
    calibrated_voxels: Tests | None

    @property
    def firm_channels(self) -> BoolArray | None:
        """Where a channel is firm, shape (n_channels, n_latencies)."""
        return _both_significant(self.at_channels, self.calibrated_channels)

    @property
    def firm_voxels(self) -> BoolArray | None:
        """Where a voxel is firm, shape (n_voxels, n_latencies)."""
        return _both_significant(self.at_voxels, self.calibrated_voxels)


def _both_significant(one: Tests | None, other: Tests | None) -> BoolArray | None:
    """Return where two tests agree, or None if either is missing."""
    return None if one is None or other is None else one.significant & other.significant


@dataclass(frozen=True)
class Outcome(BothTests):
    """The corrected tests of one seizure, or of several pooled."""

    at_channels: Tests
    at_voxels: Tests | None
    calibrated_channels: Tests | None
    calibrated_voxels: Tests | None
    no_firm_reason: str | None = None


@dataclass(frozen=True)
class Window:
    """One latency's statistics at a set of sites, before correction."""

    t: FloatArray
    effect: FloatArray
    field: Field
    details: dict[str, Any]


def correct(windows: Sequence[Window], alpha: float, jointly: bool) -> Tests:
    """Return the windows with p values and thresholds, corrected each alone or all `jointly`."""
    fields = [replace(window.field, n_searches=len(windows) if jointly else 1) for window in windows]
    return Tests(
        np.column_stack([window.t for window in windows]),
        np.column_stack([window.effect for window in windows]),
        np.column_stack([field.p(window.t) for field, window in zip(fields, windows, strict=True)]),
        np.array([field.threshold(alpha) for field in fields]),
        fields,
        [window.details for window in windows],
    )


def first_significant_latency(significant: BoolArray, latencies: FloatArray) -> FloatArray:
    """Return each site's propagation delay in seconds, NaN where it never activates."""
    return np.where(significant.any(axis=1), latencies[significant.argmax(axis=1)], np.nan)


class Voxels:
    """An implantation's W with what every test on it shares."""

    def __init__(self, projection: Projection) -> None:
        self.projection, self.grid, self.weights = projection, projection.grid, projection.weights
        self.search = VoxelSearch(self.weights, self.grid.mask, self.grid.row_numbers())


def ar1_windows(seizures: Sequence[LogPower], voxels: Voxels | None) -> tuple[list[Window], list[Window]]:
    """Return the paper's test at the channels and at the voxels, with the seizures as fixed effects."""
    at_channels, at_voxels = [], []
    present = [each.present for each in seizures]
    for number in range(len(seizures[0].latencies)):
        rhos = [fit_ar1([*each.windows[number], *each.baseline]) for each in seizures]
        contrast = fixed_effects(
            [two_sample(s.windows[number], s.baseline, rho) for s, rho in zip(seizures, rhos, strict=True)],
            present,
        )
        field = Field(contrast.df, len(contrast.effect))
        at_channels.append(Window(contrast.t, contrast.effect, field, {"ar1": rhos}))
        if voxels is not None:
            effect = voxels.weights @ contrast.effect
            t = t_ratio(effect, voxel_variance(voxels.weights, contrast.covariance))
            fwhm = voxels.search.fwhm(contrast.covariance)
            details = {"ar1": rhos, "fwhm_mm": fwhm * voxels.grid.size}
            at_voxels.append(Window(t, effect, voxels.search.field(fwhm, contrast.df), details))
    return at_channels, at_voxels
