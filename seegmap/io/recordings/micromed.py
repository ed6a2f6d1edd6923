"""Micromed TRC files with a type 4 header. Neo's reader stops at an accent in a label or a blanked date."""

import struct
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.recordings.binary import read_frames
from seegmap.io.recordings.clock import Clock, lay_out
from seegmap.io.recordings.encodings import Decoder
from seegmap.io.recordings.micromed_events import add_event_file
from seegmap.io.recordings.recording import Channel, Event, Recording, check_channel_count, usual_lowpass

_HEADER_BYTES = 640
# Places in the header's table.
_ZONES = {"ORDER": 0, "LABCOD": 1, "NOTE": 2, "TRONCA": 4, "EVENT A": 12, "EVENT B": 13, "TRIGGER": 14}
# Label, logical range and zero, physical range, unit, low-pass filter in Hz, rate.
_ELECTRODE = struct.Struct("<2x6s6x5ih4xH2xH")
_TITLE_BYTES, _TITLED_ZONE_BYTES = 64, 864
_MICROVOLTS = {-1: 1e-3, 0: 1.0, 1: 1e3, 2: 1e6}
_OTHER_UNITS = {100: "percent", 101: "bpm", 102: "dimensionless"}


def read_micromed(path: Path, decode: Decoder) -> Recording:
    """Open a TRC file. The segments of a reduced file keep their places on the clock."""
    header, zones = _read_header(path)
    offset, count, _, rate, size = struct.unpack_from("<IHHHH", header, 138)
    check_channel_count(path.name, count)
    try:
        codes = struct.unpack_from(f"<{count}H", zones["ORDER"])
        electrodes = [_ELECTRODE.unpack_from(zones["LABCOD"], 128 * code) for code in codes]
    except struct.error:
        raise _damaged(path, "its list of channels is incomplete") from None
    if not count or not rate or size not in (1, 2, 4) or any(e[2] <= e[1] or not e[8] for e in electrodes):
        raise _damaged(path, "its header declares no signal")
    if len({electrode[8] for electrode in electrodes}) > 1:
        raise _damaged(path, "its channels have different sampling rates")
    sfreq = float(rate * electrodes[0][8])
    channels, zeros, gains = [], np.empty(count), np.empty(count)
    for row, (label, low, high, zero, least, most, unit, _, _) in enumerate(electrodes):
        kind = f"unit {_OTHER_UNITS[unit]}" if unit in _OTHER_UNITS else ""
        channels.append(Channel(_text(label, decode), sfreq, kind))
        zeros[row], gains[row] = zero, (most - least) / (high - low + 1) * _MICROVOLTS.get(unit, 1.0)

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        data = read_frames(path, offset + first * count * size, f"<u{size}", count, picks, last - first)
        data -= zeros[list(picks), None]
        data *= gains[list(picks), None]
        return data.astype(np.float32, copy=False)

    samples, rest = divmod(max(0, path.stat().st_size - offset), count * size)
    segments = _entries("<II", zones["TRONCA"])
    segments = segments[: segments.index((0, 0), 1)] if (0, 0) in segments[1:] else segments
    clock = _clock(path, segments, samples, sfreq)
    marks = [(at, _text(text, decode)) for at, text in _entries("<I40s", zones["NOTE"]) if 0 < at < samples]
    marks += [(at, f"trigger {code}") for at, code in _entries("<IH", zones["TRIGGER"]) if 0 < at < samples]
    events = [Event(clock.at(at / sfreq), 0.0, text) for at, text in sorted(marks)]
    for zone in ("A", "B"):
        title, periods = _periods(zones[f"EVENT {zone}"], decode)
        for first, last in periods:
            if (first or last) and first < samples:
                onset, end = clock.at(first / sfreq), clock.at(min(max(first, last), samples) / sfreq)
                events.append(Event(onset, end - onset, title or f"event {zone}"))
    events.sort(key=lambda event: event.onset)
    recording = Recording(path.name, channels, clock.spans, events, reader, path)
    recording.lowpass = usual_lowpass([electrode[7] for electrode in electrodes])
    recording.started = _started(header, segments[0][0] / sfreq if segments else 0.0)
    add_event_file(recording, path)
    if rest:
        recording.truncation = "it ends in the middle of a sample"
    elif segments and segments[-1][1] > samples:
        recording.truncation = "its last segment is missing"
    return recording


def _damaged(path: Path, cause: str) -> SeegmapError:
    return SeegmapError(f"{path.name}: not a readable Micromed file: {cause}. Copy it again or export EDF.")


def _read_header(path: Path) -> tuple[bytes, dict[str, bytes]]:
    zones = {}
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if header[176:181] != b"ORDER" or header[175] != 4:
            raise _damaged(path, "it does not start with a type 4 header")
        for zone, place in _ZONES.items():
            start, length = struct.unpack_from("<II", header.ljust(_HEADER_BYTES), 184 + 16 * place)
            if start + length > path.stat().st_size:
                raise _damaged(path, "it is cut short inside its header")
            file.seek(start)
            zones[zone] = file.read(length)
    return header, zones


def _started(header: bytes, skipped: float) -> datetime | None:
    """The header dates the original recording, of which a reduced file has `skipped` some seconds."""
    day, month, year, hour, minute, second = header[128:134]
    try:
        return datetime(1900 + year, month, day, hour, minute, second) + timedelta(seconds=skipped)
    except ValueError:
        return None


def _periods(zone: bytes, decode: Decoder) -> tuple[str, list[tuple]]:
    """Return an EVENT zone's title, and the first and last sample of each period.

    Micromed's own definition is a title and 100 periods. Neo and Brainstorm take the zone for periods that
    each start with a number, so a zone of another size and with no title is read as they read it.
    """
    if len(zone) == _TITLED_ZONE_BYTES or all(32 <= byte < 255 for byte in zone[:3]):
        periods = _entries("<II", zone[_TITLE_BYTES:_TITLED_ZONE_BYTES])
        used = any(any(period) for period in periods)
        return _text(zone[:_TITLE_BYTES], decode) if used else "", periods
    return "", _entries("<4xII", zone)


def _entries(layout: str, zone: bytes) -> list[tuple]:
    return list(struct.iter_unpack(layout, zone[: len(zone) - len(zone) % struct.calcsize(layout)]))


def _text(field: bytes, decode: Decoder) -> str:
    return decode(field.lstrip(b"\0").split(b"\0")[0]).strip()


def _clock(path: Path, segments: list[tuple[int, int]], samples: int, sfreq: float) -> Clock:
    """A segment is its first sample in the original recording, and in this file."""
    stamps, stored = np.array([each for each in segments if each[1] < samples] or [(0, 0)]).T / sfreq
    if (np.diff(stored) <= 0).any():
        raise _damaged(path, "its segments are out of order")
    return lay_out(stored, stamps, samples / sfreq, 0.5 / sfreq)
