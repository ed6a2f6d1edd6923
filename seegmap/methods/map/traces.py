"""The signal of a seizure's leading channels, kept for the report."""

from dataclasses import dataclass, replace

import numpy as np

from seegmap.errors import SeegmapError
from seegmap.io.recordings.recording import Segment
from seegmap.methods.map.log_power import LoadedSeizure, LogPower
from seegmap.methods.map.settings import MapSettings
from seegmap.notes import Notes
from seegmap.preprocessing.clean_signals import read_signals
from seegmap.signals.spans import intersect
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
    try:
        around = read_signals([(source, wanted)], signals.montage.kind, signals.mains or 0, Notes(quiet=True))
    except SeegmapError:
        around = signals
    if not set(leaders) <= set(around.montage.names):  # faulty just before the analysed time
        around = signals

    def kept(segment: Segment, names: list[str], shift: float) -> Segment:
        rows, length = [names.index(name) for name in leaders], round(_LONGEST * segment.sfreq)
        return replace(segment, data=segment.data[rows, :length], start=segment.start - shift)

    rest = max(signals.segments[:-1], key=lambda segment: segment.data.shape[1])
    return Traces(
        leaders,
        kept(rest, signals.montage.names, rest.start if loaded.recorded.rest else onset),
        kept(around.segments[-1], around.montage.names, onset),
    )
