"""Seizures, baselines and bad segments among a recording's annotations."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.names import key
from seegmap.io.events.annotation_meanings import (
    END,
    FILLER,
    START,
    Mark,
    classify,
    is_bad,
    is_denial,
    mark_of,
    may_mark_onset,
    may_start_recording,
    suggests_seizure,
    unread_words,
    words,
)
from seegmap.io.recordings.recording import Event, Recording
from seegmap.notes import Notes

AUTO_ONSET = "--onset auto"  # the source of an onset that was detected
REVIEWED_ONSET = "--review"  # and of one that a review gives
SAME_SEIZURE = 60.0  # seconds; onset marks this close, with no end between, belong to one seizure
CLINICAL_LAG = 300.0  # a clinical onset may follow the electrical one by this much
CLOSEST_SEIZURES = 10.0  # onsets closer than this are one seizure, whatever lies between
_UNMARKED_SECONDS = 60.0  # how long a seizure with no end mark is kept out of a baseline
_SAME_MARK = 1.5  # onset marks this close need no choice
_FIRST_SECONDS = 10.0  # an "EEG start" this early is the recording's own
_INSTANT = 0.05
_OPEN_BASELINE = 40.0  # the length of a baseline whose start alone is marked


@dataclass(frozen=True)
class Seizure:
    """A seizure's onset and end (if marked) in seconds, and where the onset came from.

    `mark` is the file's own mark of the seizure, if it has one. An onset that `is_exact` was given in
    seconds, and is never moved.
    """

    onset: float
    end: float | None
    source: str
    mark: float | None = None
    is_exact: bool = False

    @property
    def span(self) -> tuple[float, float]:
        """The time that cannot count as rest."""
        return self.onset, self.end or self.onset + _UNMARKED_SECONDS


def _rank(event: Event) -> Mark:
    return mark_of(event.text) or Mark.SEIZURE


def onset_marks(recording: Recording) -> list[Event]:
    """Return the annotations that mark a seizure's start. Those of a BIDS events.tsv outrank the file's own.

    A push-button, detector or doubted mark is often no seizure, so it counts only where no better one exists.
    """
    marks = [event for event in recording.events if mark_of(event.text) not in (None, Mark.END)]
    marks = _without_recording_starts(recording, marks)
    for worst in (Mark.CLINICAL, Mark.DETECTOR, Mark.DOUBTED):
        if good := [mark for mark in marks if _rank(mark) <= worst]:
            listed = [mark for mark in good if mark.from_sidecar]
            return listed if any(_rank(mark) <= Mark.SEIZURE for mark in listed) else good
    return []


def _without_recording_starts(recording: Recording, marks: list[Event]) -> list[Event]:
    """Keep a mark such as "EEG-Beginn" only beside another mark of a seizure, or where there is no other."""
    sure = [mark for mark in marks if not may_start_recording(mark.text)]

    def is_onset(mark: Event) -> bool:
        if any(abs(mark.onset - start) < _FIRST_SECONDS for start, _ in recording.spans):
            return False
        return not sure or any(abs(other.onset - mark.onset) <= SAME_SEIZURE for other in sure)

    return [mark for mark in marks if not may_start_recording(mark.text) or is_onset(mark)]


def seizure_hints(recording: Recording) -> list[Event]:
    """Return the annotations that suggest a seizure but are not taken as an onset."""
    taken = onset_marks(recording)
    seizures = [seizure.span for seizure in marked_seizures(recording)]
    hints = []
    for event in recording.events:
        mark = mark_of(event.text)
        if mark is None:
            hinted = suggests_seizure(event.text)
        elif mark is Mark.END:
            hinted = not taken
        else:
            near = any(start - _SAME_MARK <= event.onset <= stop for start, stop in seizures)
            is_first = may_start_recording(event.text) and event.onset < _FIRST_SECONDS
            hinted = event not in taken and not near and not is_first
        if hinted:
            hints.append(event)
    return hints


def _times(events: list[Event]) -> str:
    return listing(dict.fromkeys(f"{event.onset:g} s" for event in events))


def _quoted(events: list[Event]) -> str:
    """Return annotations for the terminal alone, since they may hold names."""
    return listing(dict.fromkeys(f'"{event.text}" at {event.onset:g} s' for event in events))


def warn_of(
    recording: Recording, events: list[Event], notes: Notes, message: str, code: Code = Code.ONSET
) -> None:
    """Warn of annotations, whose place in the message is "{}". Their times are saved, and not their texts."""
    notes.warn(
        f"{recording.name}: {message.format(f'the mark at {_times(events)}')}",
        code,
        aloud=f"{recording.name}: {message.format(_quoted(events))}",
    )


def warn_of_unread(recording: Recording, marks: list[Event], notes: Notes) -> None:
    """Warn of marks that are taken for a seizure although their other words might deny it."""
    shafts = {word for channel in recording.channels for word in words(channel.name)}
    if unread := [mark for mark in marks if set(unread_words(mark.text)) - shafts]:
        message = "a seizure is taken from {}, but not all of its words are understood. Check that it is one."
        warn_of(recording, unread, notes, message)
    if marks and all(may_start_recording(mark.text) for mark in marks):
        message = "a seizure is taken from {}, which may only mark the start of the recording. See --onset."
        warn_of(recording, marks, notes, message)


def _end_after(recording: Recording, onset: float) -> float | None:
    """Return the end that is marked for the seizure starting at `onset`."""
    marks = onset_marks(recording)
    ends = [e.onset for e in recording.events if e.onset > onset and classify(e.text) == "end"]
    # A mark that lasts a moment has a duration only because its format demands one.
    ends += [m.onset + m.duration for m in marks if m.duration > 5 and m.onset + m.duration > onset]
    later = [m.onset for m in marks if m.onset > onset + SAME_SEIZURE and classify(m.text) == "onset"]
    return min(ends) if ends and min(ends) <= min(later, default=min(ends)) else None


def _group(recording: Recording, marks: list[Event]) -> list[list[Event]]:
    """Return the marks of each seizure."""
    groups: list[list[Event]] = []
    for mark in sorted(marks, key=lambda event: event.onset):
        if groups and _is_same_seizure(recording, groups[-1][0], mark):
            groups[-1].append(mark)
        else:
            groups.append([mark])
    return groups


def _is_same_seizure(recording: Recording, first: Event, later: Event) -> bool:
    """Return whether a later mark follows a seizure's first one closely, and before its end."""
    reach = CLINICAL_LAG if _rank(later) >= Mark.CLINICAL else SAME_SEIZURE
    end = _end_after(recording, first.onset)
    is_before_end = end is None or later.onset < max(end, first.onset + CLOSEST_SEIZURES)
    return later.onset - first.onset <= reach and is_before_end


def _seizure(recording: Recording, mark: Event) -> Seizure:
    return Seizure(mark.onset, _end_after(recording, mark.onset), f'annotation "{mark.text}"', mark.onset)


def marked_seizures(recording: Recording) -> list[Seizure]:
    """Return every annotated seizure, from its earliest mark."""
    return [_seizure(recording, group[0]) for group in _group(recording, onset_marks(recording))]


def find_seizures(recording: Recording, onset: float | str | None, notes: Notes) -> list[Seizure]:
    """Return the seizure at a time, those at an annotation's text, or all that are marked."""
    if onset is None:
        marks = onset_marks(recording)
        hints = seizure_hints(recording)
    elif isinstance(onset, str):
        marks = _marks_with_text(recording, onset)
        hints = []
    else:
        return [_seizure_at(recording, onset)]
    if not marks:
        raise _no_onset(recording, onset, hints)
    if hints:
        warn_of(recording, hints, notes, "not taken as an onset: {}. See --onset.")
    seizures = []
    for group in _group(recording, marks):
        chosen = _best(recording, group)
        if onset is None:
            _warn_of_choice(recording, chosen, group, notes)
        seizures.append(_seizure(recording, chosen))
    return seizures


def _seizure_at(recording: Recording, onset: float) -> Seizure:
    """Return the seizure at a given time, with the file's nearest mark of it."""
    near = [each.onset for each in onset_marks(recording) if abs(each.onset - onset) <= SAME_SEIZURE]
    nearest = min(near, key=lambda time: abs(time - onset), default=None)
    return Seizure(float(onset), _end_after(recording, float(onset)), "--onset", nearest, is_exact=True)


def _no_onset(recording: Recording, wanted: str | None, hints: list[Event]) -> SeegmapError:
    """Return the error for the terminal, and a form to be saved that quotes no annotation."""
    texts = listing(dict.fromkeys(e.text for e in hints + recording.events), quote=True) or "it has none"
    what = "no onset found" if wanted is None else f'"{wanted}" is not'
    saved = "no onset found" if wanted is None else "the text of --onset is not"
    remedy = "Give one with --onset SECONDS or --onset TEXT."
    hinted = f" A seizure is mentioned at {_times(hints)}." if hints else ""
    return SeegmapError(
        f"{recording.name}: {what} among its annotations ({texts}). {remedy}",
        public=f"{recording.name}: {saved} among its annotations.{hinted} {remedy}",
        code=Code.NO_ONSET,
    )


def _best(recording: Recording, group: list[Event]) -> Event:
    """Return the earliest of a seizure's most trusted marks, unless two of them claim different onsets."""
    best = min(map(_rank, group))
    candidates = [mark for mark in group if _rank(mark) == best]
    if best <= Mark.SEIZURE and candidates[-1].onset - candidates[0].onset > _SAME_MARK:
        start = "several onset marks for one seizure"
        remedy = "Choose with --onset SECONDS or --onset TEXT."
        raise SeegmapError(
            f"{recording.name}: {start}: {_quoted(candidates)}. {remedy}",
            public=f"{recording.name}: {start}, at {_times(candidates)}. {remedy}",
        )
    return candidates[0]


def _warn_of_choice(recording: Recording, chosen: Event, group: list[Event], notes: Notes) -> None:
    if _rank(chosen) >= Mark.CLINICAL:
        notes.warn(
            f"{recording.name}: only a {classify(chosen.text)} gives the onset at {chosen.onset:g} s "
            f'("{chosen.text}"). The electrical onset is often earlier, and there may be none; check the '
            "traces and give it with --onset.",
            Code.ONSET,
        )
    taken = f"the onset is taken at {chosen.onset:g} s"
    if earlier := [mark for mark in group if mark.onset < chosen.onset - _SAME_MARK]:
        warn_of(recording, earlier, notes, taken + ", although {} is earlier. Check --onset.")
    before = (e for e in recording.events if _SAME_MARK < chosen.onset - e.onset <= SAME_SEIZURE)
    if unread := [event for event in before if _is_unexplained_start(event)]:
        warn_of(recording, unread, notes, taken + ", although {} may mark an earlier one. Check --onset.")
    warn_of_unread(recording, group, notes)
    near = (e for e in recording.events if -_SAME_MARK <= e.onset - chosen.onset <= SAME_SEIZURE)
    if denials := [event for event in near if is_denial(event.text)]:
        warn_of(recording, denials, notes, taken + ", but {} may deny that it is a seizure. Check --onset.")


def _is_unexplained_start(event: Event) -> bool:
    """Return whether an annotation speaks of a start that is not the recording's or a baseline's."""
    if mark_of(event.text) or suggests_seizure(event.text):
        return False  # these are reported as marks or as hints
    return may_mark_onset(event.text) and event.onset >= _FIRST_SECONDS and not _is_baseline(event)


def _marks_with_text(recording: Recording, text: str) -> list[Event]:
    """Return the annotations with exactly this text, or else those that hold it and mark no end."""
    wanted = text.strip().casefold()
    tests: list[Callable[[str], bool]] = [
        lambda label: wanted in (label, label.partition("/")[2]),
        lambda label: bool(re.search(re.escape(wanted) + r"(?!\d)", label)) and classify(label) != "end",
    ]
    for test in tests:
        marks = [event for event in recording.events if test(event.text.strip().casefold())]
        if marks:
            return [mark for mark in marks if mark.from_sidecar] or marks
    return []


def _periods(events: list[Event], open_length: float) -> list[Event]:
    """Return periods from marks with a duration, or from a start mark and the end mark after it."""

    def closes(event: Event) -> bool:
        return event.duration <= _INSTANT and bool((END - {"off", "over"}).intersection(words(event.text)))

    # A BIDS sidecar often repeats the file's own marks.
    events = list({(round(e.onset, 1), words(e.text), e.channels): e for e in events}.values())
    periods = []
    for event, following in zip(events, [*events[1:], None], strict=False):
        if event.duration > _INSTANT:
            periods.append(event)
        elif not closes(event):
            duration = open_length
            if following is not None and closes(following):
                duration = following.onset - event.onset
            periods.append(replace(event, duration=duration))
    return periods


def _is_baseline(event: Event) -> bool:
    extra = START | END | FILLER | {"period", "segment", "interictal"}
    return set(words(event.text)) - extra == {"baseline"}


def baseline_marks(recording: Recording) -> list[tuple[float, float]]:
    """Return the spans annotated as baseline."""
    marks = [event for event in recording.events if _is_baseline(event)]
    return [(each.onset, each.onset + each.duration) for each in _periods(marks, _OPEN_BASELINE)]


def bad_periods(recording: Recording) -> list[Event]:
    """Return the periods annotated as bad, for all channels or those named. An instant lasts 0.1 s."""
    marks = [event for event in recording.events if is_bad(event.text)]
    if not marks:
        return []
    known = {key(channel.name) for channel in recording.channels}
    return _periods([_with_named_channels(recording, mark, known) for mark in marks], 0.1)


def _with_named_channels(recording: Recording, mark: Event, known: set[tuple[str, int | None]]) -> Event:
    """Confine a bad mark to the channels that its text names."""
    named = tuple(word for word in re.findall(r"[^\W\d_]+['’]?\d+", mark.text) if key(word) in known)
    if mark.channels or not named:
        return mark
    # "Bad channel A1", with no duration, speaks of the whole recording.
    if mark.duration <= _INSTANT and {"channel", "channels", "contact"}.intersection(words(mark.text)):
        return Event(0.0, recording.duration, mark.text, named)
    return replace(mark, channels=named)


def bad_spans(recording: Recording) -> list[tuple[float, float]]:
    """Return the spans annotated as bad for all channels."""
    return [(each.onset, each.onset + each.duration) for each in bad_periods(recording) if not each.channels]


def good_spans(recording: Recording) -> list[tuple[float, float]]:
    """Return the spans annotated as good data."""
    marks = [e for e in recording.events if {"good"} < set(words(e.text)) <= {"good", "data", "segment"}]
    return [(each.onset, each.onset + each.duration) for each in marks if each.duration > 0]
