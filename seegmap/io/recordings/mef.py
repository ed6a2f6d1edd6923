"""MEF3 sessions, through pymef (the `mef` extra)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.errors import SeegmapError, library_errors
from seegmap.io.recordings.clock import CLOCK_ERROR, MAX_DRIFT, Clock, lay_out, report_drift
from seegmap.io.recordings.encodings import Decoder
from seegmap.io.recordings.mef_records import read_marks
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

if TYPE_CHECKING:
    from pymef.mef_session import MefSession

_PASSWORD_FIELDS = slice(868, 900)  # of the header that every file has; zero where there is no password
_ROUNDING = 5e-6  # seconds; stamps are whole microseconds


@dataclass(frozen=True)
class _Blocks:
    """One channel's blocks: the first sample of each with the total last, and each one's stamp in seconds."""

    name: str
    sfreq: float
    edges: IntArray
    stamps: FloatArray
    origin: int  # the microsecond from which the stamps count
    numbered: bool  # whether the file's own numbers of samples run on from segment to segment
    clock: Clock

    def follow(self, stamp: float) -> float:
        """Return where the sample with this stamp lies on the recording's clock."""
        time = self.stamps[0] + self.clock.follow(stamp, self.edges[:-1] / self.sfreq, self.stamps)
        return stamp if abs(time - stamp) < 0.5 / self.sfreq else float(time)

    @property
    def drift(self) -> float:
        """The furthest that a block lies after its stamp, or before it if negative, in seconds."""
        stored = self.edges[:-1] / self.sfreq
        part = np.searchsorted(self.clock.stored, stored, side="right") - 1
        shifts = np.array(self.clock.spans)[:, 0] - self.clock.stored
        errors = self.stamps[0] + stored + shifts[part] - self.stamps
        return float(errors[np.abs(errors).argmax()])


@dataclass(frozen=True)
class _Part:
    """An unbroken part of one channel: its time on the recording's clock, and its stored samples."""

    start: float
    stop: float
    first: int
    last: int


def read_mef(path: Path, _: Decoder) -> Recording:
    """Open an unencrypted .mefd folder. A gap in only some channels comes as missing values."""
    session = _open_session(path)
    notes = Notes()
    with library_errors(path.name):
        infos = session.read_ts_channel_basic_info()
        check_channel_count(path.name, len(infos))
        blocks = _read_blocks(session, infos)
        start, stop = blocks[0].origin, max(int(info["end_time"][0]) for info in infos)
        marks = read_marks(path, session, start, stop, notes)
    # Time counts samples, since the stamps may drift. The longest channel relates the two for all.
    longest = max(blocks, key=lambda each: each.edges[-1] / each.sfreq)
    report_drift(path.name, longest.drift, notes)
    parts = [_parts(each, longest) for each in blocks]
    times = np.array([(part.start, part.stop) for each in parts for part in each])
    spans = _union(times, 1 / max(each.sfreq for each in blocks))
    stored = np.cumsum([0, *(high - low for low, high in spans[:-1])])
    units = [decode_text(bytes(info["unit"][0])) for info in infos]
    scales = [microvolts_per(unit or "uV") for unit in units]
    channels = [
        Channel(each.name, each.sfreq, "" if scale else f"unit {unit}")
        for each, unit, scale in zip(blocks, units, scales, strict=True)
    ]

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        sfreq = channels[picks[0]].sfreq
        firsts = np.rint(stored * sfreq)
        span = int(np.searchsorted(firsts, first, side="right")) - 1
        time = spans[span][0] + (first - firsts[span]) / sfreq
        out = np.full((len(picks), last - first), np.nan, dtype=np.float32)
        for row, pick in zip(out, picks, strict=True):
            gain = float(infos[pick]["ufact"][0] or 1) * (scales[pick] or 1)
            for part in parts[pick]:
                shift = part.first + round((time - part.start) * sfreq)
                low, high = max(part.first, shift), min(part.last, shift + len(row))
                if low < high:
                    with library_errors(path.name):
                        row[low - shift : high - shift] = gain * _samples(session, blocks[pick], low, high)
        return out

    recording = Recording(path.name, channels, spans, _events(marks, longest), reader, path, notes=notes)
    recording.started = _date(start)
    recording.lowpass = _lowpass(session)
    return recording


def _events(marks: Sequence[Event], longest: _Blocks) -> list[Event]:
    """Return the marks on the recording's clock, with a boundary at each join."""
    events = [replace(mark, onset=longest.follow(mark.onset)) for mark in marks]
    # Where the stamps go back, the parts lie end to end, and may not follow one another.
    joins = [start for (_, stop), (start, _) in pairwise(longest.clock.spans) if start - stop < _ROUNDING]
    events += [Event(float(longest.stamps[0]) + at, 0.0, "boundary") for at in joins]
    return sorted(events, key=lambda event: event.onset)


def is_encrypted(path: Path) -> bool:
    """Return whether a session asks for a password."""
    for metadata in path.glob("*.timd/*.segd/[!.]*.tmet"):
        with metadata.open("rb") as file:
            header = file.read(_PASSWORD_FIELDS.stop)
        if header[8:12] == b"tmet" and any(header[_PASSWORD_FIELDS]):
            return True
    return False


def keeps_time(path: Path) -> bool:
    """Return whether every channel's samples, laid end to end, lie where their stamps say."""
    session = _open_session(path)
    with library_errors(path.name):
        blocks = _read_blocks(session, session.read_ts_channel_basic_info())
    return all(len(each.clock.spans) == 1 and each.stamps[0] + abs(each.drift) < MAX_DRIFT for each in blocks)


def _open_session(path: Path) -> "MefSession":
    try:
        from pymef.mef_session import MefSession
    except ImportError:
        raise SeegmapError(
            f'{path.name}: MEF3 needs an extra. In the clone, run: pip install ".[mef]"'
        ) from None
    try:
        with library_errors(path.name):
            # meflib resolves a relative path against $PWD, which os.chdir leaves as it was.
            return MefSession(str(path.absolute()), "")
    except SeegmapError as error:
        if is_encrypted(path):
            raise SeegmapError(
                f"{path.name}: the recording is encrypted, and seegmap takes no password. Export it without "
                "one, or in Python give the Raw that mne.io.read_raw_mef opens with the password."
            ) from error
        raise


def _read_blocks(session: "MefSession", infos: list[dict[str, Any]]) -> list[_Blocks]:
    origin = min(int(info["start_time"][0]) for info in infos)
    channels = []
    for info in infos:
        _, sizes, numbers, times = session.get_channel_toc(info["name"])
        sfreq, edges = float(info["fsamp"][0]), np.append(0, np.cumsum(sizes))
        stamps = (times - times[0] + int(info["start_time"][0]) - origin) / 1e6
        stored = edges[:-1] / sfreq
        clock = lay_out(stored, stamps, edges[-1] / sfreq, _tolerance(stored, stamps, sfreq), np.inf)
        numbered = np.array_equal(numbers, edges[:-1])
        channels.append(_Blocks(info["name"], sfreq, edges, stamps, origin, numbered, clock))
    return channels


def _tolerance(stored: FloatArray, stamps: FloatArray, sfreq: float) -> FloatArray:
    """Return the step before each later block that drift explains, since the clock was last consulted."""
    consulted = np.append(True, np.abs(np.diff(stamps - stored)) > _ROUNDING)
    since = stored[1:] - np.maximum.accumulate(np.where(consulted, stored, 0))[:-1]
    return max(0.002, 1 / sfreq) + np.minimum(CLOCK_ERROR * since, MAX_DRIFT)


def _parts(blocks: _Blocks, longest: _Blocks) -> list[_Part]:
    """Return a channel's unbroken parts, on the clock of the longest channel."""
    bounds = [*np.rint(blocks.clock.stored * blocks.sfreq).astype(int).tolist(), int(blocks.edges[-1])]
    if np.array_equal(blocks.stamps, longest.stamps):
        starts = [float(blocks.stamps[0]) + start for start, _ in blocks.clock.spans]
    else:
        starts = [longest.follow(float(at)) for at in blocks.stamps[blocks.edges.searchsorted(bounds[:-1])]]
    return [
        _Part(start, start + (last - first) / blocks.sfreq, first, last)
        for start, (first, last) in zip(starts, pairwise(bounds), strict=True)
    ]


def _samples(session: "MefSession", blocks: _Blocks, first: int, last: int) -> FloatArray:
    """Return a channel's stored samples from `first` up to `last`."""
    # pymef finds its place by the stamps, so only at a block's start is it sure to find the right one.
    low, high = int(blocks.edges.searchsorted(first, "right")) - 1, int(blocks.edges.searchsorted(last))
    if blocks.numbered:
        values = session.read_ts_channels_sample(blocks.name, blocks.edges[[low, high]].tolist())
    else:
        values = np.concatenate([_block_by_time(session, blocks, block) for block in range(low, high)])
    return np.asarray(values[first - blocks.edges[low] : last - blocks.edges[low]])


def _block_by_time(session: "MefSession", blocks: _Blocks, block: int) -> FloatArray:
    """Where the stamps of two blocks overlap, pymef gives the later block's samples."""
    out = np.full(blocks.edges[block + 1] - blocks.edges[block], np.nan)
    start = blocks.origin + round(1e6 * blocks.stamps[block])
    values = session.read_ts_channels_uutc(blocks.name, [start, start + round(1e6 * len(out) / blocks.sfreq)])
    out[: len(values)] = values[: len(out)]
    return out


def _union(parts: FloatArray, sample: float) -> list[tuple[float, float]]:
    """Return the times at which any channel has signal."""
    parts = parts[np.argsort(parts[:, 0])]
    reached = np.maximum.accumulate(parts[:, 1])
    gaps = np.flatnonzero(parts[1:, 0] - reached[:-1] > sample)
    starts, stops = [0.0, *parts[gaps + 1, 0].tolist()], [*reached[gaps].tolist(), float(reached[-1])]
    return list(zip(starts, stops, strict=True))


def _date(microseconds: int) -> datetime | None:
    try:
        return datetime(1970, 1, 1) + timedelta(microseconds=microseconds) if microseconds > 0 else None
    except OverflowError:
        return None


def _lowpass(session: "MefSession") -> float | None:
    settings = [each["section_2"] for each in session.session_md["time_series_channels"].values()]
    return usual_lowpass(
        [float(each["high_frequency_filter_setting"][0]) for each in settings],
        [float(each["low_frequency_filter_setting"][0]) for each in settings],
    )
