"""EDF, EDF+ and BDF, read record by record.

General readers take EDF+D as continuous, resample to the fastest channel, rename duplicate labels and
guess volts for an odd unit. Each of these can give a wrong map, so the format is read here.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.errors import SeegmapError, listing
from seegmap.io.recordings.clock import lay_out, report_drift
from seegmap.io.recordings.encodings import Decoder
from seegmap.io.recordings.recording import (
    Channel,
    Event,
    Recording,
    check_channel_count,
    microvolts_per,
    usual_lowpass,
)
from seegmap.io.tables import decode_text
from seegmap.notes import Notes

_SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical_min": 8, "physical_max": 8,
    "digital_min": 8, "digital_max": 8, "filters": 80, "samples": 8, "reserved": 32,
}  # fmt: skip
_NUMERIC_FIELDS = ("physical_min", "physical_max", "digital_min", "digital_max", "samples")
_TIMING = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15(\d+(?:\.\d*)?)?)?")
_LOWPASS, _HIGHPASS = "lpf?|low[ -]?pass|hff", "hpf?|high[ -]?pass|lff"
_READ_BYTES = 2_000_000


@dataclass(frozen=True)
class _Layout:
    """Where the samples are. `offsets` counts samples from a record's start, with the total last."""

    path: Path
    header_bytes: int
    sample_bytes: int
    offsets: IntArray
    n_records: int

    @property
    def record_bytes(self) -> int:
        return int(self.offsets[-1]) * self.sample_bytes

    def read(self, signals: Sequence[int], first: int, last: int) -> FloatArray:
        """Return digital values of signals that have one rate."""
        size = int(self.offsets[signals[0] + 1] - self.offsets[signals[0]])
        low, high = first // size, -(-last // size)
        out = np.empty((len(signals), high - low, size), dtype=np.float32)
        batch = max(1, _READ_BYTES // self.record_bytes)
        starts = self.offsets[list(signals)].tolist()
        with self.path.open("rb") as file:
            file.seek(self.header_bytes + low * self.record_bytes)
            for done in range(0, high - low, batch):
                count = min(batch, high - low - done)
                records = self._decode(file.read(count * self.record_bytes)).reshape(count, -1)
                for row, start in zip(out, starts, strict=True):
                    row[done : done + count] = records[:, start : start + size]
        return out.reshape(len(signals), -1)[:, first - low * size : last - low * size]

    def _decode(self, raw: bytes) -> IntArray:
        if self.sample_bytes == 2:
            return np.frombuffer(raw, "<i2")
        # Each 24-bit value is read with the byte before it, which the shift then discards.
        return np.ndarray((len(raw) // 3,), "<i4", b"\0" + raw, strides=(3,)) >> 8


def read_edf(path: Path, decode: Decoder | None = None) -> Recording:
    """Open an EDF, EDF+ or BDF file. Only the header and the annotations are read."""
    decode = decode or Decoder()
    main, fields = _read_header(path)
    declared, seconds, numbers = _header_numbers(path, main, fields)
    counts = numbers["samples"].astype(int)
    layout, held = _find_records(path, main, counts, declared)

    labels = [decode(raw).replace("\0", " ").strip() for raw in fields["label"]]
    texts, signals = _texts_and_signals(labels, counts)
    notes = Notes()
    gains, shifts, kinds = _calibration(path.name, labels, fields["unit"], numbers, signals, notes)

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        chosen = [signals[pick] for pick in picks]
        data = layout.read(chosen, first, last)
        data *= gains[chosen, None]
        data += shifts[chosen, None]
        return data

    stamps, events, fraction = _read_annotations(layout, texts, decode)
    discontinuous = main[192:197] in (b"EDF+D", b"BDF+D")
    tolerance = max(0.002, seconds / counts.max())
    spans, events = _place(path, stamps, events, seconds, discontinuous, tolerance, notes)
    channels = [Channel(labels[i], float(counts[i] / seconds), kinds[i]) for i in signals]
    recording = Recording(path.name, channels, spans, events, reader, path, notes=notes)
    recording.is_thread_safe = True  # each read opens the file anew
    recording.started = _started(main, fraction)
    recording.lowpass = _lowpass([decode_text(fields["filters"][i]) for i in signals])
    if held < declared:
        recording.truncation = f"it holds {held * seconds:g} s of the {declared * seconds:g} s in its header"
    elif held != declared:
        notes.note(
            f"{path.name}: the header counts {declared} records; {layout.n_records} of {held} were used."
        )
    return recording


def _header_numbers(
    path: Path, main: bytes, fields: dict[str, list[bytes]]
) -> tuple[int, float, dict[str, FloatArray]]:
    """Return the declared number of records, a record's seconds, and the signals' numeric fields."""
    try:
        declared, seconds = int(_number(main[236:244])), _number(main[244:252])
        numbers = {key: np.array([_number(raw) for raw in fields[key]]) for key in _NUMERIC_FIELDS}
    except ValueError:
        raise _damaged(path, "a number in its header is unreadable") from None
    counts = numbers["samples"].astype(int)
    if seconds <= 0 or counts.min() < 0 or counts.sum() == 0:
        raise _damaged(path, "its header declares no signal")
    return declared, seconds, numbers


def _find_records(path: Path, main: bytes, counts: IntArray, declared: int) -> tuple[_Layout, int]:
    """Return where the usable records are, and how many whole records the file holds."""
    header_bytes = 256 * (len(counts) + 1)
    sample_bytes = 3 if main[0] == 255 else 2  # a BDF file starts with the byte 255
    held = int((path.stat().st_size - header_bytes) // (counts.sum() * sample_bytes))
    if held == 0:
        raise _damaged(path, "it is cut short, and holds a header but no signal")
    # A recorder that was not stopped properly leaves -1 as the number of records.
    n_records = min(held, declared) if declared > 0 else held
    return _Layout(path, header_bytes, sample_bytes, np.append(0, np.cumsum(counts)), n_records), held


def _texts_and_signals(labels: list[str], counts: IntArray) -> tuple[list[int], list[int]]:
    """Return the numbers of the signals that hold annotations, and of those that hold samples."""
    texts = [i for i, label in enumerate(labels) if label in ("EDF Annotations", "BDF Annotations")]
    return texts, [i for i in range(len(labels)) if i not in texts and counts[i] > 0]


def _lowpass(filters: list[str]) -> float | None:
    """Return the usual low-pass filter among the signals' descriptions of their filters."""
    lowpasses = [_cutoff(_LOWPASS, text) for text in filters]
    highpasses = [_cutoff(_HIGHPASS, text) for text in filters]
    return usual_lowpass(lowpasses, highpasses)


def _started(main: bytes, fraction: float) -> datetime | None:
    """Return the header's date and time, plus the first record's stamp."""
    try:
        return datetime.strptime(main[168:184].decode(), "%d.%m.%y%H.%M.%S") + timedelta(seconds=fraction)
    except (ValueError, OverflowError):
        return None


def _cutoff(kind: str, filters: str) -> float:
    """Return a filter's frequency in Hz, or 0 where there is none.

    >>> [_cutoff(_LOWPASS, text) for text in ("HP:0.1Hz LP:70Hz", "lp = 1,5 kHz", "LP:off N:50Hz")]
    [70.0, 1500.0, 0.0]
    """
    # A number of seconds is a time constant.
    found = re.search(
        rf"(?<![a-z])(?:{kind}) *[:=]? *(\d+(?:[.,]\d+)?|\.\d+)\.? *(k|m?s\b)?", filters.lower()
    )
    if not found or found[2] in ("s", "ms"):
        return 0.0
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1)


def _damaged(path: Path, cause: str) -> SeegmapError:
    return SeegmapError(f"{path.name}: not a readable EDF or BDF file: {cause}. Copy or export it again.")


def _number(raw: bytes) -> float:
    value = float(raw.replace(b"\0", b" ").replace(b",", b"."))
    if not np.isfinite(value):
        raise ValueError(raw)
    return value


def _read_header(path: Path) -> tuple[bytes, dict[str, list[bytes]]]:
    with path.open("rb") as file:
        main = file.read(256)
        count_text = main[252:256].strip(b" \0")
        if len(main) < 256:
            raise _damaged(path, "it is cut short inside its header")
        if main[:1] not in (b"0", b"\xff") or not count_text.isdigit() or int(count_text) == 0:
            raise _damaged(path, "it does not start with an EDF header")
        count = int(count_text)
        check_channel_count(path.name, count)
        fields = {key: [file.read(width) for _ in range(count)] for key, width in _SIGNAL_FIELDS.items()}
    if len(fields["reserved"][-1]) < _SIGNAL_FIELDS["reserved"]:
        raise _damaged(path, "it is cut short inside its header")
    return main, fields


def _calibration(
    name: str,
    labels: list[str],
    units: list[bytes],
    numbers: dict[str, FloatArray],
    signals: list[int],
    notes: Notes,
) -> tuple[FloatArray, FloatArray, list[str]]:
    """Return each signal's gain and shift from digital values to microvolts, and its kind."""
    digital = numbers["digital_max"] - numbers["digital_min"]
    physical = numbers["physical_max"] - numbers["physical_min"]
    gains = np.divide(physical, digital, out=np.zeros(len(labels)), where=digital != 0)
    shifts = numbers["physical_min"] - gains * numbers["digital_min"]
    kinds = [""] * len(labels)
    scales = np.ones(len(labels))
    odd: dict[str, list[str]] = {}
    for i in signals:
        unit = decode_text(units[i]).strip(" \0")
        scale = microvolts_per(unit)
        if unit.lower() in ("", "n/a", "?"):
            # No amplifier's whole range is under one microvolt, so such numbers are volts.
            scale = 1e6 if 0 < abs(physical[i]) < 1 else 1.0
        if scale is None:
            kinds[i] = f"unit {unit}"
        else:
            scales[i] = scale
            if unit not in ("uV", "µV", "μV", "mV", "V", "nV"):
                said = f'the unit "{unit}"' if unit else "a blank unit"
                odd.setdefault(f"{said} was read as {scale:g} µV", []).append(labels[i])
    for change, names in odd.items():
        notes.note(f"{name}: {change} ({listing(names, 4)}).")
    return (gains * scales).astype(np.float32), (shifts * scales).astype(np.float32), kinds


def _read_annotations(
    layout: _Layout, signals: list[int], decode: Decoder
) -> tuple[FloatArray, list[Event], float]:
    """Return each record's stamp (or NaN) and the events, both from the first sample, and its stamp."""
    stamps = np.full(layout.n_records, np.nan)
    found = []
    places = [(layout.offsets[i : i + 2] * layout.sample_bytes).tolist() for i in signals]
    record_bytes = layout.record_bytes
    with layout.path.open("rb", buffering=0) as file:
        for record in range(layout.n_records if signals else 0):
            for start, stop in places:
                file.seek(layout.header_bytes + record * record_bytes + start)
                for onset, duration, text in _parse_lists(file.read(stop - start).rstrip(b"\0"), decode):
                    if text:
                        found.append((onset, duration, text))
                    elif np.isnan(stamps[record]):
                        stamps[record] = onset
    # The header's start time is whole seconds; the first stamp holds the fraction.
    first = 0.0 if np.isnan(stamps[0]) else float(stamps[0])
    return (
        stamps - first,
        [Event(onset - first, duration, text) for onset, duration, text in sorted(found)],
        first,
    )


def _parse_lists(raw: bytes, decode: Decoder) -> list[tuple[float, float, str]]:
    """Parse time-stamped annotation lists. An empty text is a record's time stamp."""
    entries = []
    for annotation_list in raw.split(b"\0"):
        onset, duration, expects_time = None, 0.0, True
        for part in annotation_list.split(b"\x14")[:-1]:
            # Nihon Kohden leaves out the zero byte after the time stamp.
            timing = _TIMING.fullmatch(part) if expects_time else None
            if timing:
                onset, duration = float(timing[1]), float(timing[2] or 0)
            elif onset is not None:
                entries.append((onset, duration, decode(part).strip()))
            expects_time = not part
    return entries


def _place(
    path: Path,
    stamps: FloatArray,
    events: list[Event],
    seconds: float,
    discontinuous: bool,
    tolerance: float,
    notes: Notes,
) -> tuple[list[tuple[float, float]], list[Event]]:
    """Return the unbroken parts, and the events, each at the sample that bears its time."""
    if not (np.diff(stamps) - seconds > -tolerance).all() or np.isnan(stamps[0]):
        if discontinuous and len(stamps) > 1:
            raise _damaged(path, "it is discontinuous (EDF+D), and its time stamps are missing or overlap")
        return [(0.0, len(stamps) * seconds)], events
    stored = np.arange(len(stamps)) * seconds
    clock = lay_out(stored, stamps, len(stamps) * seconds, tolerance)
    report_drift(path.name, clock.at(stored[-1]) - stamps[-1], notes)
    moved = [clock.follow(event.onset, stored, stamps) for event in events]
    return clock.spans, [
        replace(event, onset=onset) if abs(onset - event.onset) > 1e-6 else event
        for event, onset in zip(events, moved, strict=True)
    ]
