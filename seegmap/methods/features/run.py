"""The table of features of one patient's recordings."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, require
from seegmap.io.electrodes.labels import contacts_of, label_files, labels_of_channels
from seegmap.io.electrodes.names import split
from seegmap.io.events.annotations import onset_marks
from seegmap.io.inputs import AtlasLike, ElectrodesLike, ImageLike, Recordings, TableLike, table_inputs
from seegmap.io.results.result_tables import Table
from seegmap.methods.features.result import FeatureResult
from seegmap.methods.features.settings import FeatureSettings
from seegmap.notes import Notes, log
from seegmap.preprocessing.clean_signals import Signals, read_signals, refuse_gap
from seegmap.preprocessing.input_options import InputOptions, Onset, Setting, inputs_and_settings
from seegmap.preprocessing.interictal import check_segment, quiet_spans
from seegmap.preprocessing.open_recordings import one_space, onsets_of_each, open_recordings, seizures_in
from seegmap.preprocessing.pooling import all_channels
from seegmap.preprocessing.recorded_seizures import OpenRecording, RecordedSeizure
from seegmap.results.base import remembers_inputs
from seegmap.signals.spans import TICK, Span, intersect, subtract, total
from seegmap.signals.window_features import FEATURES, window_features
from seegmap.stats.moments import nan_moments

RATE = 256
PERIODS = ("interictal", "ictal")
WINDOWS = ("earliest", "middle", "latest")
INTERICTAL_SECONDS = 300.0


@dataclass(frozen=True)
class _Series:
    """One seizure's or recording's features, of shape (n_windows, n_channels, n_features)."""

    names: list[str]
    positions: FloatArray | None
    times: FloatArray
    values: FloatArray
    inputs: dict[str, Any]
    unaveraged: _Series | None = None


def single_windows(count: int) -> list[int]:
    """Return the places of the earliest, middle and latest of so many windows."""
    return [0, count // 2, count - 1]


@remembers_inputs
def extract_features(
    recordings: Recordings,
    electrodes: ElectrodesLike | None = None,
    settings: FeatureSettings | None = None,
    *,
    labels: TableLike | Sequence[TableLike] | None = None,
    onset: Onset | Sequence[Onset] = None,
    keep_mark: bool = False,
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
) -> FeatureResult:
    """Compute the 34 features of Karimi-Rouzbahani and McGonigal for each channel, window by window.

    Parameters
    ----------
    recordings, electrodes
        As in `map_seizures`. The sampling rate must be 250 Hz or more.
    settings : FeatureSettings, optional
        The settings of the analysis.
    labels : path, DataFrame or a list of them, optional
        Which contacts are in the onset zone or were resected. By default they come from the BIDS sidecars.
    onset : float, str or a list of them, optional
        As in `map_seizures`. A recording with an onset is ictal. One without, or with "none", is
        interictal.
    keep_mark : bool
        As in `map_seizures`.
    montage : {"none", "bipolar", "average"}, optional
        How the contacts are referenced. The default is "none".
    line_freq, bad, grid, space, units, anat, atlas, region_column, allow_truncated, encoding : optional
        As in `map_seizures`.
    **options
        Fields of `FeatureSettings`, such as ``window=4``. They overrule `settings`.

    Returns
    -------
    FeatureResult
        The features, as `classify_features` takes them.

    Examples
    --------
    >>> result = extract_features(["seizure.edf", "rest.edf"], onset=[70, "none"])  # doctest: +SKIP
    >>> result.tables["features"]["power_gamma"]  # doctest: +SKIP
    """
    inputs, settings = inputs_and_settings(FeatureSettings, "extract_features", locals())
    tables = table_inputs(labels, "labels")
    notes = Notes()
    require(
        not (inputs.baseline or inputs.baseline_file),
        "Features take no baseline: they use the time before onset.",
    )
    sources = open_recordings(recordings, electrodes, inputs)
    found_space = one_space(sources)
    if len({source.recording.identity for source in sources}) < len(sources):
        raise SeegmapError("A recording is given twice. Give each once.")
    wanted = onsets_of_each(inputs.onset, len(sources))
    series: list[_Series] = []
    for number, (source, onsets) in enumerate(zip(sources, wanted, strict=True), 1):
        log.info("Recording %d of %d: %s", number, len(sources), source.recording.name)
        series += _epochs(source, onsets, settings, inputs)
        notes.absorb(source.notes)
    names, positions, _ = all_channels([(each.names, each.positions) for each in series])
    bipolar = series[0].inputs["montage"] == "bipolar"
    sidecars = [
        file for source in sources if source.recording.path for file in label_files(source.recording.path)
    ]
    marked = labels_of_channels(tables, sidecars, names, bipolar, notes)
    return FeatureResult(
        settings=settings,
        names=names,
        positions=positions,
        space=found_space,
        measures={"shaft": _shafts(sources, names, bipolar), **marked},
        tables=_tables(series),
        inputs=[each.inputs for each in series],
        notes=notes,
    )


def _epochs(
    source: OpenRecording, onsets: list[Any], settings: FeatureSettings, options: InputOptions
) -> list[_Series]:
    """Return the features of each seizure in a recording, or else of its interictal time."""
    if source.contacts.sfreq < 250:
        raise SeegmapError(
            f"{source.recording.name}: the features need 250 Hz or more, not {source.contacts.sfreq:g}."
        )
    declared_interictal = onsets == ["none"]
    has_no_onset = onsets == [None] and not onset_marks(source.recording)
    if declared_interictal or has_no_onset:
        return [_interictal(source, settings, options)]
    return [_ictal(each, settings, options) for each in seizures_in(source, onsets, None, options)]


def _shafts(sources: list[OpenRecording], names: list[str], bipolar: bool) -> list[str]:
    """Return each channel's shaft. In a file of pairs, only the name of its first contact tells it."""
    shaft_of: dict[str, str] = {}
    for source in sources:
        shaft_of.update(zip(source.contacts.names, source.contacts.shafts, strict=True))
    firsts = [contacts[0] for contacts in contacts_of(names, bipolar)]
    return [shaft_of.get(contact) or split(contact)[0] for contact in firsts]


def _windows(signals: Signals, starts: list[FloatArray], length: float) -> Iterator[tuple[float, FloatArray]]:
    """Yield the start and the features of each window that is wholly usable, from each segment's starts."""
    from scipy.signal import resample_poly

    ratio = Fraction(RATE / signals.sfreq).limit_denominator(5000)
    # The fraction may miss 256 Hz slightly, so windows are placed by the true rate, or they would drift.
    rate = signals.sfreq * ratio.numerator / ratio.denominator
    size = round(length * RATE)
    for segment, usable, times in zip(signals.segments, signals.usable, starts, strict=True):
        # Sixteen channels at a time keep the resampler's memory small.
        blocks = np.array_split(segment.data, math.ceil(len(segment.data) / 16))
        data = np.vstack(
            [resample_poly(b, ratio.numerator, ratio.denominator, axis=1, padtype="line") for b in blocks]
        )
        for time in times:
            first = max(0, min(round((time - segment.start) * rate), data.shape[1] - size))
            if total(intersect([(time, time + length)], usable)) > length - 2 / signals.sfreq:
                features = window_features(data[:, first : first + size], RATE)
                yield time, np.column_stack(list(features.values()))


def _measure(
    source: OpenRecording,
    spans: list[Span],
    starts: list[FloatArray],
    settings: FeatureSettings,
    options: InputOptions,
) -> _Series:
    requests = [(source, span) for span in spans]
    signals = read_signals(
        requests, options.montage or "none", options.line_freq, source.notes, 0.5, RATE / 2 + 30
    )
    found = list(_windows(signals, starts, settings.window))
    if not found:
        raise SeegmapError(f"{source.recording.name}: no clean window of {settings.window:g} s was found.")
    times, values = map(np.array, zip(*found, strict=True))
    inputs = {
        "recording": source.recording.name,
        "electrodes": source.electrodes_name,
        "sfreq": signals.sfreq,
    }
    inputs |= {"montage": signals.montage.kind, "line_freq": signals.mains, "n_windows": len(times)}
    return _Series(signals.montage.names, signals.montage.positions, times, values, inputs)


def _interictal(source: OpenRecording, settings: FeatureSettings, options: InputOptions) -> _Series:
    """Return the features of a recording between seizures, with its windows averaged into blocks."""
    spans = _interictal_spans(source, settings)
    source.notes.note(f"{source.recording.name}: taken as interictal; {total(spans):.0f} s of it are used.")
    starts = [np.arange(start, stop - settings.window / 2, settings.window) for start, stop in spans]
    windows = _measure(source, spans, starts, settings, options)
    windows = replace(windows, inputs=windows.inputs | {"period": "interictal", "spans": spans})

    n_windows = len(windows.times)
    n_blocks = min(settings.blocks or n_windows, n_windows)
    blocks = np.array_split(np.arange(n_windows), n_blocks)
    return replace(
        windows,
        times=np.array([windows.times[rows[0]] for rows in blocks]),
        values=np.array([nan_moments(windows.values[rows], 0)[0] for rows in blocks]),
        unaveraged=_single_windows_of(windows) if n_blocks < n_windows else None,
    )


def _interictal_spans(source: OpenRecording, settings: FeatureSettings) -> list[Span]:
    """Return whole windows of clean time: all that --segment holds, or else the first five minutes."""
    recording, length = source.recording, settings.window
    check_segment(recording, settings.segment)
    seconds_left = np.inf if settings.segment else INTERICTAL_SECONDS
    spans = []
    for start, stop in intersect(quiet_spans(recording, source.notes), [settings.segment or (0, np.inf)]):
        # A span that falls a sample or two short still holds its last window.
        taken = length * int(min(stop - start + 0.01, seconds_left) / length + TICK)
        if taken > 0:
            spans.append((start, min(stop, start + taken)))
            seconds_left -= taken
    if not spans:
        raise SeegmapError(f"{recording.name}: no clean window of {length:g} s was found. Check --segment.")
    return spans


def _single_windows_of(series: _Series) -> _Series:
    kept = np.unique(single_windows(len(series.times)))
    return replace(series, times=series.times[kept], values=series.values[kept])


def _ictal(recorded: RecordedSeizure, settings: FeatureSettings, options: InputOptions) -> _Series:
    """Return the features of the windows after an onset, each against the mean of those before it."""
    source = recorded.source
    name = source.recording.name
    onset = recorded.seizure.onset
    length = settings.window
    count = int(settings.ictal_seconds / length + TICK)
    refuse_gap(recorded, (onset, onset + count * length), "--ictal-seconds")
    spans = intersect([(onset - count * length, onset + count * length)], source.recording.spans)
    # Another seizure nearby belongs neither to this one nor to the time before it.
    free = subtract(spans, [(other.onset, other.end or other.onset + length) for other in recorded.others])
    span = next(each for each in free if each[1] > onset)
    each = _measure(source, [span], [onset + length * np.arange(-count, count)], settings, options)
    after = each.times >= onset - TICK
    if after.all() or not after.any():
        raise SeegmapError(
            f"{name}: a seizure needs a clean window of {length:g} s on each side of its onset."
        )
    if len(each.times) < 2 * count:
        source.notes.warn(
            f"{name}: only {(~after).sum()} windows before the onset and {after.sum()} after, not {count}.",
            Code.SHORT_DATA,
        )
    if recorded.seizure.end is not None and recorded.seizure.end < each.times[-1]:
        source.notes.warn(
            f"{name}: the seizure ends after {recorded.seizure.end - onset:.0f} s, yet later windows count "
            "as ictal. See --ictal-seconds.",
            Code.TIME,
        )
    if settings.segment is not None:
        source.notes.note(f"{name}: it is ictal, so --segment does not apply to it.")
    before = nan_moments(each.values[~after], 0)[0]
    during = nan_moments(each.values[after], 0)[0]
    # Without its sign, the scale keeps a rise positive in a feature that is itself negative.
    scale = np.abs(before + during)
    values = (each.values[after] - before) / np.where(scale > 0, scale, np.nan)
    inputs = each.inputs | {"period": "ictal", "onset": onset, "onset_source": recorded.seizure.source}
    inputs["mark"] = recorded.seizure.mark
    return _Series(each.names, each.positions, each.times[after] - onset, values, inputs)


def _tables(series: list[_Series]) -> dict[str, Table]:
    """Return the features, and where blocks average them also the windows of the single-window analysis."""
    tables = {"features": _tidy(series)}
    if any(each.unaveraged for each in series):
        tables["windows"] = _tidy([each.unaveraged or _single_windows_of(each) for each in series])
    return tables


def _tidy(series: list[_Series]) -> Table:
    """Return a row for each channel in each window."""
    parts = []
    for number, each in enumerate(series, 1):
        n_windows, n_channels = each.values.shape[:2]
        same = {"recording": each.inputs["recording"], "epoch": number, "period": each.inputs["period"]}
        part: Table = {key: [value] * (n_windows * n_channels) for key, value in same.items()}
        part |= {"name": each.names * n_windows, "time": np.repeat(each.times, n_channels)}
        parts.append(part | dict(zip(FEATURES, each.values.reshape(-1, len(FEATURES)).T, strict=True)))
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
