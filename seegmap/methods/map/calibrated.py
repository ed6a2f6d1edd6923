"""The calibrated test, whose error rate was set on real seizure-free EEG, at channels and at voxels."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.methods.map.log_power import LogPower
from seegmap.methods.map.model import Tests, Voxels
from seegmap.methods.map.settings import MapSettings
from seegmap.stats.calibration import TAIL_DF, describe_background, lasting_level, without_spikes
from seegmap.stats.contrast import channel_shares, precision_weights
from seegmap.stats.rft import Field

_MAIN_SHARE = 0.5  # of a voxel's largest weight
_BLEND = 0.1
_main_channels_of: WeakKeyDictionary[Voxels, tuple[IntArray, IntArray]] = WeakKeyDictionary()


def calibrated_tests(
    seizures: Sequence[LogPower], voxels: Voxels | None, settings: MapSettings
) -> tuple[Tests, Tests | None]:
    """Return the test at the channels and at the voxels, corrected over all channels and latencies together.

    Seizures are fixed effects, and each channel is pooled over those that have it.
    """
    rises, variances = map(np.array, zip(*(_measure(each, settings) for each in seizures), strict=True))
    weights = precision_weights(list(variances.min(axis=2)))
    shares = channel_shares(weights, [each.present for each in seizures])[..., None]
    effect = np.sum(shares * rises, axis=0)
    t = effect / np.sqrt(np.sum(shares**2 * variances, axis=0))
    field = Field(TAIL_DF, len(t), n_searches=_count_searches(seizures[0].latencies, settings.window))
    at_channels = _as_tests(t, effect, field, settings.alpha)
    if voxels is None:
        return at_channels, None
    return at_channels, _as_tests(_voxel_t(t, voxels), voxels.weights @ effect, field, settings.alpha)


def _measure(seizure: LogPower, settings: MapSettings) -> tuple[FloatArray, FloatArray]:
    """Return each channel's rise at each latency, and its squared scale. A missing channel has zeros."""
    length, step, present = settings.window_samples, settings.step, seizure.present
    background = describe_background([part[present] for part in seizure.baseline], length, step)
    windows = [without_spikes(window, length, step) for window in seizure.windows]
    levels = np.column_stack([lasting_level(window) for window in windows])
    # A window that lost samples to a bad segment is less certain.
    loss = length / np.array([window.shape[1] for window in windows])
    rise, variance = np.zeros((2, *levels.shape))
    rise[present] = levels[present] - background.level[:, None]
    variance[present] = np.outer(background.scale**2, loss)
    if seizure.untrusted is not None:
        rise[seizure.untrusted] = np.minimum(rise[seizure.untrusted], 0)
    return rise, variance


def _count_searches(latencies: FloatArray, window: float) -> int:
    """Count the windows. Those less than a quarter of a window apart are near copies, and count in part.

    >>> _count_searches(np.arange(0, 21, 2), 4), _count_searches(np.arange(0, 20.1, 0.25), 4)
    (11, 21)
    """
    return 1 + int(np.ceil(np.minimum(1, np.diff(latencies) / (window / 4)).sum() - 1e-6))


def _as_tests(t: FloatArray, effect: FloatArray, field: Field, alpha: float) -> Tests:
    p = np.ones(t.shape)
    notable = t > field.threshold(1.0) if field.n_tests * field.n_searches > 1 else np.ones(t.shape, bool)
    p[notable] = field.p(t[notable])
    count = t.shape[1]
    return Tests(t, effect, p, np.full(count, field.threshold(alpha)), [field] * count, [{} for _ in t.T])


def _voxel_t(t: FloatArray, voxels: Voxels) -> FloatArray:
    """Give each voxel the highest t of its main channels, drawn a little towards a lower weighted mean.

    A voxel can then pass only if one of those channels does, however strong a farther channel is. The mean
    gives a cluster a peak, where the highest t alone would give a plateau.
    """
    if voxels not in _main_channels_of:
        _main_channels_of[voxels] = _main_channels(voxels.weights)
    members, which = _main_channels_of[voxels]
    highest = t[members].max(axis=1)[which]
    return highest + _BLEND * np.minimum(voxels.weights @ t - highest, 0)


def _main_channels(weights: sparse.csr_array) -> tuple[IntArray, IntArray]:
    """Return sets of main channels, one a row and padded with repeats, and each voxel's row."""
    starts, counts = weights.indptr[:-1], np.diff(weights.indptr)
    main: BoolArray = weights.data >= _MAIN_SHARE * np.repeat(
        np.maximum.reduceat(weights.data, starts), counts
    )
    channels, counts = weights.indices[main], np.add.reduceat(main, starts, dtype=int)
    starts = np.cumsum(counts) - counts
    # Neighbouring voxels mostly share their set, so a run of them needs one row.
    members = channels[starts[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)]
    differs = np.concatenate([[True], (members[1:] != members[:-1]).any(axis=1)])
    return members[differs], np.cumsum(differs) - 1
