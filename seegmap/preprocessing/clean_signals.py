"""From contacts in a file to clean channels: read, screen, re-reference, remove the mains."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.contacts import Contacts
from seegmap.io.events.annotations import bad_spans
from seegmap.io.recordings.recording import Segment
from seegmap.notes import Notes
from seegmap.preprocessing.pairing import Pairing, consecutive_pairs, make_montage
from seegmap.preprocessing.recorded_seizures import OpenRecording, RecordedSeizure
from seegmap.preprocessing.screening import (
    check_scale,
    judge,
    shared_contacts,
    silent_channels,
    unmarked_contacts,
)
from seegmap.preprocessing.seizure_entries import SeizureEntry
from seegmap.signals.mains import find_mains, remove_mains
from seegmap.signals.montage import Montage
from seegmap.signals.spans import TICK, Span, intersect


@dataclass(frozen=True)
class Signals:
    """The channels' signals over each requested span, and the parts of each that are usable."""

    montage: Montage
    segments: list[Segment]
    usable: list[list[Span]]
    mains: float | None
    contacts: Contacts

    @property
    def sfreq(self) -> float:
        """The sampling rate."""
        return self.segments[0].sfreq

    def without_samples(self) -> "Signals":
        """Return how the signals were made, without the memory that they take."""
        return replace(self, segments=[replace(each, data=each.data[:, :0].copy()) for each in self.segments])


def check_band(source: OpenRecording, highest: float, notes: Notes) -> None:
    """Refuse a frequency that the contacts' own sampling rate cannot hold, and warn of a filter below it."""
    sfreq = source.contacts.sfreq
    if highest >= sfreq / 2:
        raise SeegmapError(
            f"{source.recording.name}: its contacts are sampled at {sfreq:g} Hz, so {highest:g} Hz is not "
            f"below the Nyquist limit of {sfreq / 2:g} Hz. Choose a lower --band."
        )
    lowpass = source.recording.lowpass
    if lowpass and lowpass < 0.8 * highest and lowpass < 0.3 * sfreq:
        notes.warn(
            f"{source.recording.name}: it declares a low-pass filter at {lowpass:g} Hz, so little of the "
            f"band up to {highest:g} Hz may be left. Check --band.",
            Code.SIGNAL,
        )


def refuse_gap(recorded: RecordedSeizure, analysed: Span, flag: str) -> None:
    """Refuse to analyse a time that crosses a gap in the recording."""
    recording, onset = recorded.source.recording, recorded.seizure.onset
    for (_, stop), (start, _) in zip(recording.spans[:-1], recording.spans[1:], strict=True):
        if stop < analysed[1] - TICK and start > analysed[0] + TICK:
            crossed = (
                f"a join in the recording, {stop - onset:g} s"
                if start - stop < TICK
                else f"a gap in the recording, from {stop - onset:g} to {start - onset:g} s"
            )
            raise SeegmapError(
                f"{recording.name}: a window crosses {crossed} after the onset. "
                f"Choose {flag} on one side of it."
            )


def describe_seizure(recorded: RecordedSeizure, signals: Signals, baseline: list[Span]) -> SeizureEntry:
    """Return what was read for a seizure. Times are seconds from the start of their file."""
    entry: SeizureEntry = {
        "recording": recorded.source.recording.name,
        "electrodes": recorded.source.electrodes_name,
        "sfreq": signals.sfreq,
        "mark": recorded.seizure.mark,
        "onset": recorded.seizure.onset,
        "onset_source": recorded.seizure.source,
        "end": recorded.seizure.end,
        "baseline_recording": (recorded.rest or recorded.source).recording.name,
        "baseline": baseline,
        "montage": signals.montage.kind,
        "line_freq": signals.mains,
    }
    if grids := recorded.source.contacts.declared_grids.get("grids"):
        entry["grids"] = grids
    if recorded.auto_band:
        entry["auto_band"] = True
    return {**entry, **recorded.record}


def read_signals(
    requests: Sequence[tuple[OpenRecording, Span]],
    kind: str,
    line_freq: float | None,
    notes: Notes,
    pad: float = 0.0,
    highest: float = np.inf,
    pairing: Pairing = consecutive_pairs,
) -> Signals:
    """Read spans of one patient's recordings, with the same good channels in all.

    The first request should be at rest, since the mains is looked for there first. `pad` seconds more
    are read on each side where they exist, and the mains is removed up to `highest` Hz.
    """
    main = requests[-1][0]
    contacts = shared_contacts(main, [source for source, _ in requests], notes)
    contacts = unmarked_contacts(contacts, requests, notes)
    segments = [_read(source, contacts.names, span, pad) for source, span in requests]
    marked = [intersect([s.span], bad_spans(r[0].recording)) for s, r in zip(segments, requests, strict=True)]
    verdict = judge(main.recording.name, contacts, segments, marked, kind, notes)
    if requests[0][0] is not main:
        check_scale(requests[0][0], main, segments, verdict, notes)
    contacts = contacts.subset(verdict.good)
    montage = make_montage(contacts, kind, notes, pairing)

    # Segments are replaced one at a time, so that only one is ever held twice.
    for number, blanks in enumerate(verdict.blanks):
        segments[number] = _only(segments[number], verdict.good)
        segments[number] = _referenced(segments[number], montage, blanks)
    silent = silent_channels(segments, verdict.usable)
    for row in np.flatnonzero(silent):
        notes.drop(montage.names[row], "flat after re-referencing: its contacts hold the same signal")
    live = np.flatnonzero(~silent)
    montage = montage.subset(live)
    for number in range(len(segments)):
        segments[number] = _only(segments[number], live.tolist())
    if not montage.names:
        raise SeegmapError(
            f"{main.recording.name}: the {kind} montage has no channel, from the good contacts "
            f"{listing(contacts.names)}. Try --montage none."
        )

    mains = choose_mains(main, line_freq, segments, notes)
    for segment, spans in zip(segments, verdict.usable, strict=True):
        if mains:
            remove_mains_in(segment, spans, mains, highest)
    return Signals(montage, segments, verdict.usable, mains, contacts)


def remove_mains_in(segment: Segment, spans: list[Span], mains: float, highest: float = np.inf) -> None:
    """Remove the mains from some spans of a segment, in place."""
    for span in spans:
        part = segment.data[:, segment.between(*span)]
        remove_mains(part, segment.sfreq, mains, highest, out=part)


def _read(source: OpenRecording, names: list[str], span: Span, pad: float) -> Segment:
    pick_of = dict(zip(source.contacts.names, source.contacts.picks, strict=True))
    return source.recording.read([pick_of[name] for name in names], *span, pad)


def _only(segment: Segment, rows: list[int]) -> Segment:
    return segment if len(rows) == len(segment.data) else replace(segment, data=segment.data[rows])


def _referenced(segment: Segment, montage: Montage, blanks: list[slice]) -> Segment:
    """Return the montage's channels, with zeros in the `blanks`."""
    with np.errstate(invalid="ignore"):
        data = montage.apply(segment.data)
    for cut in blanks:
        data[:, cut] = 0
    # Single missing values can lie unseen in the blocks that a marked segment touches.
    if blanks:
        np.nan_to_num(data, copy=False, posinf=0, neginf=0)
    return replace(segment, data=data)


def choose_mains(
    main: OpenRecording, given: float | None, segments: list[Segment], notes: Notes
) -> float | None:
    """Return the frequency to remove: --line-freq, else the hum that is found, else the declared one."""
    if given == 0:
        return None
    name, declared = main.recording.name, given or main.recording.line_freq
    # Only at rest: a seizure's own rhythm can lie at 60 or 100 Hz.
    resting = [each.data for each in segments[:-1]] or [
        segments[0].data[:, : segments[0].data.shape[1] * 2 // 5]
    ]
    found = next(filter(None, (find_mains(data, segments[0].sfreq) for data in resting)), None)
    if declared and found and abs(declared - found) > 1:
        if given:
            notes.warn(
                f"{name}: --line-freq is {given:g} Hz, but the signal has hum at {found:g} Hz.", Code.SIGNAL
            )
            return given
        notes.warn(
            f"{name}: declares {declared:g} Hz mains but has hum at {found:g} Hz, which was removed.",
            Code.HANDLED,
        )
        return found
    if not (declared or found):
        notes.note(f"{name}: no mains hum was found at rest, and none was removed.")
        if later := find_mains(segments[-1].data, segments[-1].sfreq):
            notes.warn(
                f"{name}: a steady line at {later:g} Hz or a multiple appears in the analysed time only, "
                f"and was left in. If it is mains and not the seizure, add --line-freq {later:g}.",
                Code.SIGNAL,
            )
    return declared or found
