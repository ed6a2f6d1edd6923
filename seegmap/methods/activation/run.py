"""Activation across a patient's seizures."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.codes import Code
from seegmap.errors import listing
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import AtlasLike, ElectrodesLike, ImageLike, Recordings, TableLike
from seegmap.io.results.result_tables import Table
from seegmap.methods.activation.analyses import in_ensemble, with_analyses
from seegmap.methods.activation.result import ActivationResult
from seegmap.methods.activation.seizure import SeizureActivation, measure_seizure
from seegmap.methods.activation.settings import NMA_BANDS, ActivationSettings
from seegmap.methods.activation.windows import find_onset_windows, grid_table, stability
from seegmap.methods.own_band import in_own_band
from seegmap.notes import Notes
from seegmap.preprocessing.find_start import StartSearch
from seegmap.preprocessing.input_options import Onset, Setting, inputs_and_settings
from seegmap.preprocessing.open_recordings import measure_each, open_seizures
from seegmap.preprocessing.pooling import all_channels, stack_channels
from seegmap.results.base import remembers_inputs
from seegmap.results.command_line import command_of_call, with_command
from seegmap.results.starts import Starts
from seegmap.stats.activation import DEVIATING_SHARE, dense_set, deviating_shares, sustained_onset
from seegmap.stats.moments import nan_moments, standardise

_COURSE_STEP = 0.25  # seconds; the time course that the report draws


@remembers_inputs
def find_activation(
    recordings: Recordings,
    electrodes: ElectrodesLike | None = None,
    settings: ActivationSettings | None = None,
    *,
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
    traces: bool = True,
    **options: Setting,
) -> ActivationResult:
    """Measure each channel's rise, mean activation (MA) and activation onset (AO), and find the onset zone.

    Parameters
    ----------
    recordings, electrodes
        As in `map_seizures`.
    settings : ActivationSettings, optional
        The settings of the analysis.
    onset, baseline, baseline_file, keep_mark, review : optional
        When the seizures start and what they are compared with, as in `map_seizures`.
    montage : {"none", "bipolar", "average"}, optional
        How the contacts are referenced. The default is "none".
    line_freq, bad, grid, space, units, anat, atlas, region_column : optional
        As in `map_seizures`.
    allow_truncated, encoding, traces : optional
        As in `map_seizures`.
    **options
        Fields of `ActivationSettings`, such as ``period=(0, 10)``. They overrule `settings`.

    Returns
    -------
    ActivationResult
        The measures, averaged over the seizures where there are several.

    Examples
    --------
    >>> result = find_activation(["seizure1.edf", "seizure2.edf"], "electrodes.tsv")  # doctest: +SKIP
    >>> result.summary["onset_zone"]  # doctest: +SKIP
    """
    arguments = dict(locals())
    inputs, settings = inputs_and_settings(ActivationSettings, "find_activation", arguments)
    command = command_of_call("activation", arguments, settings)
    recorded_seizures = open_seizures(
        recordings, electrodes, inputs, StartSearch(montage="none", whole_seizure=True)
    )
    recorded_seizures, settings = in_own_band(recorded_seizures, settings)
    seizures = measure_each(
        recorded_seizures, lambda recorded: measure_seizure(recorded, settings, inputs, traces)
    )
    return with_command(
        with_analyses(_combine(seizures, recorded_seizures[0].source.space, settings)), command
    )


def _combine(
    seizures: list[SeizureActivation], space: Space | None, settings: ActivationSettings
) -> ActivationResult:
    """Return one seizure's result, or the average of several with each one's own."""
    names, positions, columns = all_channels([(each.names, each.positions) for each in seizures])

    # The threshold of the paper's AO is shared, and comes from the quiet channels of like seizures.
    nma = stack_channels([standardise(each.ma) for each in seizures], columns, len(names))
    shares = deviating_shares(nma)
    kept = in_ensemble(shares)
    dense = dense_set(nma[kept])
    mean, deviation = nan_moments(nma[kept][:, dense])
    threshold = float(mean + settings.ao_z * deviation)
    singles = [
        _single(seizure, dense[own], threshold, space, settings)
        for seizure, own in zip(seizures, columns, strict=True)
    ]
    if len(singles) == 1:
        return singles[0]

    notes = Notes()
    for single in singles:
        notes.absorb(single.notes)
    rejected = _reject_unlike(seizures, shares, notes)
    n_windows = [single.details["n_onset_windows"] for single in singles]
    measures = _averages(_stacked_measures(singles, columns, len(names)), kept, n_windows)
    starts = Starts.of(names, positions, [each.start for each in seizures])
    if settings.confirm:
        measures |= _zone_and_onsets(starts)
    return ActivationResult(
        starts=starts,
        settings=settings,
        names=names,
        positions=positions,
        space=space,
        measures=measures | {"dense": dense} | starts.columns,
        tables={"stability": stability([(s.names, s.ictal_grid) for s in seizures], settings)},
        details={
            "nma_threshold": threshold,
            "deviating_shares": shares,
            "rejected_seizures": rejected,
            "n_onset_windows": sum(n_windows),
            "onset_zone": [names[row] for row in np.flatnonzero(measures["soz"])],
            "start": starts.summary,
        },
        inputs=[each.inputs for each in seizures],
        notes=notes,
        parts=singles,
    )


def _reject_unlike(seizures: list[SeizureActivation], shares: FloatArray, notes: Notes) -> list[str]:
    """Name the seizures that the averages leave out, from their shares of deviating channels."""
    rejected = [_label(number, seizures[number]) for number in np.flatnonzero(~in_ensemble(shares)).tolist()]
    if rejected:
        notes.warn(
            f"Unlike the other seizures, so left out of the averages: {listing(rejected)}.", Code.SIDE_MEASURE
        )
    elif (shares >= DEVIATING_SHARE).all():
        notes.warn(
            "No two seizures are alike, so none could be rejected. The averages may mean little.",
            Code.SIDE_MEASURE,
        )
    return rejected


def _stacked_measures(
    singles: list[ActivationResult], columns: list[list[int]], n_channels: int
) -> dict[str, FloatArray]:
    """Return each measure with shape (n_seizures, n_channels). The start has its own way of pooling."""
    of_start = singles[0].starts.columns
    return {
        key: stack_channels([single.measures[key] for single in singles], columns, n_channels)
        for key in singles[0].measures
        if key not in of_start
    }


def _zone_and_onsets(starts: Starts) -> Table:
    """Return the onset zone and the activation onsets, which are the start's channels and times."""
    zone = np.isin(np.arange(len(starts.names)), starts.leaders)
    return {"ao": starts.times, "soz": zone, "joins": np.isfinite(starts.times) & ~zone}


def _label(number: int, seizure: SeizureActivation) -> str:
    return f"seizure {number + 1} ({seizure.inputs['recording']} at {seizure.inputs['onset']:g} s)"


def _averages(each: dict[str, FloatArray], kept: BoolArray, n_windows: list[int]) -> Table:
    """Average measures of shape (n_seizures, n_channels) over the ensemble. The zone takes every seizure."""

    def mean(key: str) -> FloatArray:
        return nan_moments(each[key][kept], 0)[0]

    def spread(key: str) -> FloatArray:
        return nan_moments(each[key][kept], 0)[1]

    def often(key: str) -> BoolArray:
        """Which channels have a time in half of the seizures or more."""
        return 2 * np.isfinite(each[key][kept]).sum(axis=0) >= kept.sum()

    means = ("rise", "ma", "nma", "bartolomei", "paper_bartolomei", "power_change", *NMA_BANDS)
    zones = ("soz", "soz_preictal", "paper_soz", "paper_soz_preictal")
    pooled: Table = {key: mean(key) for key in means}
    pooled |= {key: (each[key] == 1).any(axis=0) for key in zones}
    pooled |= {key: np.where(often(key), mean(key), np.nan) for key in ("ao", "paper_ao", "bartolomei_time")}
    pooled["joins"] = often("ao") & ~np.asarray(pooled["soz"])
    # Every onset window counts once, so a seizure weighs by how many it has.
    pooled["sow_nma"] = nan_moments(np.repeat(each["sow_nma"], n_windows, axis=0), 0)[0]
    return {key: pooled[key] for key in each if key in pooled} | {
        "ma_sd": spread("ma"),
        "nma_sd": spread("nma"),
        "ao_sd": np.where(often("ao"), spread("ao"), np.nan),
        "n_ao": np.isfinite(each["ao"][kept]).sum(axis=0),
        "n_soz": (each["soz"] == 1).sum(axis=0),
    }


def _onsets(seizure: SeizureActivation, threshold: float, settings: ActivationSettings) -> FloatArray:
    """Return when each channel's activation passes a threshold on nMA for good."""
    # The threshold is in units of nMA, and the time course in those of MA.
    level = seizure.ma.mean() + seizure.ma.std() * threshold
    first = int(np.searchsorted(seizure.times, -1e-9))
    length = max(1, int(settings.ao_duration * seizure.rate))
    if len(seizure.times) - first < length:
        seizure.notes.warn(
            f"{seizure.inputs['recording']}: too little follows the onset for an activation of "
            f"{settings.ao_duration:g} s, so few channels or none have an AO. Use a shorter --ao-duration.",
            Code.SIDE_MEASURE if settings.confirm else Code.METHOD,
        )
    starts = (sustained_onset(row[first:] > level, length) for row in seizure.z)
    times = np.array(
        [np.nan if start is None else max(0.0, seizure.times[first + start]) for start in starts]
    )
    if not settings.confirm:
        _warn_if_active_before(seizure, level, times)
    return np.where(times < seizure.length, times, np.nan)


def _warn_if_active_before(seizure: SeizureActivation, level: float, times: FloatArray) -> None:
    """Warn of the channels that have an AO only because they are above the level all along."""
    # The last 2 s are left out, since the filters spread the seizure into them.
    before = seizure.z[:, seizure.times < -2]
    loud = np.flatnonzero(
        np.isfinite(times) & (np.sum(before > level, axis=1) > 0.9 * max(1, before.shape[1]))
    )
    if len(loud):
        seizure.notes.warn(
            f"{seizure.inputs['recording']}: already above the threshold before the seizure, so their AO "
            f"says nothing: {listing(seizure.names[row] for row in loud)}. See --baseline-scope and --ao-z.",
            Code.BASELINE,
            [seizure.names[row] for row in loud],
        )


def _course(seizure: SeizureActivation) -> tuple[FloatArray, FloatArray]:
    """Return the middles of short bins of time, and the mean activation in each, NaN if none was kept."""
    bins = np.floor(seizure.times / _COURSE_STEP).astype(int)
    present, starts, counts = np.unique(bins, return_index=True, return_counts=True)
    z = np.full((len(seizure.z), bins[-1] - bins[0] + 1), np.nan)
    z[:, present - bins[0]] = np.add.reduceat(seizure.z, starts, axis=1) / counts
    return _COURSE_STEP * (np.arange(bins[0], bins[-1] + 1) + 0.5), z


def _check_zone(
    seizure: SeizureActivation, starts: Starts, settings: ActivationSettings, reason: str | None
) -> None:
    """Warn of a zone that is missing or everywhere. `reason` is why there is no onset window."""
    which = f"{seizure.inputs['recording']}: the seizure at {seizure.inputs['onset']:g} s"
    size = len(starts.leaders)
    notes = seizure.notes
    if reason and not settings.confirm:
        notes.warn(f"{which} has no onset window, and so gives no onset zone: {reason}.", Code.METHOD)
    elif reason:
        notes.note(f"{which} has no onset window, so `paper_soz` is empty: {reason}.")
    if settings.confirm and not size:
        notes.warn(
            f"{which} gives no onset zone, since it has no clear start. "
            "Check --onset, and that the baseline is free of seizure.",
            Code.ONSET,
        )
    if settings.confirm and size > len(starts.names) / 2:
        notes.warn(
            f"{which} starts in {size} of {len(starts.names)} channels at once. That can be an artefact, or "
            "spread from a start that no contact sees.",
            Code.ONSET,
        )


def _single(
    seizure: SeizureActivation,
    dense: BoolArray,
    threshold: float,
    space: Space | None,
    settings: ActivationSettings,
) -> ActivationResult:
    ictal, preictal = (
        find_onset_windows(grid, settings) for grid in (seizure.ictal_grid, seizure.preictal_grid)
    )
    starts = Starts.of(seizure.names, seizure.positions, [seizure.start])
    _check_zone(seizure, starts, settings, ictal.reason)
    rise = seizure.rise
    paper_ao = _onsets(seizure, threshold, settings)
    papers = {"ao": paper_ao, "soz": ictal.zone, "joins": np.isfinite(paper_ao) & ~ictal.zone}
    timing = _zone_and_onsets(starts) if settings.confirm else papers
    windows = {"ictal": ictal, "preictal": preictal}
    return ActivationResult(
        settings=settings,
        names=seizure.names,
        positions=seizure.positions,
        space=space,
        measures={
            "ma": seizure.ma,
            "nma": standardise(seizure.ma),
            **timing,
            "rise": rise.strength,
            "sow_nma": nan_moments(standardise(seizure.ictal_grid[ictal.chosen]), 0)[0],
            "soz_preictal": rise.before if settings.confirm else preictal.zone,
            **seizure.columns,
            "paper_ao": paper_ao,
            "paper_soz": ictal.zone,
            "paper_soz_preictal": preictal.zone,
            "dense": dense,
            **starts.columns,
        },
        tables={
            "onset-windows": grid_table(windows),
            "stability": stability([(seizure.names, seizure.ictal_grid)], settings),
        },
        details={
            "nma_threshold": threshold,
            "n_onset_windows": int(ictal.chosen.sum()),
            "no_window_reason": ictal.reason,
            "onset_zone": [seizure.names[row] for row in np.flatnonzero(timing["soz"])],
            "start": starts.summary,
        },
        inputs=[seizure.inputs],
        notes=seizure.notes,
        windows=windows,
        course=_course(seizure),
        rise_course=rise.course,
        starts=starts,
        all_traces=seizure.traces,
    )
