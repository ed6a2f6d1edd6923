"""The table of features of one patient's recordings."""

from __future__ import annotations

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
    tables, notes = table_inputs(labels, "labels"), Notes()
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
        if source.contacts.sfreq < 250:
            raise SeegmapError(
                f"{source.recording.name}: the features need 250 Hz or more, not {source.contacts.sfreq:g}."
            )
        if onsets == ["none"] or (onsets == [None] and not onset_marks(source.recording)):
            series.append(_interictal(source, settings, inputs))
        else:
            series += [_ictal(each, settings, inputs) for each in seizures_in(source, onsets, None, inputs)]
        notes.absorb(source.notes)
    names, positions, _ = all_channels([(each.names, each.positions) for each in series])
    bipolar = series[0].inputs["montage"] == "bipolar"
    shaft_of = {
        n: s for source in sources for n, s in zip(source.contacts.names, source.contacts.shafts, strict=True)
    }
    shafts = [shaft_of.get(each[0]) or split(each[0])[0] for each in contacts_of(names, bipolar)]
    sidecars = [
        file for source in sources if source.recording.path for file in label_files(source.recording.path)
    ]
    marked = labels_of_channels(tables, sidecars, names, bipolar, notes)
    return FeatureResult(
        settings=settings,
        names=names,
        positions=positions,
        space=found_space,
        measures={"shaft": shafts, **marked},
        tables=_tables(series),
        inputs=[each.inputs for each in series],
        notes=notes,
    )


def _windows(signals: Signals, starts: list[FloatArray], length: float) -> Iterator[tuple[float, FloatArray]]:
    """Yield the start and the features of each window that is wholly usable, from each stretch's starts."""
    from scipy.signal import resample_poly

    ratio = Fraction(RATE / signals.sfreq).limit_denominator(5000)
    rate, size = signals.sfreq * ratio.numerator / ratio.denominator, round(length * RATE)
    for segment, usable, times in zip(signals.segments, signals.usable, starts, strict=True):
        blocks = np.array_split(segment.data, -(-len(segment.data) // 16))
        data = np.vstack(
            [resample_poly(b, ratio.numerator, ratio.denominator, axis=1, padtype="line") for b in blocks]
        )
        for time in times:
            first = max(0, min(round((time - segment.start) * rate), data.shape[1] - size))
            if total(intersect([(time, time + length)], usable)) > length - 2 / signals.sfreq:
                yield (
                    time,
                    np.column_stack(list(window_features(data[:, first : first + size], RATE).values())),
                )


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
    recording, length = source.recording, settings.window
    check_segment(recording, settings.segment)
    spans, left = [], np.inf if settings.segment else INTERICTAL_SECONDS
    for start, stop in intersect(quiet_spans(recording, source.notes), [settings.segment or (0, np.inf)]):
        if (taken := length * int(min(stop - start + 0.01, left) / length + TICK)) > 0:
            spans.append((start, min(stop, start + taken)))
            left -= taken
    if not spans:
        raise SeegmapError(f"{recording.name}: no clean window of {length:g} s was found. Check --segment.")
    source.notes.note(f"{recording.name}: taken as interictal; {total(spans):.0f} s of it are used.")
    each = _measure(
        source, spans, [np.arange(a, b - length / 2, length) for a, b in spans], settings, options
    )
    blocks = np.array_split(
        np.arange(len(each.times)), min(settings.blocks or len(each.times), len(each.times))
    )
    times = np.array([each.times[rows[0]] for rows in blocks])
    values = np.array([nan_moments(each.values[rows], 0)[0] for rows in blocks])
    inputs = each.inputs | {"period": "interictal", "spans": spans}
    kept = np.unique(single_windows(len(each.times)))
    single = _Series(each.names, each.positions, each.times[kept], each.values[kept], inputs)
    return replace(
        single, times=times, values=values, unaveraged=single if len(times) < len(each.times) else None
    )


def _ictal(recorded: RecordedSeizure, settings: FeatureSettings, options: InputOptions) -> _Series:
    source, onset, length = recorded.source, recorded.seizure.onset, settings.window
    name, count = source.recording.name, int(settings.ictal_seconds / length + TICK)
    refuse_gap(recorded, (onset, onset + count * length), "--ictal-seconds")
    spans = intersect([(onset - count * length, onset + count * length)], source.recording.spans)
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
    before, during = nan_moments(each.values[~after], 0)[0], nan_moments(each.values[after], 0)[0]
    scale = np.abs(before + during)
    values = (each.values[after] - before) / np.where(scale > 0, scale, np.nan)
    inputs = each.inputs | {"period": "ictal", "onset": onset, "onset_source": recorded.seizure.source}
    inputs["mark"] = recorded.seizure.mark
    return _Series(each.names, each.positions, each.times[after] - onset, values, inputs)


def _tables(series: list[_Series]) -> dict[str, Table]:
    """Return the features, and where blocks average them also the windows of the single-window analysis."""
    tables = {"features": _tidy(series)}
    if any(each.unaveraged for each in series):
        single = []
        for each in series:
            kept = np.unique(single_windows(len(each.times)))
            single.append(each.unaveraged or replace(each, times=each.times[kept], values=each.values[kept]))
        tables["windows"] = _tidy(single)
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
