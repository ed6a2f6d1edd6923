"""Choosing and reading the clean minute."""

from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.electrodes.contacts import Contacts
from seegmap.io.events.annotations import good_spans
from seegmap.io.recordings.recording import Segment
from seegmap.methods.biomarkers.layout import incidence
from seegmap.methods.biomarkers.settings import N_SEGMENTS, SEGMENT_SECONDS
from seegmap.notes import Notes
from seegmap.preprocessing.clean_signals import Signals, choose_mains, read_signals
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.interictal import check_segment, quiet_spans
from seegmap.preprocessing.pairing import consecutive_pairs
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.signals.montage import by_shaft, first_number, grid_columns
from seegmap.signals.spans import TICK, Span, intersect, subtract

_ATTEMPTS = 4


@dataclass(frozen=True)
class Minute:
    """Segments of shape (n_channels, n_samples), with the mains still in them."""

    signals: Signals
    segments: list[FloatArray]
    spans: list[Span]
    mains: float | None


@dataclass(frozen=True)
class ContactSignals:
    """The segments of the contacts behind the channels, each less an average.

    `averaging` is the matrix that gave those averages. `ends` has each channel's contacts in a column.
    """

    segments: list[FloatArray]
    averaging: FloatArray
    ends: IntArray


def row_lengths(contacts: Contacts) -> dict[str, int]:
    """Return the number of contacts in a row of each grid: as declared, else as the coordinates show."""
    if contacts.positions is None:
        return dict(contacts.columns)
    return grid_columns(contacts.shafts, contacts.numbers, contacts.positions) | contacts.columns


def first_numbers(contacts: Contacts) -> dict[str, int]:
    """Return the number that starts the first row of each grid."""
    members = by_shaft(contacts.shafts, contacts.numbers)
    return {
        shaft: first_number(members[shaft], contacts.positions, columns)
        for shaft, columns in row_lengths(contacts).items()
    } | contacts.firsts


def _both_directions(contacts: Contacts, notes: Notes) -> list[tuple[int, int]]:
    """Pair each contact with the next, and on a grid also with the one in the next row."""
    columns = row_lengths(contacts)
    along = consecutive_pairs(contacts, notes)
    row_of = {key: row for row, key in enumerate(zip(contacts.shafts, contacts.numbers, strict=True))}
    across = [
        (row, row_of[shaft, number + columns[shaft]])
        for (shaft, number), row in row_of.items()
        if shaft in columns and number is not None and (shaft, number + columns[shaft]) in row_of
    ]
    return along + sorted(across, key=lambda pair: (contacts.shafts[pair[0]], contacts.numbers[pair[0]]))


def _last_minute(spans: list[Span]) -> list[Span]:
    """Return the last unbroken minute, or failing that the last whole segments that there are."""
    sizes = [int((stop - start) / SEGMENT_SECONDS + TICK) for start, stop in spans]
    for (_, stop), size in zip(spans[::-1], sizes[::-1], strict=True):
        if size >= N_SEGMENTS:
            return [(stop - N_SEGMENTS * SEGMENT_SECONDS, stop)]
    chosen = []
    wanted = N_SEGMENTS
    for (_, stop), size in zip(spans[::-1], sizes[::-1], strict=True):
        taken = min(size, wanted)
        if taken:
            chosen.append((stop - taken * SEGMENT_SECONDS, stop))
            wanted -= taken
    return chosen[::-1]


def read_minute(source: OpenRecording, given: Span | None, options: InputOptions, notes: Notes) -> Minute:
    """Read --segment, else the last minute that is marked good, else the last clean one."""
    recording = source.recording
    check_segment(recording, given)
    spans = quiet_spans(recording, notes)
    spans = intersect(spans, [given] if given else good_spans(recording) or recording.spans)
    # Missing or flat signal shows only once it is read, and then the choice is made again without it.
    for _ in range(_ATTEMPTS):
        chosen = _last_minute(spans) if given is None else _long_enough(spans)
        if not chosen:
            break
        own = Notes(quiet=True)  # what is found in time that is then avoided must not be reported
        requests = [(source, span) for span in chosen]
        signals = read_signals(requests, options.montage or "bipolar", 0, own, pairing=_both_directions)
        holes = _holes(signals, chosen)
        if not holes:
            for warning in own.warnings:
                notes.warn(warning, warning.code or Code.SIGNAL, warning.channels)
            notes.absorb(own)
            return _cut(source, signals, chosen, options, notes)
        notes.note(
            f"{recording.name}: the signal is missing or flat near {holes[0][0]:.0f} s, which was avoided."
        )
        spans = subtract(spans, holes)
    raise SeegmapError(
        f"{recording.name}: no clean {SEGMENT_SECONDS:g} s were found. Choose a time with --segment START "
        "STOP."
    )


def _long_enough(spans: list[Span]) -> list[Span]:
    return [(start, stop) for start, stop in spans if stop - start >= SEGMENT_SECONDS - TICK]


def _holes(signals: Signals, chosen: list[Span]) -> list[Span]:
    """Return the chosen time that cannot be used. Up to one sample is only rounding at an edge."""
    read = [each.span for each in signals.segments]
    usable = [span for spans in signals.usable for span in spans]
    holes = intersect(subtract(read, usable), chosen)
    return [(start, stop) for start, stop in holes if stop - start > 1 / signals.sfreq]


def read_contacts(source: OpenRecording, minute: Minute) -> ContactSignals | None:
    """Read the contacts behind a minute's channels, or return None if they were not re-referenced."""
    montage, contacts = minute.signals.montage, minute.signals.contacts
    if montage.kind == "none":
        return None
    if montage.kind == "average":
        return _less_their_average(minute.segments, ends=np.arange(len(montage.names))[None])
    if montage.second is None:
        return _contacts_from_pairs(montage.names, minute.segments)
    used, ends = np.unique([montage.first, montage.second], return_inverse=True)
    picks = [contacts.picks[row] for row in used]
    unbroken = [source.recording.read(picks, *span, 0.0) for span in minute.spans]
    finite = (np.nan_to_num(each, posinf=0, neginf=0) for each in _segments(unbroken, minute.spans))
    return _less_their_average([each - each.mean(axis=0) for each in finite], ends.reshape(2, -1))


def _less_their_average(segments: list[FloatArray], ends: IntArray) -> ContactSignals:
    """Describe contacts from which the average of them all has been taken."""
    count = len(segments[0])
    return ContactSignals(segments, np.full((count, count), 1 / count), ends)


def _contacts_from_pairs(names: list[str], segments: list[FloatArray]) -> ContactSignals:
    """Recover the contacts of a file that holds only pairs, each less its own shaft's average."""
    weights = incidence(names)
    unmix = np.linalg.pinv(weights)
    firsts = weights.argmax(axis=1)
    # A channel that is no pair has its one contact at both ends.
    seconds = np.where(weights.min(axis=1) < 0, weights.argmin(axis=1), firsts)
    averaging = np.eye(len(unmix)) - unmix @ weights
    return ContactSignals([unmix @ each for each in segments], averaging, np.array([firsts, seconds]))


def _segments(unbroken: list[Segment], spans: list[Span]) -> list[FloatArray]:
    """Cut each span into whole segments, all of one length."""
    length = int(SEGMENT_SECONDS * unbroken[0].sfreq)
    segments = []
    for segment, (start, stop) in zip(unbroken, spans, strict=True):
        starts = start + SEGMENT_SECONDS * np.arange(int((stop - start) / SEGMENT_SECONDS + TICK))
        firsts = segment.samples(starts).clip(0, segment.data.shape[1] - length)
        segments += [segment.data[:, first : first + length] for first in firsts]
    return segments


def _cut(
    source: OpenRecording, signals: Signals, spans: list[Span], options: InputOptions, notes: Notes
) -> Minute:
    segments = _segments(signals.segments, spans)
    if len(segments) < N_SEGMENTS:
        notes.warn(
            f"{source.recording.name}: only {len(segments)} clean segments of {SEGMENT_SECONDS:g} s are "
            f"used, not {N_SEGMENTS}, so the markers are noisier than the paper's.",
            Code.SHORT_DATA,
        )
    return Minute(signals, segments, spans, choose_mains(source, options.line_freq, signals.segments, notes))
