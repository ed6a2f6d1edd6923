"""Recordings that MNE-Python reads, and `mne.io.Raw` objects handed over from Python."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.recording import Channel, Event, Recording, check_channel_count

_READ_VALUES = 2_000_000
# Marks where the formats, or MNE, joined parts that were not recorded one after the other.
_JOIN = re.compile(r"(new segment/.*|(bad |edge )?boundary)", re.IGNORECASE)


@contextmanager
def library_errors(name: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn whatever a library raises on a damaged file into one short error, and collect its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield caught
        except (SeegmapError, MemoryError):
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            raise SeegmapError(
                f"{name}: cannot be read ({cause}). It may be cut short or lack a companion file; "
                "copy or export it again."
            ) from error


def read_with_mne(path: Path, reader_name: str, **options: Any) -> Recording:
    """Open a file with one of MNE's readers, without loading its signal."""
    import mne

    with library_errors(path.name) as caught:
        raw = getattr(mne.io, reader_name)(path, preload=False, verbose="warning", **options)
    recording = from_raw(raw, path)
    for warning in caught:
        if re.search(r"Invalid tag|FIF tag directory missing|Split raw file", str(warning.message)):
            recording.truncation = "its end is missing"
    return recording


def from_raw(raw: Any, path: Path | None = None) -> Recording:
    """Wrap an `mne.io.Raw`, which is never changed."""
    stored = raw.filenames[0] if len(raw.filenames) else None
    name = path.name if path else Path(stored).name if stored else "Raw"
    check_channel_count(name, len(raw.ch_names))
    sfreq = float(raw.info["sfreq"])
    duration = raw.n_times / sfreq

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        out = np.empty((len(picks), last - first), dtype=np.float32)
        batch = max(1, _READ_VALUES // len(raw.ch_names))
        with library_errors(name):
            for start in range(first, last, batch):
                stop = min(start + batch, last)
                volts = raw.get_data(list(picks), start, stop, verbose="error")
                np.multiply(volts, 1e6, out=out[:, start - first : stop - first])
        return out

    events, joins = [], set()
    marks = raw.annotations
    for onset, length, text, names in zip(
        marks.onset - raw.first_time, marks.duration, marks.description, marks.ch_names, strict=True
    ):
        if not _JOIN.fullmatch(text):
            events.append(Event(float(onset), float(length), str(text), tuple(names)))
        elif 1 < round(onset * sfreq) < raw.n_times:
            joins.add(round(onset * sfreq) / sfreq)
    edges = [0.0, *sorted(joins), duration]
    kinds = raw.get_channel_types()
    channels = [Channel(label, sfreq, kind) for label, kind in zip(raw.ch_names, kinds, strict=True)]
    recording = Recording(name, channels, list(zip(edges[:-1], edges[1:], strict=True)), events, reader, path)
    recording.bad = dict.fromkeys(raw.info["bads"], "marked bad in the recording")
    recording.line_freq = raw.info["line_freq"] or None
    return recording
