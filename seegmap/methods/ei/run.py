"""Epileptogenicity maps from recordings, or from arrays of log-power."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError, require
from seegmap.io.spaces import MNI152, Space
from seegmap.limits import MAX_IMAGE_VALUES
from seegmap.methods.ei.clusters import cluster_table, warn_of_borrowing
from seegmap.methods.ei.features import (
    Features,
    features_from_arrays,
    load_seizure,
    morlet_features,
    with_channels,
)
from seegmap.methods.ei.model import Voxels, ar1_windows, correct
from seegmap.methods.ei.result import MapResult
from seegmap.methods.ei.settings import MapSettings
from seegmap.methods.options import input_options
from seegmap.methods.pooling import common_channels
from seegmap.methods.sources import announce, open_episodes
from seegmap.notes import Notes, log
from seegmap.space.projection import make_projection


@dataclass(frozen=True)
class Measured:
    """One seizure's features, with where they came from."""

    features: Features
    inputs: dict[str, Any]
    notes: Notes


def map_seizures(
    recordings: Any, electrodes: Any = None, settings: MapSettings | None = None, **options: Any
) -> MapResult:
    """Map the seizures in one recording or a list of them, each a path or an `mne.io.Raw`.

    `electrodes` is the path of a table of coordinates; without it the result is per channel only.
    `options` are the input flags by name, such as `onset=6.4` or `montage="average"`.
    Several seizures are pooled, and each one's own result is in `seizures`.
    """
    settings = settings or MapSettings()
    inputs = input_options(options)
    episodes = open_episodes(recordings, electrodes, inputs)
    measured = []
    for number, episode in enumerate(episodes, 1):
        announce(episode, number, len(episodes))
        loaded = load_seizure(episode, settings, inputs)
        measured.append(Measured(morlet_features(loaded, settings), loaded.describe(), loaded.notes))
        del loaded  # only one seizure's signal is in memory at a time
    return Mapper(settings, episodes[0].source.space).map(measured)


def map_log_power(
    seizure: FloatArray | Sequence[FloatArray],
    baseline: FloatArray | Sequence[FloatArray],
    positions: FloatArray | None = None,
    settings: MapSettings | None = None,
    *,
    start: float = 0.0,
    names: Sequence[str] | None = None,
) -> MapResult:
    """Map log-power of shape (n_channels, n_samples), sampled every `settings.step` seconds.

    The seizure's first sample is `start` seconds from onset. Lists of arrays are several seizures.
    `positions` are MNI152 millimetres, shape (n_channels, 3).

    >>> power = np.random.default_rng(0).normal(size=(3, 640))
    >>> power[1, 440:] += 2  # the second channel starts 4 s after the onset
    >>> map_log_power(power[:, 400:], power[:, :400]).channels["delay"]
    array([nan,  2., nan])
    """
    settings = settings or MapSettings()
    several = len(seizure) > 0 and np.ndim(seizure[0]) == 2
    require(not several or len(seizure) == len(baseline), "Give one baseline for each seizure.")
    pairs: Any = zip(seizure, baseline, strict=True) if several else [(seizure, baseline)]
    measured = []
    for number, (during, before) in enumerate(pairs, 1):
        notes = Notes()
        features = with_channels(
            features_from_arrays(during, before, start, settings, notes), names, positions
        )
        measured.append(Measured(features, {"recording": f"array {number}"}, notes))
    return Mapper(settings, None if positions is None else MNI152).map(measured)


class Mapper:
    """Maps features, building W once for each set of positions."""

    def __init__(self, settings: MapSettings, space: Space | None) -> None:
        self.settings, self.space = settings, space
        self._voxels: dict[bytes, Voxels] = {}

    def voxels(self, positions: FloatArray | None) -> Voxels | None:
        """Return W for these positions."""
        if positions is None:
            return None
        key = positions.tobytes()
        if key not in self._voxels:
            projection = make_projection(
                positions, self.settings.voxel_size, self.settings.smoothing, self.settings.reach
            )
            values = projection.grid.mask.size * len(self.settings.window_starts)
            if values > MAX_IMAGE_VALUES:
                raise SeegmapError(
                    f"An image would hold {values:,} values; the limit is {MAX_IMAGE_VALUES:,}. "
                    "Use a larger --voxel-size or fewer --latencies."
                )
            self._voxels[key] = Voxels(projection)
        return self._voxels[key]

    def map(self, measured: list[Measured]) -> MapResult:
        """Return the map of one seizure, or the pooled map of several with each one's own."""
        singles = [self._fit([each.features], [each.inputs], each.notes) for each in measured]
        result = singles[0] if len(singles) == 1 else self._pool(measured, singles)
        for each in (result, *result.seizures):
            warn_of_borrowing(each.clusters, each.notes, quiet=each is not result)
        return result

    def _pool(self, measured: list[Measured], singles: list[MapResult]) -> MapResult:
        log.info("Pooling %d seizures", len(singles))
        notes = Notes()
        for single in singles:
            notes.absorb(single.notes)
        names = common_channels([(s.names, s.positions) for s in singles], notes)
        latencies = reduce(np.intersect1d, [single.latencies for single in singles])
        if not len(latencies):
            raise SeegmapError("The seizures have no latency in common. Map them one at a time.")
        features = [each.features.subset(names, latencies) for each in measured]
        return replace(self._fit(features, [each.inputs for each in measured], notes), seizures=singles)

    def _fit(self, features: list[Features], inputs: list[dict[str, Any]], notes: Notes) -> MapResult:
        first, alpha = features[0], self.settings.alpha
        voxels = self.voxels(first.positions)
        channel_windows, voxel_windows = ar1_windows(features, voxels)
        at_channels = correct(channel_windows, alpha)
        at_voxels = correct(voxel_windows, alpha) if voxels else None
        return MapResult(
            self.settings,
            first.latencies,
            first.names,
            first.positions,
            self.space,
            voxels.grid if voxels else None,
            cluster_table(first, voxels, at_channels, at_voxels),
            at_channels,
            at_voxels,
            inputs,
            notes,
        )
