"""The EI map frequency by frequency, against a resection (David et al. 2011, figure 8)."""

import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError, require
from seegmap.io.folder import Folder
from seegmap.io.images import make_image
from seegmap.io.spaces import Space
from seegmap.io.tsv import Table, from_rows
from seegmap.limits import MAX_IMAGE_VALUES
from seegmap.methods.compare.resection import CompareSettings, Overlap, read_cavity
from seegmap.methods.ei.baseline_check import check_baseline
from seegmap.methods.ei.calibrated import check_baseline_length
from seegmap.methods.ei.features import (
    Features,
    LoadedSeizure,
    as_features,
    load_seizure,
    morlet_timing,
    plan_sampling,
)
from seegmap.methods.ei.mapper import Mapper, in_common
from seegmap.methods.ei.model import Tests
from seegmap.methods.ei.random_effects import require_seizures, warn_of_few
from seegmap.methods.ei.settings import MapSettings
from seegmap.methods.opening import announce, open_episodes
from seegmap.methods.options import input_options, settings_of
from seegmap.methods.overlay import COVERAGE, channel_table, require_image, space_summary
from seegmap.methods.result import Result
from seegmap.notes import Notes, log
from seegmap.signals.timefreq import morlet_bank, spectral_power
from seegmap.space.grid import Grid
from seegmap.stats.rft import Field

_MAPS = ("stat-t_statmap", "stat-t_desc-fwe_statmap")


@dataclass(frozen=True, kw_only=True)
class SweepSettings(MapSettings, CompareSettings):
    """The settings of `map` and of the mask. `band` is the range that is swept."""

    band: tuple[float, float] = (2.0, 100.0)
    latencies: tuple[float, float, float] = (0.0, 0.0, 2.0)

    def __post_init__(self) -> None:
        MapSettings.__post_init__(self)
        CompareSettings.__post_init__(self)
        require(self.preset is None, "A sweep has no preset.")


@dataclass(frozen=True)
class Sweep(Result):
    """The tests at each frequency. docs/python.md lists what is public."""

    command: ClassVar[str] = "sweep"
    settings: SweepSettings
    latencies: FloatArray
    names: list[str]
    positions: FloatArray
    space: Space
    grid: Grid
    at_channels: list[Tests]
    at_voxels: list[Tests]
    overlap: Table
    inputs: list[dict[str, Any]]
    details: dict[str, Any]
    notes: Notes

    @property
    def frequencies(self) -> FloatArray:
        """The frequency of each volume."""
        return self.settings.frequencies

    @property
    def channels(self) -> Table:
        """channels.tsv: each channel's highest EI at the first latency, and its frequency."""
        t = np.column_stack([tests.t[:, 0] for tests in self.at_channels])
        peaks = {"peak_ei": t.max(axis=1), "peak_frequency": self.frequencies[t.argmax(axis=1)]}
        return channel_table(self.names, self.positions, self.space, peaks)

    @property
    def image_names(self) -> list[str]:
        """The images' file names. Those of later latencies start with `latency-02_` and so on."""
        starts = ["", *(f"latency-{number + 1:02d}_" for number in range(1, len(self.latencies)))]
        return [COVERAGE, *(start + name for start in starts for name in _MAPS)]

    def image(self, name: str = _MAPS[0]) -> Any:
        """Return an image with a volume for each frequency, as a nibabel object."""
        require_image(name, self.image_names)
        if name == COVERAGE:
            return make_image(self.grid.mask.astype(np.float32), self.grid.affine, self.space)
        number, masked = divmod(self.image_names.index(name) - 1, 2)
        t = np.column_stack([(e.t * e.significant if masked else e.t)[:, number] for e in self.at_voxels])
        axis, df = (self.settings.band[0], self.settings.freq_step), self.at_voxels[0].fields[number].df
        image = make_image(self.grid.volume(t, 0), self.grid.affine, self.space, axis, df)
        image.header.set_xyzt_units("mm", "hz")
        return image

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return {
            "command": self.command,
            "settings": asdict(self.settings),
            "inputs": self.inputs,
            **space_summary(self.space, self.grid),
            "latencies": self.latencies,
            "frequencies": self.frequencies,
            "thresholds": [tests.thresholds for tests in self.at_voxels],
            **self.details,
            **self.notes.summary(),
        }

    def write(self, folder: Folder) -> None:
        """Write the images and tables."""
        for name in self.image_names:
            folder.image(name, self.image(name))
        folder.table("channels", self.channels)
        folder.table("overlap", self.overlap)


def _each_frequency(loaded: LoadedSeizure, settings: SweepSettings) -> Iterator[Features]:
    """Yield the features of each frequency. An octave's wavelets are alike in length, and go together."""
    signals, frequencies = loaded.signals, settings.frequencies
    sampling = plan_sampling(loaded, morlet_timing(loaded, settings))
    octaves = np.floor(np.log2(frequencies / frequencies[0]))
    for octave in np.unique(octaves):
        bank = morlet_bank(frequencies[octaves == octave], signals.sfreq, settings.cycles)
        powers = [
            spectral_power(signals.stretches[n].data, samples, bank) for n, samples in sampling.instants
        ]
        for column in range(bank.shape[1]):
            yield as_features(signals, sampling, [power[..., column].astype(float) for power in powers])


def sweep_frequencies(
    recordings: Any,
    electrodes: Any = None,
    settings: SweepSettings | None = None,
    *,
    resection: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Sweep:
    """Map each frequency alone, and measure it against a mask. The other arguments are `map_seizures`'s."""
    settings, inputs, notes = settings_of(settings, SweepSettings), input_options(options), Notes()
    episodes = open_episodes(recordings, electrodes, inputs)
    space, contacts = episodes[0].source.space, episodes[0].source.contacts.positions
    if space is None or contacts is None:
        raise SeegmapError("A sweep needs coordinates. Give them with --electrodes.")
    if settings.effects == "random":
        require_seizures(len(episodes))
        warn_of_few(len(episodes), notes)
    cavity = read_cavity(Path(resection), space, contacts, settings, notes) if resection else None
    seizures, described, checks = [], [], []
    for number, episode in enumerate(episodes, 1):
        announce(episode, number, len(episodes))
        loaded = load_seizure(episode, settings, inputs)
        seizures.append(list(_each_frequency(loaded, settings)))
        described.append(loaded.describe())
        checks.append(_check(seizures[-1], settings, episode.source.recording.name, loaded.notes))
        notes.absorb(loaded.notes)

    log.info("Testing %d frequencies", len(settings.frequencies))
    mapper = Mapper(settings, space)
    pooled = [in_common(list(each), notes) for each in zip(*seizures, strict=True)]
    first = pooled[0][0]
    voxels = mapper.voxels(first.positions)
    assert voxels is not None and first.positions is not None
    if voxels.grid.mask.size * len(pooled) > MAX_IMAGE_VALUES:
        raise SeegmapError("The images would be too large. Use a larger --voxel-size or --freq-step.")
    tested = [mapper.test(features) for features in pooled]
    at_voxels = [tests for _, tests in tested if tests is not None]
    overlap = Overlap(cavity, voxels.grid) if cavity else None
    rows = [
        {"frequency": frequency, "latency": latency, "overlap": None, "activation_size": None}
        | (overlap.measure(t, active) if overlap else {"n_significant": active.sum()})
        | {"peak_t": t.max()}
        for frequency, tests in zip(settings.frequencies, at_voxels, strict=True)
        for latency, t, active in zip(first.latencies, tests.t.T, tests.significant.T, strict=True)
    ]
    details = {"resection": resection and Path(resection), "baseline_check": checks}
    return Sweep(
        settings, first.latencies, first.names, first.positions, space, voxels.grid,
        [tests for tests, _ in tested], at_voxels, from_rows(rows), described, details, notes,
    )  # fmt: skip


def _check(frequencies: list[Features], settings: SweepSettings, name: str, notes: Notes) -> dict[str, Any]:
    """Check the baseline once, at the channels, on the mean log-power of the upper half of the sweep."""
    upper = frequencies[len(frequencies) // 2 :]

    def mean(each: list[list[FloatArray]]) -> list[FloatArray]:
        return [np.mean(parts, axis=0) for parts in zip(*each, strict=True)]

    windows = [mean([each.windows[number] for each in upper]) for number in range(len(upper[0].windows))]
    features = replace(upper[0], baseline=mean([each.baseline for each in upper]), windows=windows)
    if settings.inference == "calibrated":
        check_baseline_length(features, name, settings)
    elif settings.step < settings.independent_step:
        notes.note("At low frequencies samples of power overlap, and the AR(1) test errs on the safe side.")
    return check_baseline(features, None, Field(1, len(features.names)), settings, name, notes)
