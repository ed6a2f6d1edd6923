"""From each seizure's features to its map, and to the pooled map."""

from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.spaces import Space
from seegmap.limits import MAX_IMAGE_VALUES
from seegmap.methods.map import imagin
from seegmap.methods.map.baseline_check import check_baseline
from seegmap.methods.map.calibrated import calibrated_tests
from seegmap.methods.map.clusters import cluster_table, warn_of_borrowing
from seegmap.methods.map.log_power import LogPower
from seegmap.methods.map.model import Outcome, Tests, Voxels, ar1_windows, correct
from seegmap.methods.map.random_effects import across_seizures, require_seizures, warn_of_few
from seegmap.methods.map.result import MapResult
from seegmap.methods.map.settings import MapSettings
from seegmap.methods.map.traces import Traces
from seegmap.notes import Notes, log
from seegmap.preprocessing.pooling import pooled_channels
from seegmap.preprocessing.seizure_start import SeizureStart
from seegmap.results.starts import Starts
from seegmap.results.traces import SeizureTraces
from seegmap.space.projection import make_projection


@dataclass(frozen=True)
class Measured:
    """One seizure's features, with where they came from."""

    features: LogPower
    inputs: dict[str, Any]
    notes: Notes
    start: SeizureStart | None
    traces: Traces | None = None
    all_traces: Future[SeizureTraces] | None = None  # they are made on another thread while the map is


class Mapper:
    """Maps features, building W once for each set of positions."""

    def __init__(self, settings: MapSettings, space: Space | None) -> None:
        self.settings, self.space = settings, space
        self._voxels: dict[bytes, Voxels] = {}

    def voxels(self, positions: FloatArray | None) -> Voxels | None:
        """Return W for these positions."""
        if positions is None or np.isnan(positions).all():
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
        pooled = None if len(singles) == 1 else self._pooled(measured, singles)
        # The traces come last, which gives their thread the most time.
        singles = [
            replace(single, all_traces=each.all_traces.result()) if each.all_traces else single
            for single, each in zip(singles, measured, strict=True)
        ]
        result = singles[0] if pooled is None else replace(pooled, seizures=singles)
        for each in (result, *result.seizures):
            warn_of_borrowing(each.clusters, each.notes, quiet=each is not result)
        return result

    def test(self, features: list[LogPower]) -> Outcome:
        """Return the corrected tests of seizures that have the same rows, as `in_common` gives them."""
        settings, voxels = self.settings, self.voxels(features[0].positions)
        pooled = None if settings.preset else calibrated_tests(features, voxels, settings)
        if settings.effects == "random" and len(features) > 1:
            chosen = self._random_effects(features, voxels)
        elif pooled and settings.inference == "calibrated":
            chosen = pooled
        else:
            chosen = self._fixed_effects(features, voxels)
        return Outcome(*chosen, *pooled) if pooled else Outcome(*chosen, None, None, imagin.NO_FIRM)

    def _fixed_effects(self, features: list[LogPower], voxels: Voxels | None) -> tuple[Tests, Tests | None]:
        settings = self.settings
        if settings.inference == "calibrated":
            return calibrated_tests(features, voxels, settings)
        at_channels, at_voxels = (imagin.imagin_windows if settings.preset else ar1_windows)(features, voxels)
        return (
            correct(at_channels, settings.alpha, False),
            correct(at_voxels, settings.alpha, False) if voxels else None,
        )

    def _random_effects(self, features: list[LogPower], voxels: Voxels | None) -> tuple[Tests, Tests | None]:
        alpha, jointly = self.settings.alpha, self.settings.inference == "calibrated"
        present = [each.present for each in features]
        # Alone, a seizure's missing channels are rows of zeros, whose t is 0.
        alone = [self._fixed_effects([replace(each, missing=frozenset())], voxels) for each in features]
        at_channels = correct(across_seizures([tests for tests, _ in alone], present, None), alpha, jointly)
        if voxels is None:
            return at_channels, None
        maps = [tests for _, tests in alone if tests is not None]
        return at_channels, correct(across_seizures(maps, present, voxels), alpha, jointly)

    def _single(self, measured: Measured) -> MapResult:
        features, notes, name = measured.features, measured.notes, measured.inputs["recording"]
        if self.settings.preset:
            notes.warn(imagin.WARNING, Code.METHOD)
        result = self._result([features], [measured], notes)
        voxels = self.voxels(features.positions)
        check = check_baseline(features, voxels, self.settings, name, notes)
        return replace(
            result,
            settings=replace(self.settings, effects="fixed"),
            baseline_checks=[check],
            traces=measured.traces,
        )

    def _pooled(self, measured: list[Measured], singles: list[MapResult]) -> MapResult:
        log.info("Pooling %d seizures", len(singles))
        notes = Notes()
        for single in singles:
            notes.absorb(single.notes)
        if len({each.at_channels.t.tobytes() for each in singles}) < len(singles):
            notes.warn(
                "Two of the seizures are copies of one another, so the pooled evidence is overstated.",
                Code.IDENTITY,
            )
        if self.settings.effects == "random":
            warn_of_few(len(singles), notes)
        features = in_common([each.features for each in measured], notes)
        return replace(
            self._result(features, measured, notes),
            seizures=singles,
            baseline_checks=[each.baseline_checks[0] for each in singles],
        )

    def _result(self, features: list[LogPower], measured: list[Measured], notes: Notes) -> MapResult:
        first = features[0]
        voxels, outcome = self.voxels(first.positions), self.test(features)
        # A channel that is faulty in one seizure has no say in that seizure's start.
        found = [each.start and each.start.of_channels(each.features.names) for each in measured]
        starts = Starts.of(first.names, first.positions, found)
        return MapResult(
            self.settings,
            first.latencies,
            first.names,
            first.positions,
            self.space if voxels else None,
            voxels.grid if voxels else None,
            cluster_table(first, voxels, outcome, self.space),
            outcome.at_channels,
            outcome.at_voxels,
            [each.inputs for each in measured],
            notes,
            starts,
            start_voxels=voxels.projection.nearest_image(starts.times) if voxels else None,
            calibrated_channels=outcome.calibrated_channels,
            calibrated_voxels=outcome.calibrated_voxels,
            no_firm_reason=outcome.no_firm_reason,
            n_seizures=np.sum([each.present for each in features], axis=0),
        )


def in_common(seizures: list[LogPower], notes: Notes) -> list[LogPower]:
    """Return the seizures' features with a row for each channel of any, at the latencies that all have."""
    if len(seizures) == 1:
        return seizures
    names, positions = pooled_channels([(each.names, each.positions) for each in seizures], notes)
    latencies = reduce(np.intersect1d, [each.latencies for each in seizures])
    if not len(latencies):
        raise SeegmapError("The seizures have no latency in common. Map them one at a time.")
    return [each.aligned(names, positions, latencies) for each in seizures]
