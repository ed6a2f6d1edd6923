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
    """The rows of the good contacts, and for each stretch its usable times and the samples to blank."""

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
            rows = np.isin(source.contacts.picks, picks) | (not period.channels)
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
    ignored = [[s.between(*span) for span in spans] for s, spans in zip(segments, marked, strict=True)]
    screening = screen([segment.data for segment in segments], contacts.sfreq, ignored)
    holes = [
        [(s.start + cut.start / s.sfreq, s.start + cut.stop / s.sfreq) for cut in dropouts]
        for s, dropouts in zip(segments, screening.dropouts, strict=True)
    ]
    usable = [subtract([s.span], a + b) for s, a, b in zip(segments, holes, marked, strict=True)]
    # Of several stretches, the last may be a seizure.
    resting = [
        segment.data[:, segment.between(*span)]
        for segment, spans in zip(segments[:-1] or segments, usable, strict=False)
        for span in spans
    ]
    gains = relative_gains(resting, contacts.sfreq) if resting else np.ones(len(contacts.names))
    gains[list(screening.faults)] = np.nan
    faults = screening.faults | gain_faults(name, contacts, gains, kind, notes)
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
    for start, stop in (hole for each in holes for hole in each):
        notes.warn(
            f"{name}: the signal is missing or flat from {start:.1f} to {stop:.1f} s; left out.", Code.SIGNAL
        )
    return Verdict(good, usable, [a + b for a, b in zip(screening.dropouts, ignored, strict=True)])


def gain_faults(name: str, contacts: Contacts, gains: FloatArray, kind: str, notes: Notes) -> dict[int, str]:
    """Return the contacts whose gain is surely wrong, and warn of those whose gain may be."""
    departures = np.maximum(gains, 1 / gains)
    wrong, shafts = departures > WRONG_GAIN, np.array(contacts.shafts)
    for shaft in set(shafts[wrong]) if kind == "bipolar" else ():
        own = gains[(shafts == shaft) & np.isfinite(gains)]
        # An electrode that has one gain throughout still gives true pairs.
        if len(own) > 1 and own.max() < ODD_GAIN * own.min():
            wrong[shafts == shaft] = False

    def size(row: int) -> str:
        return f"{departures[row]:,.0f} times {'larger' if gains[row] > 1 else 'smaller'}"

    if odd := np.flatnonzero((departures > ODD_GAIN) & ~wrong).tolist():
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
    sizes = []
    for segment, spans in ((segments[end], verdict.usable[end]) for end in (0, -1)):
        start, stop = next((span for span in spans if span[1] - span[0] > 0.1), segment.span)
        sizes.append(
            np.median(segment.data[verdict.good, segment.between(start, min(stop, start + 2))].std(axis=1))
        )
    before, during = sizes
    if before > 0 and (during < before / 3 or during > before * 3):
        notes.warn(
            f"{main.recording.name}: its typical contact is {during / before:.3g} times as large as in "
            f"{rest.recording.name}. If gain, unit or reference differ, that baseline is not valid.",
            Code.BASELINE,
        )


def silent_channels(segments: Sequence[Segment], usable: list[list[Span]]) -> BoolArray:
    """Return which channels cancel exactly, as two copies of one signal do."""
    silent = np.zeros(len(segments[0].data), dtype=bool)
    for segment, spans in zip(segments, usable, strict=True):
        for span in spans:
            part = segment.data[:, segment.between(*span)]
            if part.shape[1] >= segment.sfreq:
                silent |= np.ptp(part[:, :: part.shape[1] // 200 + 1], axis=1) == 0
    return silent
