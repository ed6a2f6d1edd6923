"""The leading channels' mean spike and some single events, by which a reader judges the detections."""

from typing import NamedTuple

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.spikes.channels import Channels
from seegmap.methods.spikes.settings import KINDS, SPIKE
from seegmap.signals.mains import remove_mains

_LEADING, _EXAMPLES, _AVERAGED = 6, 5, 50
_SPIKE_REACH, _HFO_REACH = 0.5, 0.1  # seconds on each side
_COLUMNS = ["name", "kind", "example", "recording", "onset", "time", "microvolts"]


class _Shown(NamedTuple):
    """One trace. Example 0 is the mean spike, which has no recording or onset."""

    example: int
    recording: int | None
    onset: float | None
    trace: FloatArray


def waveforms(
    recordings: dict[int, Channels], names: list[str], events: np.ndarray, measures: Table
) -> Table:
    """Return a row a sample. Events are taken evenly in order of time, and not for their looks."""
    table = from_rows([], _COLUMNS)
    sfreq = max(each.source.contacts.sfreq for each in recordings.values())
    for kind, word in enumerate(KINDS):
        rates = np.nan_to_num(measures.get(f"{word}_rate", []))
        reach = _SPIKE_REACH if kind == SPIKE else _HFO_REACH
        lags = np.arange(-int(reach * sfreq), int(reach * sfreq) + 1) / sfreq
        for row in np.argsort(-rates, kind="stable")[: min(_LEADING, np.count_nonzero(rates))]:
            own = events[(events["kind"] == kind) & (events["channel"] == row)]
            for shown in _shown(recordings, names[row], own, kind, lags):
                labels = {
                    "name": names[row],
                    "kind": word,
                    "example": shown.example,
                    "recording": shown.recording,
                    "onset": shown.onset,
                }
                for column, label in labels.items():
                    table[column] += [label] * len(lags)
                table["time"] += lags.round(6).tolist()
                table["microvolts"] += shown.trace.round(2).tolist()
    return table


def _shown(
    recordings: dict[int, Channels], name: str, events: np.ndarray, kind: int, lags: FloatArray
) -> list[_Shown]:
    """Return one channel's examples, after the mean if they are spikes. Oscillations would average out."""
    events = events[_evenly(len(events), _AVERAGED if kind == SPIKE else _EXAMPLES)]
    traces = [_trace(recordings[event["recording"]], name, event, lags) for event in events]
    examples = [
        _Shown(number, int(events[index]["recording"]) + 1, float(events[index]["onset"]), traces[index])
        for number, index in enumerate(_evenly(len(events), _EXAMPLES), 1)
    ]
    if kind != SPIKE:
        return examples
    return [_Shown(0, None, None, np.mean(traces, axis=0)), *examples]


def _evenly(count: int, most: int) -> list[int]:
    """Return the middles of at most `most` equal parts of `count` items."""
    taken = min(count, most)
    return [(2 * number + 1) * count // (2 * taken) for number in range(taken)]


def _trace(channels: Channels, name: str, event: np.void, lags: FloatArray) -> FloatArray:
    middle = float(event["onset"] + event["duration"] / 2)
    segment = channels.read(middle - _SPIKE_REACH, middle + _SPIKE_REACH)
    data = np.nan_to_num(segment.data[[channels.montage.names.index(name)]])
    if channels.mains:
        data = remove_mains(data, segment.sfreq, channels.mains, 200.0)
    trace = np.interp(middle + lags, segment.start + np.arange(data.shape[1]) / segment.sfreq, data[0])
    return trace - np.median(trace)
