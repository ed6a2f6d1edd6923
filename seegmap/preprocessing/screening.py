"""Deciding which contacts and times are fit to analyse. Nothing here changes a signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.contacts import Contacts, find_bad
from seegmap.io.events.annotations import bad_periods
from seegmap.io.recordings.recording import Segment
from seegmap.notes import Notes
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.signals.quality import ODD_GAIN, WRONG_GAIN, relative_gains, screen
from seegmap.signals.spans import Span, intersect, subtract


@dataclass(frozen=True)
class Verdict:
    """The rows of the good contacts, and for each segment its usable times and the samples to blank."""

    good: list[int]
    usable: list[list[Span]]
    blanks: list[list[slice]]


def shared_contacts(main: OpenRecording, sources: list[OpenRecording], notes: Notes) -> Contacts:
    """Return the contacts of `main` that are good in every source."""
    contacts = main.contacts
    for source in sources:
        if source is main:
            continue
        name = source.recording.name
        notes.absorb(source.notes)
        # Two files of one amplifier may state its rate with different rounding.
        if abs(source.contacts.sfreq / contacts.sfreq - 1) > 1e-4:
            raise SeegmapError(
                f"{name} is sampled at {source.contacts.sfreq:g} Hz and {main.recording.name} at "
                f"{contacts.sfreq:g} Hz, so their power cannot be compared. Use a baseline of the same rate."
            )
        shared = set(source.contacts.names)
        for missing in (each for each in contacts.names if each not in shared):
            notes.drop(missing, f"missing or bad in {name}")
        contacts = contacts.subset([row for row, each in enumerate(contacts.names) if each in shared])
        if not contacts.names:
            raise SeegmapError(f"{name} and {main.recording.name} have no good contact in common.")
    return contacts


def marked_picks(name: str, source: OpenRecording, notes: Notes) -> list[int]:
    """Return the channels that an artefact's mark names: a contact, a pair, or several of them."""
    # A label can hold a space, so spaces separate names only where the whole is none.
    for parts in ([name], name.split()):
        found = [find_bad(part, source.recording) for part in parts]
        if picks := [pick for single, pair in found for pick in (*single, *pair)]:
            return picks
    marked = f"{source.recording.name}: an artefact is marked on"
    notes.warn(
        f"{marked} a channel that the recording does not have.",
        Code.SIGNAL,
        aloud=f'{marked} "{name}", which matches no channel.',
    )
    return []


def bad_marks(source: OpenRecording, span: Span) -> list[tuple[Span, BoolArray]]:
    """Return each segment that is marked bad in a piece, with the contacts that it concerns."""
    marks = []
    for period in bad_periods(source.recording):
        if period.onset < span[1] and period.onset + period.duration > span[0]:
            picks = [pick for name in period.channels for pick in marked_picks(name, source, source.notes)]
            if period.channels:
                rows = np.isin(source.contacts.picks, picks)
            else:
                rows = np.ones(len(source.contacts.picks), dtype=bool)
            marks.append(((period.onset, period.onset + period.duration), rows))
    return marks


def unmarked_contacts(
    contacts: Contacts, requests: Sequence[tuple[OpenRecording, Span]], notes: Notes
) -> Contacts:
    """Return the contacts that have no artefact of their own marked in the requested time."""
    marked: dict[str, str] = {}
    for source, span in requests:
        name_of = dict(zip(source.contacts.picks, source.contacts.names, strict=True))
        for period in bad_periods(source.recording):
            if period.channels and intersect([span], [(period.onset, period.onset + period.duration)]):
                picks = [pick for name in period.channels for pick in marked_picks(name, source, notes)]
                reason = f"marked as an artefact at {period.onset:g} s"
                marked |= {name_of[pick]: reason for pick in picks if pick in name_of}
    for name, reason in marked.items():
        notes.drop(name, reason)
    if marked.keys() >= set(contacts.names):
        raise SeegmapError(
            f"{requests[-1][0].recording.name}: every contact is marked bad in the analysed time."
        )
    return contacts.subset([row for row, name in enumerate(contacts.names) if name not in marked])


def judge(
    name: str,
    contacts: Contacts,
    segments: Sequence[Segment],
    marked: list[list[Span]],
    kind: str,
    notes: Notes,
) -> Verdict:
    """Find the faulty contacts and the dropouts, outside the `marked` times. `kind` is the montage."""
    ignored = [
        [segment.between(*span) for span in spans] for segment, spans in zip(segments, marked, strict=True)
    ]
    screening = screen([segment.data for segment in segments], contacts.sfreq, ignored)
    dropouts = []
    usable = []
    blanks = []
    for number, segment in enumerate(segments):
        cuts = screening.dropouts[number]
        times = [_in_seconds(cut, segment) for cut in cuts]
        dropouts += times
        usable.append(subtract([segment.span], times + marked[number]))
        blanks.append(cuts + ignored[number])

    gains = _gains_at_rest(contacts, segments, usable)
    gains[list(screening.faults)] = np.nan  # a contact is given only one fault
    faults = screening.faults | gain_faults(name, contacts, gains, kind, notes)
    good = _without_faulty(name, contacts, faults, notes)
    for start, stop in dropouts:
        notes.warn(
            f"{name}: the signal is missing or flat from {start:.1f} to {stop:.1f} s; left out.", Code.SIGNAL
        )
    return Verdict(good, usable, blanks)


def _in_seconds(samples: slice, segment: Segment) -> Span:
    return segment.start + samples.start / segment.sfreq, segment.start + samples.stop / segment.sfreq


def _gains_at_rest(contacts: Contacts, segments: Sequence[Segment], usable: list[list[Span]]) -> FloatArray:
    """Return each contact's size, relative to the typical contact's."""
    # Of several segments, the last may be a seizure.
    at_rest = segments[:-1] or segments
    resting = [
        segment.data[:, segment.between(*span)]
        for segment, spans in zip(at_rest, usable, strict=False)
        for span in spans
    ]
    return relative_gains(resting, contacts.sfreq) if resting else np.ones(len(contacts.names))


def _without_faulty(name: str, contacts: Contacts, faults: dict[int, str], notes: Notes) -> list[int]:
    """Return the rows of the contacts that have no fault, and record the others."""
    for row, fault in faults.items():
        notes.drop(contacts.names[row], fault)
    good = [row for row in range(len(contacts.names)) if row not in faults]
    if not good:
        found = listing(dict.fromkeys(faults.values()))
        raise SeegmapError(f"{name}: no contact has usable signal in the analysed time ({found}).")
    if faults:
        found = listing(f"{contacts.names[row]} ({fault})" for row, fault in faults.items())
        notes.warn(
            f"{name}: left out, so activity there cannot be seen: {found}.",
            Code.CHANNEL,
            [contacts.names[row] for row in faults],
        )
    return good


def gain_faults(name: str, contacts: Contacts, gains: FloatArray, kind: str, notes: Notes) -> dict[int, str]:
    """Return the contacts whose gain is surely wrong, and warn of those whose gain may be."""
    departures = np.maximum(gains, 1 / gains)
    wrong = departures > WRONG_GAIN
    if kind == "bipolar":
        shafts = np.array(contacts.shafts)
        for shaft in set(shafts[wrong]):
            own = gains[(shafts == shaft) & np.isfinite(gains)]
            # An electrode that has one gain throughout still gives true pairs.
            if len(own) > 1 and own.max() < ODD_GAIN * own.min():
                wrong[shafts == shaft] = False

    def size(row: int) -> str:
        return f"{departures[row]:,.0f} times {'larger' if gains[row] > 1 else 'smaller'}"

    odd = np.flatnonzero((departures > ODD_GAIN) & ~wrong).tolist()
    if odd:
        notes.warn(
            f"{name}: far from the typical contact's size at rest, but kept: "
            f"{listing(f'{contacts.names[row]} ({size(row)})' for row in odd)}. Check the gain, and leave "
            "out a faulty contact with --bad.",
            Code.CHANNEL,
            [contacts.names[row] for row in odd],
        )
    return {
        row: f"wrong gain: {size(row)} than the typical contact at rest"
        for row in np.flatnonzero(wrong).tolist()
    }


def check_scale(
    rest: OpenRecording, main: OpenRecording, segments: Sequence[Segment], verdict: Verdict, notes: Notes
) -> None:
    """Warn when a separate baseline differs in size on most contacts, as with another gain or unit."""
    before = _typical_size(segments[0], verdict.usable[0], verdict.good)
    during = _typical_size(segments[-1], verdict.usable[-1], verdict.good)
    # A seizure's first seconds are on few contacts, so they hardly change the typical one.
    if before > 0 and (during < before / 3 or during > before * 3):
        notes.warn(
            f"{main.recording.name}: its typical contact is {during / before:.3g} times as large as in "
            f"{rest.recording.name}. If gain, unit or reference differ, that baseline is not valid.",
            Code.BASELINE,
        )


def _typical_size(segment: Segment, usable: list[Span], rows: list[int]) -> float:
    """Return the contacts' median deviation in the first usable seconds, before a seizure has spread."""
    start, stop = next((span for span in usable if span[1] - span[0] > 0.1), segment.span)
    opening = segment.data[rows, segment.between(start, min(stop, start + 2))]
    return np.median(opening.std(axis=1))


def silent_channels(segments: Sequence[Segment], usable: list[list[Span]]) -> BoolArray:
    """Return which channels cancel exactly, as two copies of one signal do."""
    silent = np.zeros(len(segments[0].data), dtype=bool)
    for segment, spans in zip(segments, usable, strict=True):
        for span in spans:
            part = segment.data[:, segment.between(*span)]
            # Under a second, a good channel can be flat by chance.
            if part.shape[1] >= segment.sfreq:
                step = part.shape[1] // 200 + 1  # some 200 samples are enough to tell
                silent |= np.ptp(part[:, ::step], axis=1) == 0
    return silent
