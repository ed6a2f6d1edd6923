"""Persyst's .lay and .dat. MNE's reader ignores the channels' numbers and the gaps."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path, PureWindowsPath

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.recordings.binary import beside, companion, ini_entries, ini_sections, read_frames
from seegmap.io.recordings.clock import CLOCK_ERROR, MAX_DRIFT, Clock, lay_out
from seegmap.io.recordings.edf import read_edf
from seegmap.io.recordings.encodings import Decoder
from seegmap.io.recordings.recording import Channel, Event, Recording, check_channel_count
from seegmap.limits import MAX_CHANNELS
from seegmap.notes import Notes

_TYPES = {0: "<i2", 7: "<i4"}
_DAY = 86_400
_DATES = ("%m/%d/%Y", "%m/%d/%y", "%Y/%m/%d", "%Y.%m.%d", "%Y-%m-%d", "%d-%m-%Y")
_EDF = (".edf", ".bdf")


def read_persyst(path: Path, decode: Decoder) -> Recording:
    """Open a layout file. Of [Patient], only the date and time of the test are read."""
    sections = ini_sections(path.read_bytes())
    notes = Notes()
    info = ini_entries(sections.get("fileinfo", []))
    if _is_over_edf(info):
        return _read_over_edf(path, sections, decode)
    if info.get("filetype", b"interleaved").lower() != b"interleaved":
        raise SeegmapError(
            f"{path.name}: its signal is not interleaved samples or EDF, but another maker's file, which "
            "File= in it names. Open that file and give --onset, or export it as EDF."
        )
    sfreq, gain, width, code = (
        _number(path, info.get(key.lower(), b""), f"{key} in [FileInfo]")
        for key in ("SamplingRate", "Calibration", "WaveformCount", "DataType")
    )
    offset = int(_number(path, info.get("headerlength") or b"0", "HeaderLength"))
    if code not in _TYPES:
        raise _damaged(path, "its signal is not interleaved 16-bit or 32-bit samples")
    if sfreq <= 0 or width < 1 or gain == 0 or offset < 0:
        raise _damaged(path, "[FileInfo] declares no signal")
    count = int(width)
    dtype = _TYPES[int(code)]
    check_channel_count(path.name, count)
    signal = companion(path, Decoder(decode.encoding)(info.get("file", b"")), [".dat"], notes)
    if signal is None:
        raise SeegmapError(f"{path.name}: its .dat file is missing. Put it in the same folder.")
    frame = count * np.dtype(dtype).itemsize
    samples, rest = divmod(max(0, signal.stat().st_size - offset), frame)
    labels = _labels(path, sections.get("channelmap", []), count, decode)
    rows = sorted(labels)
    if len(rows) < count:
        notes.warn(
            f"{path.name}: [ChannelMap] names {len(rows)} of {count} channels; the rest are left out.",
            Code.CHANNEL,
        )

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        data = read_frames(
            signal, offset + first * frame, dtype, count, [rows[p] for p in picks], last - first
        )
        data *= gain
        return data

    clock = _clock(path, sections.get("sampletimes", []), samples, sfreq)
    # A comment's time counts stored samples.
    events = [replace(each, onset=clock.at(each.onset)) for each in _comments(path, sections, decode, notes)]
    events.sort(key=lambda event: event.onset)
    channels = [Channel(labels[row], sfreq, "eeg") for row in rows]
    recording = Recording(path.name, channels, clock.spans, events, reader, path, notes=notes)
    recording.started = _started(ini_entries(sections.get("patient", [])))
    recording.truncation = f"{signal.name} ends in the middle of a sample" if rest else None
    return recording


def _named_file(info: dict[str, bytes]) -> PureWindowsPath:
    return PureWindowsPath(Decoder()(info.get("file", b"")).strip('"'))


def _is_over_edf(info: dict[str, bytes]) -> bool:
    """Return whether a layout has no signal of its own, and holds marks on an EDF file."""
    kind = info.get("filetype", b"").lower()
    named = _named_file(info).suffix.lower() in _EDF
    return kind.startswith((b"edf", b"bdf")) or (named and kind != b"interleaved")


def _read_over_edf(path: Path, sections: dict[str, list[bytes]], decode: Decoder) -> Recording:
    notes = Notes()
    written = Decoder(decode.encoding)(ini_entries(sections["fileinfo"]).get("file", b""))
    signal = companion(path, written, _EDF, notes)
    if signal is None:
        raise SeegmapError(f"{path.name}: the EDF file that it marks is missing. Put it in the same folder.")
    recording = read_edf(signal, decode)
    recording.name = path.name
    recording.notes.absorb(notes)
    recording.notes.note(f"{path.name}: the signal and the channels' names were read from {signal.name}.")
    lengths = [stop - start for start, stop in recording.spans]
    clock = Clock(recording.spans, np.cumsum([0.0, *lengths[:-1]]))
    comments = _comments(path, sections, decode, recording.notes)
    if any(comment.onset > lengths[0] for comment in comments) and len(lengths) > 1:
        recording.notes.warn(
            f"{path.name}: {signal.name} has gaps, which the comments' times were taken not to count. "
            "Check the marks against the traces.",
            Code.ONSET,
        )
    # Persyst copies the file's own annotations among its comments.
    own = {(round(event.onset, 1), event.text) for event in recording.events}
    placed = [replace(comment, onset=clock.at(comment.onset)) for comment in comments]
    recording.events += [each for each in placed if (round(each.onset, 1), each.text) not in own]
    recording.events.sort(key=lambda event: event.onset)
    return recording


def warn_of_layout(recording: Recording, path: Path) -> None:
    """Warn if a layout beside an EDF file holds comments on it, which were not read."""
    layout = beside(path, path.stem + ".lay")
    sections = ini_sections(layout.read_bytes()) if layout else {}
    if layout and sections.get("comments") and _is_over_edf(ini_entries(sections.get("fileinfo", []))):
        recording.notes.warn(
            f"{path.name}: Persyst's comments on it were not read. To use them, give {layout.name} instead.",
            Code.ONSET,
        )


def _comments(path: Path, sections: dict[str, list[bytes]], decode: Decoder, notes: Notes) -> list[Event]:
    events = []
    for line in sections.get("comments", []):
        try:
            onset, duration, _, _, text = line.split(b",", 4)
            times = _number(path, onset, "a time"), _number(path, duration, "a duration")
        except ValueError:
            notes.warn(f"{path.name}: a line of [Comments] has no readable time, and is ignored.", Code.ONSET)
        else:
            events.append(Event(*times, decode(text).strip()))
    return events


def _started(patient: dict[str, bytes]) -> datetime | None:
    written = b" ".join(patient.get(key, b"") for key in ("testdate", "testtime")).decode("latin1")
    for date in _DATES:
        for time in ("%H:%M:%S", "%H:%M:%S.%f", "%H.%M.%S"):
            with suppress(ValueError):
                return datetime.strptime(written, f"{date} {time}")
    return None


def listed_in_order(path: Path) -> bool:
    """Return whether the lines of [ChannelMap] follow the channels' numbers."""
    lines = ini_sections(path.read_bytes()).get("channelmap", [])
    rows = list(_labels(path, lines, MAX_CHANNELS, Decoder()))
    return rows == sorted(rows)


def _damaged(path: Path, cause: str) -> SeegmapError:
    return SeegmapError(f"{path.name}: not a readable Persyst layout: {cause}. Export it again, or as EDF.")


def _number(path: Path, raw: bytes, what: str) -> float:
    try:
        value = float(raw.replace(b",", b"."))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise _damaged(path, f"{what} is missing or not a number")
    return value


def _labels(path: Path, lines: list[bytes], count: int, decode: Decoder) -> dict[int, str]:
    """Return the label of each stored row that has one."""
    labels = {}
    for label, _, number in (line.rpartition(b"=") for line in lines):
        row = int(_number(path, number, "a channel's number in [ChannelMap]")) - 1
        if row in labels or not 0 <= row < count:
            raise _damaged(path, f"[ChannelMap] has the number {row + 1} twice, or outside 1 to {count}")
        # Capitals without the reference are the names that MNE gives, and so those of users' tables.
        labels[row] = re.sub(r"-REF.*", "", decode(label).strip().upper())
    if not labels:
        raise _damaged(path, "it has no [ChannelMap] to name the channels")
    return labels


def _clock(path: Path, lines: list[bytes], samples: int, sfreq: float) -> Clock:
    """[SampleTimes] gives samples their time of day. A clip may keep entries from beyond its end."""
    pairs = (line.partition(b"=")[::2] for line in lines)
    what = "an entry of [SampleTimes]"
    entries = {_number(path, sample, what): _number(path, time, what) for sample, time in pairs}
    inside = sorted(entry for entry in entries.items() if 0 <= entry[0] < samples) or [(0.0, 0.0)]
    firsts, stamps = np.array(inside).T
    stored = firsts / sfreq
    # The time of day starts again at midnight, which shows as a step back of most of a day.
    steps = np.diff(stamps - stored)
    midnights = np.where(steps < -_DAY / 2, np.ceil((-steps - 1) / _DAY), 0)
    stamps = stamps + _DAY * np.append(0, np.cumsum(midnights))
    return lay_out(stored, stamps, samples / sfreq, MAX_DRIFT + CLOCK_ERROR * np.diff(stored), np.inf)
