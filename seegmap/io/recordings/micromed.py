"""Micromed TRC files with a type 4 header. Neo's reader stops at an accent in a label or a blanked date."""

import struct
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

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
_ELECTRODE = struct.Struct("<2x6s6x5ih4xH2xH")  # the fields of _Electrode
_ELECTRODE_BYTES = 128
_TITLE_BYTES = 64
_TITLED_ZONE_BYTES = 864
_MICROVOLTS = {-1: 1e-3, 0: 1.0, 1: 1e3, 2: 1e6}
_OTHER_UNITS = {100: "percent", 101: "bpm", 102: "dimensionless"}


class _Electrode(NamedTuple):
    """An entry of the LABCOD zone. Logical values are the stored integers."""

    label: bytes
    logical_min: int
    logical_max: int
    logical_zero: int
    physical_min: int
    physical_max: int
    unit: int
    lowpass: int  # Hz
    rate_factor: int  # times the header's rate

    @property
    def gain(self) -> float:
        """Microvolts for one logical step, where the unit is a voltage."""
        step = (self.physical_max - self.physical_min) / (self.logical_max - self.logical_min + 1)
        return step * _MICROVOLTS.get(self.unit, 1.0)

    @property
    def kind(self) -> str:
        """The channel's type, which only a unit other than a voltage tells."""
        return f"unit {_OTHER_UNITS[self.unit]}" if self.unit in _OTHER_UNITS else ""


def read_micromed(path: Path, decode: Decoder) -> Recording:
    """Open a TRC file. The segments of a reduced file keep their places on the clock."""
    header, zones = _read_header(path)
    offset, count, _, rate, size = struct.unpack_from("<IHHHH", header, 138)
    check_channel_count(path.name, count)
    electrodes = _read_electrodes(path, zones, count)
    _check_signal(path, electrodes, rate, size)
    sfreq = float(rate * electrodes[0].rate_factor)
    channels = [Channel(_text(each.label, decode), sfreq, each.kind) for each in electrodes]
    zeros = np.array([each.logical_zero for each in electrodes], dtype=float)
    gains = np.array([each.gain for each in electrodes])

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        data = read_frames(path, offset + first * count * size, f"<u{size}", count, picks, last - first)
        data -= zeros[list(picks), None]
        data *= gains[list(picks), None]
        return data.astype(np.float32, copy=False)

    # The header does not hold the number of samples, so the file's size must tell it.
    samples, spare_bytes = divmod(max(0, path.stat().st_size - offset), count * size)
    segments = _segments(zones["TRONCA"])
    clock = _clock(path, segments, samples, sfreq)
    events = _instants(zones, decode, clock, samples, sfreq)
    events += _lasting_events(zones, decode, clock, samples, sfreq)
    events.sort(key=lambda event: event.onset)

    recording = Recording(path.name, channels, clock.spans, events, reader, path)
    recording.lowpass = usual_lowpass([each.lowpass for each in electrodes])
    recording.started = _started(header, segments[0][0] / sfreq if segments else 0.0)
    add_event_file(recording, path)
    if spare_bytes:
        recording.truncation = "it ends in the middle of a sample"
    elif segments and segments[-1][1] > samples:
        recording.truncation = "its last segment is missing"
    return recording


def _read_electrodes(path: Path, zones: dict[str, bytes], count: int) -> list[_Electrode]:
    """Return the stored channels. LABCOD describes every input, and ORDER says which were recorded."""
    try:
        codes = struct.unpack_from(f"<{count}H", zones["ORDER"])
        entries = [_ELECTRODE.unpack_from(zones["LABCOD"], _ELECTRODE_BYTES * code) for code in codes]
    except struct.error:
        raise _damaged(path, "its list of channels is incomplete") from None
    return [_Electrode(*entry) for entry in entries]


def _check_signal(path: Path, electrodes: list[_Electrode], rate: int, sample_bytes: int) -> None:
    has_empty_channel = any(e.logical_max <= e.logical_min or not e.rate_factor for e in electrodes)
    if not electrodes or not rate or sample_bytes not in (1, 2, 4) or has_empty_channel:
        raise _damaged(path, "its header declares no signal")
    if len({each.rate_factor for each in electrodes}) > 1:
        raise _damaged(path, "its channels have different sampling rates")


def _segments(zone: bytes) -> list[tuple[int, int]]:
    """Return the used entries of the TRONCA zone. Zeros end the list, but the first entry may be zeros."""
    entries = _entries("<II", zone)
    if (0, 0) in entries[1:]:
        return entries[: entries.index((0, 0), 1)]
    return entries


def _instants(
    zones: dict[str, bytes], decode: Decoder, clock: Clock, samples: int, sfreq: float
) -> list[Event]:
    """Return the notes and triggers. An unused entry lies at sample 0 or past the end."""
    marks = [(at, _text(text, decode)) for at, text in _entries("<I40s", zones["NOTE"]) if 0 < at < samples]
    marks += [(at, f"trigger {code}") for at, code in _entries("<IH", zones["TRIGGER"]) if 0 < at < samples]
    return [Event(clock.at(at / sfreq), 0.0, text) for at, text in sorted(marks)]


def _lasting_events(
    zones: dict[str, bytes], decode: Decoder, clock: Clock, samples: int, sfreq: float
) -> list[Event]:
    """Return the periods of the two EVENT zones, cut off at the end of the signal."""
    events = []
    for zone in ("A", "B"):
        title, periods = _periods(zones[f"EVENT {zone}"], decode)
        for first, last in periods:
            if (first, last) == (0, 0) or first >= samples:
                continue
            onset = clock.at(first / sfreq)
            end = clock.at(min(max(first, last), samples) / sfreq)
            events.append(Event(onset, end - onset, title or f"event {zone}"))
    return events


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
