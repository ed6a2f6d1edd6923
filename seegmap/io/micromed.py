"""Micromed TRC files, through neo."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import library_errors
from seegmap.io.recording import Channel, Event, Recording, check_channel_count, microvolts_per

_NOTES = 1  # neo's event channels are triggers, notes and two kinds of marked selection


def read_micromed(path: Path) -> Recording:
    """Open a TRC file. The segments of a reduced file keep their places on the clock."""
    from neo.rawio import MicromedRawIO

    with library_errors(path.name):
        file = MicromedRawIO(str(path))
        file.parse_header()
        header = file.header["signal_channels"]
        check_channel_count(path.name, len(header))
        sfreq = float(header["sampling_rate"][0])
        segments = range(file.segment_count(0))
        bounds = np.cumsum([0, *(file.get_signal_size(0, segment, 0) for segment in segments)])
        starts = [file.segment_t_start(0, segment) - file.segment_t_start(0, 0) for segment in segments]
        events = [e for s in segments for e in _notes(file, s, starts[s] - bounds[s] / sfreq, sfreq)]
    scales = [microvolts_per("V" if str(unit) == "1" else str(unit)) for unit in header["units"]]
    gains = np.array([scale or 1.0 for scale in scales]) * header["gain"]
    grounds = -header["offset"] / np.where(header["gain"] == 0, 1, header["gain"])

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        segment = int(np.searchsorted(bounds, first, side="right")) - 1
        low, rows = int(bounds[segment]), list(picks)
        with library_errors(path.name):
            data = file.get_analogsignal_chunk(0, segment, first - low, last - low, 0, rows)
        data = np.ascontiguousarray(data.T, dtype=np.float32)
        data -= grounds[rows, None]
        data *= gains[rows, None]
        return data

    channels = [
        Channel(str(name).strip(), sfreq, "" if scale else f"unit {unit}")
        for name, unit, scale in zip(header["name"], header["units"], scales, strict=True)
    ]
    spans = [(float(t), float(t + n / sfreq)) for t, n in zip(starts, np.diff(bounds), strict=True)]
    return Recording(path.name, channels, spans, events, reader, path)


def _notes(file: Any, segment: int, shift: float, sfreq: float) -> list[Event]:
    """Return a segment's notes on the clock.

    A note holds its sample in the stored signal. neo adds the first segment's start to that, which
    leaves out the gaps before later segments, so `shift` puts them back.
    """
    samples, _, texts = file.get_event_timestamps(0, segment, _NOTES)
    first = file.segment_t_start(0, 0)
    return [
        Event(float(sample / sfreq - first + shift), 0.0, str(text).split("\0")[0].strip())
        for sample, text in zip(samples, texts, strict=True)
    ]
