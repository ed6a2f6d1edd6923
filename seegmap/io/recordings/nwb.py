"""The ElectricalSeries of an NWB file, through pynwb (the `nwb` extra)."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, library_errors, listing
from seegmap.io.recordings.clock import lay_out
from seegmap.io.recordings.encodings import Decoder
from seegmap.io.recordings.recording import Channel, Event, Recording, check_channel_count
from seegmap.limits import MAX_SAMPLES
from seegmap.notes import Notes

if TYPE_CHECKING:
    from pynwb import NWBFile
    from pynwb.core import DynamicTable
    from pynwb.ecephys import ElectricalSeries

_NAME_COLUMNS = ("label", "labels", "channel_name", "name", "electrode_name", "origchannel_name")
_TEXT_COLUMNS = ("label", "labels", "annotation", "trial_type", "event_type", "description", "tags")
_READ_VALUES = 2_000_000


@dataclass(frozen=True)
class _Piece:
    """One series: where its samples are, and what turns them into microvolts."""

    file: str
    dataset: str
    samples: int
    gains: FloatArray
    shift: float


def read_nwb(path: Path, decode: Decoder) -> Recording:
    """Open an NWB file. Times count from the first sample, not from the session's start."""
    try:
        import h5py
        from pynwb import NWBHDF5IO
    except ImportError:
        raise SeegmapError(
            f'{path.name}: NWB needs an extra. In the clone, run: pip install ".[nwb]"'
        ) from None
    if not h5py.is_hdf5(path):
        raise SeegmapError(f"{path.name}: not an NWB file, since it is not HDF5. Copy or export it again.")
    try:
        with library_errors(path.name), NWBHDF5IO(str(path), "r", load_namespaces=True) as file:
            return _recording(path, file.read(), lambda v: decode(v) if isinstance(v, bytes) else str(v))
    except SeegmapError as error:
        if "truncated file" in str(error):
            raise SeegmapError(f"{path.name}: the file is cut short. Copy it again.") from error
        raise


def _recording(path: Path, content: "NWBFile", text: Callable[[object], str]) -> Recording:
    notes = Notes()
    chosen = _choose(path.name, content, notes)
    table = chosen[0].electrodes.table
    rows = _rows(chosen[0])
    check_channel_count(path.name, len(rows))
    pieces = [_piece(path.name, series) for series in chosen]
    bounds = np.cumsum([0, *(piece.samples for piece in pieces)]).tolist()
    timings = [_timing(path.name, series) for series in chosen]
    sfreq = timings[0][0]
    stored = np.concatenate([(at + low) / sfreq for (_, at, _), low in zip(timings, bounds, strict=False)])
    stamps = np.concatenate([times for _, _, times in timings])
    if (np.diff(stamps - stored) < -1 / sfreq).any() or any(abs(t[0] / sfreq - 1) > 1e-4 for t in timings):
        raise SeegmapError(
            f"{path.name}: {listing((s.name for s in chosen), quote=True)} hold the same electrodes at the "
            "same time or at different rates. Export the one you need."
        )
    clock = lay_out(stored, stamps, bounds[-1] / sfreq, 0.75 / sfreq)
    found = sorted(_events(content, text), key=lambda event: event.onset)
    events = [replace(event, onset=clock.follow(event.onset, stored, stamps)) for event in found]

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        out = np.empty((len(picks), last - first), dtype=np.float32)
        for piece, start, stop in zip(pieces, bounds[:-1], bounds[1:], strict=True):
            low, high = max(first, start), min(last, stop)
            if low < high:
                _fill(out[:, low - first : high - first], piece, list(picks), low - start)
        return out

    labels = _labels(path.name, table, text, notes)
    channels = [Channel(labels[row], sfreq) for row in rows]
    recording = Recording(path.name, channels, clock.spans, events, reader, path, notes=notes)
    recording.started = _started(content, float(stamps[0]))
    recording.bad |= {labels[row]: "marked bad in the recording" for row in _bad_rows(table, rows)}
    return recording


def _bad_rows(table: "DynamicTable", rows: Sequence[int]) -> list[int]:
    """Return the electrodes that a column "bad" or "good" marks as bad. The format defines neither."""
    bad = []
    for column, means_bad in (("bad", True), ("good", False)):
        if column not in table.colnames:
            continue
        flags = np.asarray(table[column][:])
        if flags.dtype.kind in "biu":  # booleans or integers
            bad += [row for row in rows if bool(flags[row]) == means_bad]
    return bad


def _started(content: "NWBFile", first_stamp: float) -> datetime | None:
    zero: datetime = content.timestamps_reference_time or content.session_start_time
    try:
        return zero.replace(tzinfo=None) + timedelta(seconds=first_stamp)
    except (OverflowError, ValueError):
        return None


def _rows(series: "ElectricalSeries") -> tuple[int, ...]:
    return tuple(int(row) for row in series.electrodes.data[:])


def _choose(name: str, content: "NWBFile", notes: Notes) -> list["ElectricalSeries"]:
    """Return the series with the most electrodes, in order of time. Acquired ones outrank processed ones."""
    from pynwb.ecephys import ElectricalSeries, SpikeEventSeries

    found = [
        each
        for each in content.objects.values()
        if isinstance(each, ElectricalSeries) and not isinstance(each, SpikeEventSeries) and len(each.data)
    ]
    if not found:
        raise SeegmapError(f"{name}: it holds no ElectricalSeries. Export the signal as one, or as EDF.")
    pool = [each for each in found if each.get_ancestor("ProcessingModule") is None] or found
    widest = _rows(max(sorted(pool, key=lambda each: each.name), key=lambda each: len(_rows(each))))
    chosen = [each for each in pool if _rows(each) == widest]
    if others := sorted(each.name for each in found if each not in chosen):
        notes.warn(
            f"{name}: {listing((each.name for each in chosen), quote=True)} was read, "
            f"and not {listing(others, quote=True)}.",
            Code.SIGNAL,
        )
    return sorted(chosen, key=lambda each: each.starting_time if each.rate else each.timestamps[0])


def _piece(name: str, series: "ElectricalSeries") -> _Piece:
    data, count = series.data, len(_rows(series))
    if (data.shape[1:] or (1,)) != (count,):
        raise SeegmapError(
            f'{name}: "{series.name}" is not stored as time by its {count} electrodes. Export it again.'
        )
    each = np.ones(count) if series.channel_conversion is None else np.asarray(series.channel_conversion[:])
    # The format fixes the unit as volts.
    return _Piece(
        data.file.filename, data.name, len(data), 1e6 * series.conversion * each, 1e6 * series.offset
    )


def _fill(out: FloatArray, piece: _Piece, picks: list[int], first: int) -> None:
    import h5py

    batch = max(1, _READ_VALUES // len(piece.gains))
    with library_errors(Path(piece.file).name), h5py.File(piece.file, "r") as file:
        for done in range(0, out.shape[1], batch):
            size = min(batch, out.shape[1] - done)
            values = file[piece.dataset][first + done : first + done + size].reshape(size, -1)
            out[:, done : done + size] = (values[:, picks] * piece.gains[picks] + piece.shift).T


def _timing(name: str, series: "ElectricalSeries") -> tuple[float, FloatArray, FloatArray]:
    """Return the sampling rate, some samples' numbers, and their times."""
    if series.rate:
        return float(series.rate), np.zeros(1), np.array([float(series.starting_time)])
    if len(series.data) > MAX_SAMPLES // 10:
        raise SeegmapError(f"{name}: more than {MAX_SAMPLES // 10:,} time stamps. Export a shorter time.")
    stamps = np.asarray(series.timestamps[:], dtype=float)
    steps = np.diff(stamps)
    if len(stamps) != len(series.data) or not len(steps) or not (steps > 0).all():
        raise SeegmapError(f'{name}: the time stamps of "{series.name}" are missing or do not rise.')
    sfreq = 1 / float(steps[steps < 1.75 * np.median(steps)].mean())
    whole = abs(sfreq - round(sfreq)) < 1e-6 * sfreq
    return float(round(sfreq)) if whole else sfreq, np.arange(len(stamps), dtype=float), stamps


def _labels(name: str, table: "DynamicTable", text: Callable[[object], str], notes: Notes) -> list[str]:
    """Return the name of every electrode of the table. The format has no fixed column for them."""
    columns = {column.lower(): column for column in table.colnames}
    for key in (*_NAME_COLUMNS, "location"):
        labels = [text(value).strip() for value in table[columns[key]][:]] if key in columns else []
        numbered = len(set(labels)) == len(labels) and all(label[-1:].isdigit() for label in labels)
        if (numbered and labels) or (key != "location" and len(set(labels)) > len(labels) / 2):
            notes.note(f"{name}: the channels' names are the electrodes' column \"{columns[key]}\".")
            return labels
    notes.warn(
        f"{name}: its electrodes have no column of names (label), so each is named by its group and its "
        "place in it. Check that these are the contacts' numbers.",
        Code.CHANNEL,
    )
    seen: Counter[str] = Counter()
    labels = []
    for group in (each.name for each in table["group"][:]):
        seen[group] += 1
        labels.append(f"{group}_{seen[group]}" if group[-1].isdigit() else f"{group}{seen[group]}")
    return labels


def _events(content: "NWBFile", text: Callable[[object], str]) -> Iterator[Event]:
    """Yield annotations, events and intervals, on the session's clock."""
    from pynwb.core import DynamicTable
    from pynwb.misc import AnnotationSeries

    for each in content.objects.values():
        if isinstance(each, AnnotationSeries):
            for time, value in zip(each.get_timestamps()[:], each.data[:], strict=True):
                yield Event(float(time), 0.0, text(value))
        elif isinstance(each, DynamicTable) and {"start_time", "timestamp"} & set(each.colnames):
            yield from _table_events(each, text)


def _table_events(table: "DynamicTable", text: Callable[[object], str]) -> Iterator[Event]:
    def column(name: str) -> FloatArray:
        return np.asarray(table[name][:] if name in table.colnames else [np.nan] * len(table), dtype=float)

    intervals = "start_time" in table.colnames
    starts = column("start_time" if intervals else "timestamp")
    lengths = np.nan_to_num(column("stop_time") - starts if intervals else column("duration")).clip(0)
    sources = [table[name][:] for name in _TEXT_COLUMNS if name in table.colnames]
    for row in np.flatnonzero(np.isfinite(starts)):
        texts = (" ".join(map(text, np.atleast_1d(source[row]).tolist())).strip() for source in sources)
        said = "bad" if table.name == "invalid_times" else next(filter(None, texts), table.name)
        yield Event(float(starts[row]), float(lengths[row]), said)
