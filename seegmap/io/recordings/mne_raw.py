"""Recordings that MNE-Python reads, and `mne.io.Raw` objects handed over from Python."""

import io
import os
import re
from collections.abc import Sequence
from contextlib import redirect_stdout
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import library_errors
from seegmap.io.electrodes.mne_positions import stored_positions
from seegmap.io.recordings.recording import Channel, Event, Recording, check_channel_count, usual_lowpass

if TYPE_CHECKING:
    from mne.io import BaseRaw

_READ_VALUES = 2_000_000


def read_with_mne(path: Path, reader_name: str, stand_in: Path | None = None, **options: object) -> Recording:
    """Open a file with one of MNE's readers, without loading its signal. `stand_in` is a mended header."""
    import mne

    # Some readers print whatever `verbose` says, which would spoil `inspect --json`.
    with library_errors(path.name) as caught, redirect_stdout(io.StringIO()):
        raw = getattr(mne.io, reader_name)(stand_in or path, preload=False, verbose="warning", **options)
    signal = Path(raw.filenames[0] or path)
    held = raw.n_times
    if signal.suffix.lower() == ".fdt":  # MNE trusts EEGLAB's header for the number of float32 samples
        held = signal.stat().st_size // (4 * len(raw.ch_names))
    short = 0 < held < raw.n_times
    if short:
        raw.crop(tmax=(held - 1) / raw.info["sfreq"], verbose="error")
    recording = from_raw(raw, path)
    for message in (" ".join(str(warning.message).split()) for warning in caught):
        if re.search(r"Invalid tag|FIF tag directory missing|Split raw file", message):
            recording.truncation = "its end is missing"
        elif re.search(r"outside data range", message):
            recording.notes.warn(f"{path.name}: {message.replace(str(path.parent) + os.sep, '')}", Code.ONSET)
    if short:
        recording.truncation = f"{signal.name} holds fewer samples than its header says"
    # These formats are bare samples with no count, so a cut shows only as a ragged last frame.
    bare = signal.suffix.lower() in (".eeg", ".dat", ".fdt", ".data")
    if bare and signal.stat().st_size % (2 * len(raw.ch_names)) and not _is_text(signal):
        recording.truncation = f"{signal.name} ends in the middle of a sample"
    if raw.n_times and not recording.truncation:
        recording.reader([0], raw.n_times - 1, raw.n_times)  # fails now if the end is not there
    return recording


def _is_text(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4096).isascii()


def from_raw(raw: "BaseRaw", path: Path | None = None) -> Recording:
    """Wrap an `mne.io.Raw`, which is never changed."""
    name = path.name if path else _name_of(raw)
    check_channel_count(name, len(raw.ch_names))
    sfreq = float(raw.info["sfreq"])
    duration = float(raw.n_times / sfreq)

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        out = np.empty((len(picks), last - first), dtype=np.float32)
        batch = max(1, _READ_VALUES // len(raw.ch_names))
        with library_errors(name):
            for start in range(first, last, batch):
                stop = min(start + batch, last)
                volts = raw.get_data(list(picks), start, stop, verbose="error")
                np.multiply(volts, 1e6, out=out[:, start - first : stop - first])
        return out

    marks = raw.annotations
    events = [
        Event(float(onset), float(length), str(text), tuple(names))
        for onset, length, text, names in zip(
            marks.onset - raw.first_time, marks.duration, marks.description, marks.ch_names, strict=True
        )
    ]
    kinds = raw.get_channel_types()
    channels = [
        Channel(label, sfreq, kind) for label, kind in zip(_stored_labels(raw.ch_names), kinds, strict=True)
    ]
    recording = Recording(name, channels, [(0.0, duration)], events, reader, path)
    recording.bad = dict.fromkeys(raw.info["bads"], "marked bad in the recording")
    recording.line_freq = raw.info["line_freq"] or None
    recording.lowpass = usual_lowpass([raw.info["lowpass"] or 0.0])
    recording.origin = raw
    date = raw.info["meas_date"]
    if date is not None:
        recording.started = date.replace(tzinfo=None) + timedelta(seconds=raw.first_time)
    recording.positions, recording.frame = stored_positions(raw, [channel.name for channel in channels])
    return recording


def _name_of(raw: "BaseRaw") -> str:
    """Return the name of the file that a Raw was read from, or "Raw" if it was made in memory."""
    if len(raw.filenames) and raw.filenames[0]:
        return Path(raw.filenames[0]).name
    return "Raw"


def _stored_labels(names: list[str]) -> list[str]:
    """Undo MNE's numbering of duplicates, which makes `A3` into `A3-0` and `A3-1`."""
    stems = {name[:-2] for name in names if name.endswith("-0")}
    # A shaft that is numbered from 0 goes on further.
    twins = {stem for stem in stems if f"{stem}-1" in names and f"{stem}-3" not in names}
    return [name[:-2] if re.search(r"-[012]$", name) and name[:-2] in twins else name for name in names]
