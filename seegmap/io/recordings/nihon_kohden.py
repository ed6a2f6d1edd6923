"""Nihon Kohden's .EEG, with its .21E and .LOG. MNE's reader fails on most files of several blocks."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.recordings.binary import beside, ini_sections, read_frames
from seegmap.io.recordings.encodings import Decoder
from seegmap.io.recordings.recording import Channel, Event, Recording
from seegmap.notes import Notes

_EEG_STEP = 3200 / 32768  # microvolts
_DC_STEP = 12002.9e3 / 32768
_DC_INPUTS = {*range(42, 74), 76, 77}
_LOG_BLOCKS = 22  # the blocks after these hold the rest of each text, and the fraction of its second


@dataclass(frozen=True)
class _Block:
    """One segment of signal. Each frame holds the channels of `codes`, and one of marks."""

    offset: int
    codes: bytes
    sfreq: int
    samples: int
    start: datetime | None


def read_nihon_kohden(path: Path, decode: Decoder) -> Recording:
    """Open an .EEG file. Its blocks lie end to end, as the log counts them, with a join where time passed."""
    notes = Notes()
    blocks = _read_blocks(path)
    codes, sfreq = blocks[0].codes, blocks[0].sfreq
    frame = 2 * (len(codes) + 1)  # bytes
    size = path.stat().st_size
    held = [min(block.samples, max(0, size - block.offset) // frame) for block in blocks]
    bounds = np.cumsum([0, *held]).tolist()
    steps = np.array([_DC_STEP if code in _DC_INPUTS else _EEG_STEP for code in codes], dtype=np.float32)

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        data = np.empty((len(picks), last - first), dtype=np.float32)
        for block, start, stop in zip(blocks, bounds[:-1], bounds[1:], strict=True):
            low, high = max(first, start), min(last, stop)
            if low < high:
                at = block.offset + (low - start) * frame
                data[:, low - first : high - first] = read_frames(
                    path, at, "<u2", frame // 2, picks, high - low
                )
        data -= 32768
        data *= steps[list(picks), None]
        return data

    events = _read_log(path, decode, notes)
    for before, after, edge in zip(blocks[:-1], blocks[1:], bounds[1:-1], strict=True):
        passed = (after.start - before.start).total_seconds() if before.start and after.start else np.inf
        if abs(passed - before.samples / sfreq) >= 1:  # a block's start is given in whole seconds
            events.append(Event(edge / sfreq, 0.0, "boundary"))
    events.sort(key=lambda event: event.onset)
    channels = [Channel(label, float(sfreq)) for label in _labels(path, codes, decode, notes)]
    recording = Recording(path.name, channels, [(0.0, bounds[-1] / sfreq)], events, reader, path, notes=notes)
    recording.started = blocks[0].start
    if bounds[-1] < sum(block.samples for block in blocks):
        recording.truncation = "it holds fewer samples than its header says"
    return recording


def _unpack(file: BinaryIO, at: int, layout: str) -> tuple:
    file.seek(at)
    return struct.unpack(layout, file.read(struct.calcsize(layout)))


def _read_blocks(path: Path) -> list[_Block]:
    blocks = []
    with path.open("rb") as file:
        version = file.read(16)
        if not version.startswith((b"EEG-", b"QI-", b"DAE-")):
            raise SeegmapError(
                f"{path.name}: neither a Nihon Kohden file nor BrainVision data with its .vhdr beside it. "
                "Export it as EDF."
            )
        try:
            for control in range(_unpack(file, 0x91, "B")[0]):
                (table,) = _unpack(file, 0x92 + 20 * control, "<I")
                for entry in range(_unpack(file, table + 17, "B")[0]):
                    blocks.append(_read_block(file, _unpack(file, table + 18 + 20 * entry, "<I")[0]))
        except struct.error:
            raise SeegmapError(f"{path.name}: it is cut short before a block's end. Copy it again.") from None
    if not blocks or len(blocks[0].codes) <= 1 or sum(each.samples for each in blocks) <= blocks[0].sfreq:
        model = "EEG-1200A " if version.startswith(b"EEG-1200A") else ""
        raise SeegmapError(
            f"{path.name}: this Nihon Kohden {model}file keeps its signal in a layout that cannot be read, "
            "and would appear as one channel of one second. Export it as EDF from the review software."
        )
    if len({(block.codes, block.sfreq) for block in blocks}) > 1:
        raise SeegmapError(
            f"{path.name}: its channels or sampling rate change on the way. Export the part you need as EDF."
        )
    return blocks


def _read_block(file: BinaryIO, at: int) -> _Block:
    date, rate, tenths, count = _unpack(file, at + 0x14, "<6sHI6xB")
    try:
        start = datetime.strptime(date.hex(), "%y%m%d%H%M%S")  # binary-coded decimal
    except ValueError:
        start = None
    codes = bytes(_unpack(file, at + 0x27, "B9x" * count))
    sfreq = rate & 0x3FFF  # the two highest bits are no part of the rate
    return _Block(at + 0x27 + 10 * count, codes, sfreq, tenths * sfreq // 10, start)


def _labels(path: Path, codes: bytes, decode: Decoder, notes: Notes) -> list[str]:
    file = beside(path, path.stem + ".21E")
    sections = ini_sections(file.read_bytes()) if file else {}
    lines = (line.partition(b"=") for key in ("reference", "electrode") for line in sections.get(key, []))
    named = {int(code): name.strip() for code, _, name in lines if code.strip().isdigit() and name.strip()}
    if set(codes) <= set(named):
        return [decode(named[code]) for code in codes]
    from mne.io.nihon import nihon

    cause = f"{file.name} does not name every channel" if file else "its .21E file is missing"
    notes.warn(f"{path.name}: {cause}, so the amplifier's default names are used.", Code.CHANNEL)
    defaults = dict(enumerate(getattr(nihon, "_default_chan_labels", [])))
    return [decode(named[code]) if code in named else defaults.get(code, f"#{code}") for code in codes]


def _read_log(path: Path, decode: Decoder, notes: Notes) -> list[Event]:
    log = beside(path, path.stem + ".LOG")
    if log is None:
        notes.warn(f"{path.name}: its .LOG file is missing, so it has no annotations.", Code.ONSET)
        return []
    events = []
    try:
        with log.open("rb") as file:
            (count,) = _unpack(file, 0x91, "B")
            for block in range(count):
                entries = _log_entries(file, block)
                rests = _log_entries(file, block + _LOG_BLOCKS, optional=True) if count < _LOG_BLOCKS else []
                rests = rests if len(rests) == len(entries) else [bytes(45)] * len(entries)
                events += [
                    _log_event(entry, rest, decode) for entry, rest in zip(entries, rests, strict=True)
                ]
    except (struct.error, ValueError):
        raise SeegmapError(f"{log.name}: not a readable Nihon Kohden log. Copy it again.") from None
    return events


def _log_event(entry: bytes, rest: bytes, decode: Decoder) -> Event:
    """An entry is 20 bytes of text and then the time as hhmmss. `rest` continues both."""
    onset = 3600 * int(entry[20:22]) + 60 * int(entry[22:24]) + int(entry[24:26])
    fraction = int(rest[24:30]) / 1e6 if rest[24:30].isdigit() else 0.0
    text = decode((entry[:20] + rest[:20]).split(b"\0")[0]).strip()
    return Event(onset + fraction, 0.0, text)


def _log_entries(file: BinaryIO, block: int, optional: bool = False) -> list[bytes]:
    try:
        (at,) = _unpack(file, 0x92 + 20 * block, "<I")
        return list(_unpack(file, at + 0x14, "45s" * _unpack(file, at + 0x12, "B")[0])) if at else []
    except struct.error:
        if optional:
            return []
        raise
