"""A recording's channels over hours: chosen once, then read a segment at a time."""

from dataclasses import dataclass, replace
from threading import Lock

import numpy as np

from seegmap.arrays import BoolArray, FloatArray, IntArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.recordings.recording import Segment
from seegmap.preprocessing.clean_signals import choose_mains
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.pairing import make_montage
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.preprocessing.screening import bad_marks, gain_faults
from seegmap.signals.montage import Montage
from seegmap.signals.quality import relative_gains, screen
from seegmap.signals.spans import Span, runs, total

_SAMPLES, _SAMPLE_SECONDS = 6, 10.0  # the segments from which the contacts and the mains are judged
_CELLS = 10  # a second; a contact that holds one value through two cells is dead
_READING = Lock()  # the libraries behind some formats cannot read from two threads


@dataclass(frozen=True)
class Channels:
    """`spans` are the times to analyse, and `marks` the bad segments with the contacts that each concerns."""

    source: OpenRecording
    montage: Montage
    mains: float | None
    spans: list[Span]
    marks: list[tuple[Span, BoolArray]]

    @property
    def electrodes(self) -> IntArray:
        """A number for the electrode of each channel."""
        return np.unique(self.source.contacts.shafts, return_inverse=True)[1][self.montage.first]

    def read(self, start: float, stop: float) -> Segment:
        """Return the channels within one span, with NaN wherever one of their contacts is dead or marked."""
        with _READING:
            segment = self.source.recording.read(self.source.contacts.picks, start, stop)
        data = segment.data
        blanks = _dead(segment)
        for (low, high), rows in self.marks:
            if low < stop and high > start:
                blanks += [(row, segment.between(low, high)) for row in np.flatnonzero(rows).tolist()]
        for row, cut in blanks:
            data[row, cut] = np.nan
        with np.errstate(invalid="ignore"):
            if self.montage.kind != "average":
                return replace(segment, data=self.montage.apply(data))
            # The average is of the contacts that are sound just then, or one NaN would blank them all.
            known = np.isfinite(data)
            data -= data.sum(axis=0, where=known) / known.sum(axis=0, dtype=np.float32)
        return segment


def _dead(segment: Segment) -> list[tuple[int, slice]]:
    """Return where each contact is flat. A pair with one dead contact is not flat, and would look sound."""
    start, stop = segment.span
    cells = np.arange(np.ceil(start * _CELLS - 1e-6), np.floor(stop * _CELLS + 1e-6) + 1)
    bounds = segment.samples(cells / _CELLS).clip(0, segment.data.shape[1])
    if len(bounds) < 3:
        return []
    # Comparing the cells' ends is cheap, and leaves few contacts to check sample by sample.
    firsts = segment.data[:, bounds[:-1]]
    level = firsts == segment.data[:, bounds[1:] - 1]
    likely = level[:, :-1] & level[:, 1:] & (firsts[:, :-1] == firsts[:, 1:])
    found = []
    for row in np.flatnonzero(likely.any(axis=1)).tolist():
        values = segment.data[row, : bounds[-1]]
        flat = np.maximum.reduceat(values, bounds[:-1]) == np.minimum.reduceat(values, bounds[:-1])
        dead = runs(likely[row] & flat[:-1] & flat[1:])
        found += [(row, slice(bounds[run.start], bounds[run.stop + 1])) for run in dead]
    return found


def choose_channels(source: OpenRecording, spans: list[Span], options: InputOptions) -> Channels:
    """Choose the montage and the mains from segments spread over `spans`."""
    recording, notes, kind = source.recording, source.notes, options.montage or "bipolar"
    samples = [recording.read(source.contacts.picks, *span) for span in _spread(spans)]
    faults = _faults(recording.name, source, [each.data for each in samples], kind)
    for row, fault in faults.items():
        notes.drop(source.contacts.names[row], fault)
    if faults:
        found = listing(f"{source.contacts.names[row]} ({fault})" for row, fault in faults.items())
        notes.warn(
            f"{recording.name}: left out, so activity there cannot be seen: {found}.",
            Code.CHANNEL,
            [source.contacts.names[row] for row in faults],
        )
    good = [row for row in range(len(source.contacts.names)) if row not in faults]
    contacts = source.contacts.subset(good)
    montage = make_montage(contacts, kind, notes)
    if not montage.names:
        raise SeegmapError(
            f"{recording.name}: the {kind} montage has no channel, from the good contacts "
            f"{listing(contacts.names)}. Try --montage none."
        )
    for number, each in enumerate(samples):
        data = np.nan_to_num(each.data[good], copy=False, posinf=0, neginf=0)
        samples[number] = replace(each, data=montage.apply(data))
    # `choose_mains` takes its last segment for a seizure, so one is given twice.
    mains = choose_mains(source, options.line_freq, [*samples, samples[-1]], notes)
    source = replace(source, contacts=contacts)
    return Channels(source, montage, mains, spans, bad_marks(source, (0, recording.duration)))


def _spread(spans: list[Span]) -> list[Span]:
    """Return a few short spans, evenly spaced over the analysed time, and each inside one of `spans`."""
    count = int(np.clip(total(spans) // _SAMPLE_SECONDS, 1, _SAMPLES))
    ends = np.cumsum([stop - start for start, stop in spans])
    chosen = []
    for at in (np.arange(count) + 0.5) / count * ends[-1]:
        number = int(np.searchsorted(ends, at))
        low, high = spans[number]
        start = max(low, min(high - (ends[number] - at) - _SAMPLE_SECONDS / 2, high - _SAMPLE_SECONDS))
        chosen.append((start, min(high, start + _SAMPLE_SECONDS)))
    return chosen


def _faults(name: str, source: OpenRecording, samples: list[FloatArray], kind: str) -> dict[int, str]:
    """Return the contacts that are faulty throughout. A fault that passes costs only its own time."""
    contacts = source.contacts
    clipped = [
        {row for row, fault in screen([data], contacts.sfreq, [[]]).faults.items() if fault == "clipped"}
        for data in samples
    ]
    gains = np.median([relative_gains([data], contacts.sfreq) for data in samples], axis=0)
    faults = dict.fromkeys(sorted(set.intersection(*clipped)), "clipped")
    return faults | gain_faults(name, contacts, gains, kind, source.notes)
