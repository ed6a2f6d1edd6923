"""From each seizure's features to its map, and to the pooled map."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.spaces import Space
from seegmap.limits import MAX_IMAGE_VALUES
from seegmap.methods.ei import imagin
from seegmap.methods.ei.baseline_check import check_baseline
from seegmap.methods.ei.calibrated import calibrated_windows, check_baseline_length
from seegmap.methods.ei.clusters import cluster_table, warn_of_borrowing
from seegmap.methods.ei.features import Features
from seegmap.methods.ei.model import Tests, Voxels, Window, ar1_windows, correct
from seegmap.methods.ei.random_effects import across_seizures, require_seizures, warn_of_few
from seegmap.methods.ei.result import MapResult
from seegmap.methods.ei.settings import MapSettings
from seegmap.methods.ei.traces import Traces
from seegmap.methods.pooling import common_channels
from seegmap.notes import Notes, log
from seegmap.space.projection import make_projection


@dataclass(frozen=True)
class Measured:
    """One seizure's features, with where they came from."""

    features: Features
    inputs: dict[str, Any]
    notes: Notes
    traces: Traces | None = None


class Mapper:
    """Maps features, building W once for each set of positions."""

    def __init__(self, settings: MapSettings, space: Space | None) -> None:
        self.settings, self.space = settings, space
        self._voxels: dict[bytes, Voxels] = {}

    def voxels(self, positions: FloatArray | None) -> Voxels | None:
        """Return W for these positions."""
        if positions is None:
            return None
        key, settings = positions.tobytes(), self.settings
        if key not in self._voxels:
            lattice: tuple[Any, ...] = (True, imagin.LATTICE_OFFSET) if settings.preset else ()
            projection = make_projection(
                positions, settings.voxel_size, settings.smoothing, settings.reach, *lattice
            )
            values = projection.grid.mask.size * len(settings.window_starts)
            if values > MAX_IMAGE_VALUES:
                raise SeegmapError(
                    f"An image would hold {values:,} values; the limit is {MAX_IMAGE_VALUES:,}. "
                    "Use a larger --voxel-size or fewer --latencies."
                )
            self._voxels[key] = Voxels(projection)
        return self._voxels[key]

    def map(self, measured: list[Measured]) -> MapResult:
        """Return the map of one seizure, or the pooled map of several with each one's own."""
        if self.settings.effects == "random":
            require_seizures(len(measured))
        singles = [self._single(each) for each in measured]
        result = singles[0] if len(singles) == 1 else self._pooled(measured, singles)
        for each in (result, *result.seizures):
            warn_of_borrowing(each.clusters, each.notes, quiet=each is not result)
        return result

    def test(self, features: list[Features]) -> tuple[Tests, Tests | None]:
        """Return the corrected tests at the channels and the voxels, of seizures with the same channels."""
        settings, voxels = self.settings, self.voxels(features[0].positions)
        if settings.effects == "random" and len(features) > 1:
            each = [self._windows([seizure], voxels) for seizure in features]
            at_channels = across_seizures([windows for windows, _ in each], None)
            at_voxels = across_seizures([windows for _, windows in each], voxels)
        else:
            at_channels, at_voxels = self._windows(features, voxels)
        jointly = settings.inference == "calibrated"
        return (
            correct(at_channels, settings.alpha, jointly),
            correct(at_voxels, settings.alpha, jointly) if voxels else None,
        )

    def _windows(self, features: list[Features], voxels: Voxels | None) -> tuple[list[Window], list[Window]]:
        if self.settings.preset:
            return imagin.imagin_windows(features, voxels)
        if self.settings.inference == "calibrated":
            return calibrated_windows(features, voxels, self.settings)
        return ar1_windows(features, voxels)

    def _single(self, measured: Measured) -> MapResult:
        features, notes, name = measured.features, measured.notes, measured.inputs["recording"]
        if self.settings.preset:
            notes.warn(imagin.WARNING)
        if self.settings.inference == "calibrated":
            check_baseline_length(features, name, self.settings)
        result = self._result([features], [measured.inputs], notes)
        field = (result.at_voxels or result.at_channels).fields[0]
        check = check_baseline(features, self.voxels(features.positions), field, self.settings, name, notes)
        alone = replace(self.settings, effects="fixed")
        return replace(result, settings=alone, baseline_checks=[check], traces=measured.traces)

    def _pooled(self, measured: list[Measured], singles: list[MapResult]) -> MapResult:
        log.info("Pooling %d seizures", len(singles))
        notes = Notes()
        for single in singles:
            notes.absorb(single.notes)
        if len({each.at_channels.t.tobytes() for each in singles}) < len(singles):
            notes.warn("Two of the seizures are copies of one another, so the pooled evidence is overstated.")
        if self.settings.effects == "random":
            warn_of_few(len(singles), notes)
        features = in_common([each.features for each in measured], notes)
        result = self._result(features, [each.inputs for each in measured], notes)
        return replace(result, seizures=singles, baseline_checks=[s.baseline_checks[0] for s in singles])

    def _result(self, features: list[Features], inputs: list[dict[str, Any]], notes: Notes) -> MapResult:
        first = features[0]
        voxels = self.voxels(first.positions)
        at_channels, at_voxels = self.test(features)
        return MapResult(
            self.settings,
            first.latencies,
            first.names,
            first.positions,
            self.space,
            voxels.grid if voxels else None,
            cluster_table(first, voxels, at_channels, at_voxels, self.space),
            at_channels,
            at_voxels,
            inputs,
            notes,
        )


def in_common(seizures: list[Features], notes: Notes) -> list[Features]:
    """Return the seizures' features at the channels and latencies that all of them have."""
    if len(seizures) == 1:
        return seizures
    names = common_channels([(each.names, each.positions) for each in seizures], notes)
    latencies = reduce(np.intersect1d, [each.latencies for each in seizures])
    if not len(latencies):
        raise SeegmapError("The seizures have no latency in common. Map them one at a time.")
    return [each.subset(names, latencies) for each in seizures]
