"""The EI map frequency by frequency, against a resection (David et al. 2011, figure 8)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import (
    AtlasLike,
    ElectrodesLike,
    ImageLike,
    Input,
    Recordings,
    TableLike,
    optional_image,
)
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.limits import MAX_IMAGE_VALUES
from seegmap.methods.compare.resection import Overlap, read_cavity
from seegmap.methods.map.baseline_check import check_baseline
from seegmap.methods.map.log_power import (
    LoadedSeizure,
    LogPower,
    as_features,
    load_seizure,
    morlet_timing,
    plan_sampling,
)
from seegmap.methods.map.mapper import Mapper, in_common
from seegmap.methods.map.model import Outcome
from seegmap.methods.map.random_effects import require_seizures, warn_of_few
from seegmap.methods.own_band import in_own_band
from seegmap.methods.sweep.result import Sweep
from seegmap.methods.sweep.settings import SweepSettings
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import InputOptions, Onset, Setting, inputs_and_settings
from seegmap.preprocessing.open_recordings import measure_each, open_seizures
from seegmap.preprocessing.recorded_seizures import RecordedSeizure
from seegmap.progress import progress
from seegmap.results.base import remembers_inputs
from seegmap.results.command_line import command_of_call, with_command
from seegmap.signals.timefreq import morlet_bank, spectral_power
from seegmap.space.cavity import Cavity


def _each_frequency(loaded: LoadedSeizure, settings: SweepSettings) -> Iterator[LogPower]:
    """Yield the features of each frequency. An octave's wavelets are alike in length, and go together."""
    signals, frequencies = loaded.signals, settings.frequencies
    sampling = plan_sampling(loaded, morlet_timing(loaded, settings))
    octaves = np.floor(np.log2(frequencies / frequencies[0]))
    for octave in np.unique(octaves):
        bank = morlet_bank(frequencies[octaves == octave], signals.sfreq, settings.cycles)
        powers = [spectral_power(signals.segments[n].data, samples, bank) for n, samples in sampling.instants]
        for column in range(bank.shape[1]):
            yield as_features(signals, sampling, [power[..., column].astype(float) for power in powers])


@dataclass(frozen=True)
class _Measured:
    """One seizure's features at each frequency, with its baseline's check and where they came from."""

    frequencies: list[LogPower]
    check: dict[str, Any]
    inputs: dict[str, Any]
    notes: Notes


def _measure(recorded: RecordedSeizure, settings: SweepSettings, inputs: InputOptions) -> _Measured:
    loaded = load_seizure(recorded, settings, inputs)
    measured = progress(_each_frequency(loaded, settings), "Measuring frequencies", len(settings.frequencies))
    frequencies = [
        features.trusted_by(recorded.start, (hertz, hertz), settings.window)
        for features, hertz in zip(measured, settings.frequencies, strict=True)
    ]
    check = _check(frequencies, settings, recorded.source.recording.name, loaded.notes)
    return _Measured(frequencies, check, loaded.describe(), loaded.notes)


@remembers_inputs
def sweep_frequencies(
    recordings: Recordings,
    electrodes: ElectrodesLike | None = None,
    settings: SweepSettings | None = None,
    *,
    resection: ImageLike | None = None,
    onset: Onset | Sequence[Onset] = None,
    baseline: tuple[float, float] | None = None,
    baseline_file: Recordings | None = None,
    keep_mark: bool = False,
    review: TableLike | None = None,
    montage: str | None = None,
    line_freq: float | None = None,
    bad: str | Sequence[str] = (),
    grid: str | Sequence[str] = (),
    space: str | None = None,
    units: str | None = None,
    anat: ImageLike | None = None,
    atlas: AtlasLike | None = None,
    region_column: str | None = None,
    allow_truncated: bool = False,
    encoding: str | None = None,
    **options: Setting,
) -> Sweep:
    """Map each frequency on its own, and measure each map against a resection (David et al. 2011).

    Parameters
    ----------
    recordings, electrodes
        As in `map_seizures`. A sweep needs coordinates.
    settings : SweepSettings, optional
        The settings of the analysis.
    resection : path or nibabel image, optional
        A mask of the resection, in the space of the coordinates.
    onset, baseline, baseline_file, keep_mark, review, montage : optional
        As in `map_seizures`.
    line_freq, bad, grid, space, units, anat, atlas, region_column, allow_truncated, encoding : optional
        As in `map_seizures`.
    **options
        Fields of `SweepSettings`, such as ``band=(10, 100)``. They overrule `settings`.

    Returns
    -------
    Sweep
        The map at each frequency, and its overlap with the resection.

    Examples
    --------
    >>> sweep = sweep_frequencies("seizure.edf", "electrodes.tsv", resection="mask.nii")  # doctest: +SKIP
    >>> sweep.overlap["frequency"], sweep.overlap["overlap"]  # doctest: +SKIP
    """
    arguments = dict(locals())
    inputs, settings = inputs_and_settings(SweepSettings, "sweep_frequencies", arguments)
    command = command_of_call("sweep", arguments, settings)
    mask = optional_image(resection, "resection")
    notes = Notes()
    recorded_seizures = open_seizures(recordings, electrodes, inputs)
    found_space, contacts = recorded_seizures[0].source.space, recorded_seizures[0].source.contacts.positions
    if found_space is None or contacts is None:
        raise SeegmapError("A sweep needs coordinates. Give them with --electrodes.")
    if settings.effects == "random":
        require_seizures(len(recorded_seizures))
        warn_of_few(len(recorded_seizures), notes)
    # The mask is read first, so that a bad one is refused before the long work.
    cavity = read_cavity(mask, found_space, contacts, settings, notes) if mask else None
    recorded_seizures, settings = in_own_band(recorded_seizures, settings)
    measured = measure_each(recorded_seizures, lambda recorded: _measure(recorded, settings, inputs))
    for each in measured:
        notes.absorb(each.notes)
    return with_command(_map_each_frequency(measured, found_space, mask, cavity, settings, notes), command)


def _map_each_frequency(
    measured: list[_Measured],
    space: Space,
    mask: Input | None,
    cavity: Cavity | None,
    settings: SweepSettings,
    notes: Notes,
) -> Sweep:
    """Pool the seizures and test them, at each frequency."""
    by_frequency = zip(*(seizure.frequencies for seizure in measured), strict=True)
    pooled = [in_common(list(seizures), notes) for seizures in by_frequency]
    # All frequencies have the same channels and latencies, so one W serves them.
    first = pooled[0][0]
    mapper = Mapper(settings, space)
    voxels = mapper.voxels(first.positions)
    if voxels is None or first.positions is None:
        raise SeegmapError("A sweep needs coordinates, and no channel has them. Check --electrodes.")
    if voxels.grid.mask.size * len(pooled) > MAX_IMAGE_VALUES:
        raise SeegmapError("The images would be too large. Use a larger --voxel-size or --freq-step.")
    tested = [mapper.test(features) for features in progress(pooled, "Testing frequencies")]
    overlap = Overlap(cavity, voxels.grid) if cavity else None
    result = Sweep(
        settings=settings,
        latencies=first.latencies,
        names=first.names,
        positions=first.positions,
        space=space,
        grid=voxels.grid,
        at_channels=[each.at_channels for each in tested],
        at_voxels=[each.at_voxels for each in tested if each.at_voxels],
        overlap=_overlap_table(tested, settings.frequencies, first.latencies, overlap),
        inputs=[each.inputs for each in measured],
        details={"resection": mask, "baseline_check": [each.check for each in measured]},
        notes=notes,
    )
    return _with_firm(result, tested)


def _with_firm(result: Sweep, tested: list[Outcome]) -> Sweep:
    """Add what is firm. If one frequency lacks the calibrated test, all do, so that they stay comparable."""
    for outcome in tested:
        if outcome.no_firm_reason:
            return replace(result, no_firm_reason=outcome.no_firm_reason)
    channels = [each.firm_channels for each in tested]
    voxels = [each.firm_voxels for each in tested]
    return replace(
        result,
        firm_channels=[firm for firm in channels if firm is not None],
        firm_voxels=[firm for firm in voxels if firm is not None],
    )


def _overlap_table(
    tested: list[Outcome], frequencies: FloatArray, latencies: FloatArray, overlap: Overlap | None
) -> Table:
    return from_rows(
        [
            {"frequency": frequency, "latency": latency} | _row(outcome, number, overlap)
            for frequency, outcome in zip(frequencies, tested, strict=True)
            for number, latency in enumerate(latencies)
        ]
    )


def _row(outcome: Outcome, number: int, overlap: Overlap | None) -> dict[str, Any]:
    """Return the measures of one frequency at one latency, for overlap.tsv."""
    assert outcome.at_voxels is not None
    t, active = outcome.at_voxels.t[:, number], outcome.at_voxels.significant[:, number]
    firm = None if outcome.firm_voxels is None else outcome.firm_voxels[:, number]
    # These columns stand without a mask too, so that every sweep's table starts alike.
    row: dict[str, Any] = {"overlap": None, "activation_size": None}
    row |= overlap.measure(t, active, firm) if overlap else {"n_significant": active.sum()}
    row["peak_t"] = t.max()
    if firm is not None:
        row.setdefault("firm_overlap", None)
        row |= {"n_firm": firm.sum(), "firm_peak_t": t[firm].max() if firm.any() else None}
    return row


def _check(frequencies: list[LogPower], settings: SweepSettings, name: str, notes: Notes) -> dict[str, Any]:
    """Check the baseline once, at the channels, on the mean log-power of the upper half of the sweep."""
    upper = frequencies[len(frequencies) // 2 :]

    def mean(each: list[list[FloatArray]]) -> list[FloatArray]:
        return [np.mean(parts, axis=0) for parts in zip(*each, strict=True)]

    windows = [mean([each.windows[number] for each in upper]) for number in range(len(upper[0].windows))]
    features = replace(upper[0], baseline=mean([each.baseline for each in upper]), windows=windows)
    if settings.inference != "calibrated" and settings.step < settings.independent_step:
        notes.note("At low frequencies samples of power overlap, and the AR(1) test errs on the safe side.")
    return check_baseline(features, None, settings, name, notes)
