"""The signal of a seizure's leading channels, kept for the report."""

from dataclasses import dataclass, replace

import numpy as np

from seegmap.errors import SeegmapError
from seegmap.io.recordings.recording import Segment
from seegmap.methods.map.log_power import LoadedSeizure, LogPower
from seegmap.methods.map.settings import MapSettings
from seegmap.notes import Notes
from seegmap.preprocessing.clean_signals import Signals, read_signals, remove_mains_in
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.signals.spans import Span, intersect
from seegmap.stats.contrast import two_sample_t

LEADERS = 5
_LEAD_IN, _LONGEST = 6.0, 40.0
_CLEAR_T = 6.0


@dataclass(frozen=True)
class Traces:
    """Some channels at rest and round the onset, which is at time 0 of `seizure`."""

    names: list[str]
    baseline: Segment
    seizure: Segment


def leading_traces(loaded: LoadedSeizure, features: LogPower, settings: MapSettings) -> Traces:
    """Return the channels on which the seizure starts, then those that lead the first clear window."""
    t = np.column_stack([two_sample_t(window, features.baseline, 0.0) for window in features.windows])
    first = int((t.max(axis=0) >= min(_CLEAR_T, t.max())).argmax())
    rows = loaded.recorded.start.of_channels(features.names).leaders if loaded.recorded.start else []
    leaders = [features.names[row] for row in dict.fromkeys([*rows, *np.argsort(-t[:, first])])][:LEADERS]

    source, onset, signals = loaded.recorded.source, loaded.recorded.seizure.onset, loaded.signals
    start, stop = onset + features.latencies[0], onset + features.latencies[-1] + settings.window
    wanted = intersect([(start - _LEAD_IN, min(stop, start + _LONGEST))], source.recording.spans)[-1]

    def kept(segment: Segment, shift: float) -> Segment:
        length = round(_LONGEST * segment.sfreq)
        return replace(segment, data=segment.data[:, :length].copy(), start=segment.start - shift)

    rest = max(signals.segments[:-1], key=lambda segment: segment.data.shape[1])
    rest = _of_channels(rest, signals, leaders)
    around = _read_again(source, wanted, signals, leaders)
    return Traces(leaders, kept(rest, rest.start if loaded.recorded.rest else onset), kept(around, onset))


def _of_channels(segment: Segment, signals: Signals, names: list[str]) -> Segment:
    return replace(segment, data=segment.data[[signals.montage.names.index(name) for name in names]])


def _read_again(source: OpenRecording, span: Span, analysed: Signals, names: list[str]) -> Segment:
    """Return some channels over a span, or over the analysed time if they are faulty just before it."""
    try:
        signals = read_signals([(source, span)], analysed.montage.kind, 0, Notes(quiet=True))
    except SeegmapError:
        signals = None
    if signals is None or not set(names) <= set(signals.montage.names):
        return _of_channels(analysed.segments[-1], analysed, names)
    segment = _of_channels(signals.segments[-1], signals, names)
    if analysed.mains:  # only now, so that the other channels cost no time
        remove_mains_in(segment, signals.usable[-1], analysed.mains)
    return segment
