"""Seizures, baselines and bad segments among a recording's annotations."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from seegmap.errors import SeegmapError, listing
from seegmap.io.recording import Event, Recording
from seegmap.notes import Notes

SAME_SEIZURE = 60.0  # seconds; onset marks this close, with no end between, are rivals for one seizure
CLINICAL_LAG = 300.0  # a clinical onset may follow the electrical one by this much
_SAME_MARK = 0.1
_OPEN_BASELINE = 40.0  # the length of a baseline whose start alone is marked

_SEIZURE = {"sz", "szr", "seiz", "seizure", "ictal", "crise", "crisi", "crisis", "anfall", "aanval"}
_START = {"onset", "start", "starts", "started", "begin", "begins", "beginning", "beginn", "debut", "inicio",
          "inizio", "on"}  # fmt: skip
_END = {"end", "ends", "ended", "offset", "stop", "stops", "stopped", "termination", "off", "over", "fin",
        "fine", "ende", "einde"}  # fmt: skip
_CLINICAL = {"clinical", "clin", "clinique", "klinisch", "klinischer", "clinica", "behavioral", "behavioural"}
_ELECTRICAL = {
    "eeg",
    "seeg",
    "ieeg",
    "ecog",
    "electrical",
    "electric",
    "electrographic",
    "electrique",
    "elec",
}
_FILLER = {"de", "la", "of", "the", "nr", "n", "subclinical", "focal", "typical", "habitual", "epileptic"}
_DENIAL = {"no", "not", "non", "pas", "pre", "post", "inter", "false", "test", "detection", "detector",
           "spread", "propagation", "baseline", "bad", "rec", "recording", "file", "clip"}  # fmt: skip
_BAD = {"bad", "artifact", "artefact", "artifacts", "artefacts"}


@dataclass(frozen=True)
class Seizure:
    """A seizure's onset and end (if marked) in seconds, and where the onset came from."""

    onset: float
    end: float | None
    source: str


@lru_cache(maxsize=4096)
def _words(text: str) -> frozenset[str]:
    text = re.sub(r"^(comment|stimulus|response|marker|note|event)/", "", text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    plain = re.sub(r"\b(sz|seizure|anfall)s?(onset|start|beginn?|ende?|offset|stop)\b", r"\1 \2", plain)
    return frozenset(re.findall(r"[a-z]+", plain))


def classify(text: str) -> str | None:
    """Return "onset", "clinical onset" or "end" for an annotation that marks a seizure.

    >>> [classify(text) for text in ("début crise", "Clinical onset", "sz_end", "Segment: REC START")]
    ['onset', 'clinical onset', 'end', None]
    """
    words = _words(text)
    if words & _DENIAL:
        return None
    rest = words - _CLINICAL - _ELECTRICAL - _FILLER
    about_seizure = bool(rest & _SEIZURE)
    # "on", "off" and "over" count only where nothing else is said.
    vague = {"on", "off", "over"} if rest - _SEIZURE - _START - _END else set()
    if (
        (about_seizure and rest & _END - vague)
        or rest == {"offset"}
        or (rest and rest != words and rest <= _END)
    ):
        return None if words & _CLINICAL and not words & _ELECTRICAL else "end"
    if (
        (about_seizure and (rest & _START - vague or rest <= _SEIZURE))
        or rest in ({"onset"}, {"ueo"}, {"eec"})
        or (words & _ELECTRICAL and "onset" in rest)
    ):
        return "clinical onset" if words & _CLINICAL and not words & _ELECTRICAL else "onset"
    return None


def onset_marks(recording: Recording) -> list[Event]:
    """Return the onset annotations. Those of a BIDS events.tsv outrank the file's own."""
    marks = [event for event in recording.events if classify(event.text) in ("onset", "clinical onset")]
    return [mark for mark in marks if mark.from_sidecar] or marks


def _end_after(recording: Recording, onset: float) -> float | None:
    """Return the end that is marked for the seizure starting at `onset`."""
    marks = onset_marks(recording)
    ends = [e.onset for e in recording.events if e.onset > onset and classify(e.text) == "end"]
    # A mark that lasts a moment has a duration only because its format demands one.
    ends += [m.onset + m.duration for m in marks if m.duration > 2 and m.onset + m.duration > onset]
    later = [m.onset for m in marks if m.onset > onset + SAME_SEIZURE and classify(m.text) == "onset"]
    return min(ends) if ends and min(ends) <= min(later, default=min(ends)) else None


def _group(recording: Recording, marks: list[Event]) -> list[list[Event]]:
    """Return the marks of each seizure."""
    groups: list[list[Event]] = []
    for mark in sorted(marks, key=lambda event: event.onset):
        if groups:
            end = _end_after(recording, groups[-1][0].onset)
            reach = CLINICAL_LAG if classify(mark.text) == "clinical onset" else SAME_SEIZURE
            if mark.onset - groups[-1][0].onset <= reach and (end is None or mark.onset < end):
                groups[-1].append(mark)
                continue
        groups.append([mark])
    return groups


def _electrical(group: list[Event]) -> list[Event]:
    return [mark for mark in group if classify(mark.text) != "clinical onset"] or group


def _seizure(recording: Recording, mark: Event) -> Seizure:
    return Seizure(mark.onset, _end_after(recording, mark.onset), f'annotation "{mark.text}"')


def marked_seizures(recording: Recording) -> list[Seizure]:
    """Return every annotated seizure, from its earliest mark."""
    return [_seizure(recording, group[0]) for group in _group(recording, onset_marks(recording))]


def find_seizures(recording: Recording, onset: float | str | None, notes: Notes) -> list[Seizure]:
    """Return the seizure at a time, those at an annotation's text, or all that are marked."""
    if onset is not None and not isinstance(onset, str):
        return [Seizure(float(onset), _end_after(recording, float(onset)), "--onset")]
    marks = onset_marks(recording) if onset is None else _marks_with_text(recording, onset)
    if not marks:
        texts = listing(dict.fromkeys(event.text for event in recording.events), quote=True) or "it has none"
        what = "no onset found" if onset is None else f'"{onset}" is not'
        raise SeegmapError(
            f"{recording.name}: {what} among its annotations ({texts}). "
            "Give one with --onset SECONDS or --onset TEXT."
        )
    seizures = []
    for group in _group(recording, marks):
        rivals = _electrical(group)
        if rivals[-1].onset - rivals[0].onset > _SAME_MARK:
            choices = listing(f'"{mark.text}" at {mark.onset:g} s' for mark in rivals)
            raise SeegmapError(
                f"{recording.name}: rival onset marks for one seizure: {choices}. "
                "Choose with --onset SECONDS or --onset TEXT."
            )
        if onset is None and classify(rivals[0].text) == "clinical onset":
            notes.warn(
                f'{recording.name}: only a clinical onset is marked ("{rivals[0].text}"). The electrical '
                "onset is often earlier; give it with --onset."
            )
        seizures.append(_seizure(recording, rivals[0]))
    return seizures


def _marks_with_text(recording: Recording, text: str) -> list[Event]:
    wanted = text.strip().casefold()
    tests: list[Callable[[str], bool]] = [
        lambda label: wanted in (label, label.partition("/")[2]),
        lambda label: wanted in label and classify(label) != "end",
    ]
    for test in tests:
        marks = [event for event in recording.events if test(event.text.strip().casefold())]
        if marks:
            return [mark for mark in marks if mark.from_sidecar] or marks
    return []


def _periods(events: list[Event], open_length: float) -> list[Event]:
    """Return periods from marks with a duration, or from a start mark and the end mark after it."""
    periods = []
    for event, following in zip(events, [*events[1:], None], strict=False):
        if _words(event.text) & _END:
            continue
        closed = following is not None and _words(following.text) & _END
        length = following.onset - event.onset if following and closed else event.duration
        periods.append(
            Event(event.onset, length if length > 0.05 else open_length, event.text, event.channels)
        )
    return periods


def baseline_marks(recording: Recording) -> list[tuple[float, float]]:
    """Return the spans annotated as baseline."""
    extra = _START | _END | _FILLER | {"period", "segment", "interictal"}
    marks = [event for event in recording.events if _words(event.text) - extra == {"baseline"}]
    return [(each.onset, each.onset + each.duration) for each in _periods(marks, _OPEN_BASELINE)]


def bad_periods(recording: Recording) -> list[Event]:
    """Return the periods annotated as bad, for all channels or for some. An instant counts as 0.1 s."""
    marks = [e for e in recording.events if _words(e.text) & _BAD and not _words(e.text) & {"no", "free"}]
    return _periods(marks, 0.1)


def bad_spans(recording: Recording) -> list[tuple[float, float]]:
    """Return the spans annotated as bad for all channels."""
    return [(each.onset, each.onset + each.duration) for each in bad_periods(recording) if not each.channels]


def good_spans(recording: Recording) -> list[tuple[float, float]]:
    """Return the spans annotated as good data."""
    marks = [e for e in recording.events if {"good"} < _words(e.text) <= {"good", "data", "segment"}]
    return [(each.onset, each.onset + each.duration) for each in marks if each.duration > 0]
