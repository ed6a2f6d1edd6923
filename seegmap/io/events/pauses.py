"""Annotations which say that the recorder was stopped or started."""

import re
from functools import lru_cache

from seegmap.io.events.annotation_meanings import END, FILLER, START, suggests_seizure, words
from seegmap.io.events.stimulation import stimulation_mark
from seegmap.io.recordings.recording import Event, Recording

_RECORDER = re.compile(
    r"rec|record(ing|er)?|acq|acquisi\w+|enregistrement|aufnahme|aufzeichnung|ableitung|registra\w+|registro"
    r"|grabacion|gravacao|opname"
)
_PAUSED = re.compile(
    r"paus(e|ed|a|ada|ado|iert)|(ge)?pauze(erd)?|suspended|interr[ou]\w+|unterbr\w+|onderbr\w+"
)
_RESUMED = re.compile(
    r"resum(e|ed|ing)|restart(ed)?|unpaused?|reprise?|fortgesetzt|fortsetzung|ripresa|reanuda\w+|retomada"
    r"|hervat\w*"
)
_CUT = re.compile(r"gap|discontinu\w+|splice[d]?|stitch(ed)?|concatenat\w+|(dis|re)connect\w*")
_STOPPED = END | {"arret", "arrete", "stopp", "gestoppt", "beendet", "gestopt", "detenida", "parada"}
_STARTED = START | {"continued", "gestartet", "gestart", "avvio", "demarrage", "iniciada"}
_PLAIN = FILLER | {"eeg", "data", "l", "was", "is", "en", "in", "by", "user"}
_OTHER_THINGS = {"baseline", "video", "audio", "camera", "analyzer", "detector", "detection", "photic"}
_EDGE = 1.0  # seconds; a mark this close to the end of a span describes that end
_LEAD = 10.0  # a recorder may note its own start or stop this far inside the file


@lru_cache(maxsize=4096)
def _meaning(text: str) -> str | None:
    """Return "stop", "start", "pause" or "resume", or "unread" for other words about a break."""
    if _is_about_something_else(text):
        return None
    said = words(text)
    of_recorder = any(map(_RECORDER.fullmatch, said))
    rest = [word for word in said if word not in _PLAIN and not _RECORDER.fullmatch(word)]
    if len(rest) == 1:
        meaning = _single_verb(rest[0], of_recorder, of_signal="eeg" in said or "data" in said)
        if meaning is not None:
            return meaning
    starts_or_stops = of_recorder and (_STOPPED | _STARTED).intersection(rest)
    return "unread" if starts_or_stops or any(map(_speaks_of_break, rest)) else None


def _is_about_something_else(text: str) -> bool:
    """Return whether what starts or stops is another device, stimulation or a seizure."""
    said = words(text)
    if said[:3] == ("segment", "rec", "start"):  # `apply_joins` has a warning of its own for this
        return True
    return bool(_OTHER_THINGS.intersection(said) or stimulation_mark(text) or suggests_seizure(text))


def _single_verb(verb: str, of_recorder: bool, of_signal: bool) -> str | None:
    # "Paused" alone does not say what was paused.
    if _PAUSED.fullmatch(verb):
        return "pause" if of_recorder or of_signal else "unread"
    if _RESUMED.fullmatch(verb):
        return "resume" if of_recorder or of_signal else "unread"
    # "EEG start" and "EEG end" may be a seizure's, so these need the recorder to be named.
    if of_recorder and verb in _STOPPED:
        return "stop"
    if of_recorder and verb in _STARTED:
        return "start"
    return None


def _speaks_of_break(word: str) -> bool:
    return any(pattern.fullmatch(word) for pattern in (_PAUSED, _RESUMED, _CUT))


def find_pauses(recording: Recording) -> tuple[list[float], list[Event]]:
    """Return the times at which the recorder was surely paused, and the marks that leave it in doubt."""
    marks = [event for event in recording.events if _meaning(event.text)]
    if not marks:
        return [], []
    marks.sort(key=lambda event: event.onset)
    joins: list[float] = []
    unclear_marks: list[Event] = []
    for start, stop in recording.spans:
        inside = [mark for mark in marks if start + _EDGE < mark.onset < stop - _EDGE]
        sure, unsure = _sort_marks(inside)
        joins += [mark.onset for mark in sure]
        unclear_marks += [mark for mark in unsure if start + _LEAD < mark.onset < stop - _LEAD]
    return joins, unclear_marks


def _sort_marks(marks: list[Event]) -> tuple[list[Event], list[Event]]:
    """Return which of one span's marks are surely joins, and which are not sure, by their neighbours."""
    sure, unsure = [], []
    kinds = [None, *(_meaning(mark.text) for mark in marks), None]
    for number, mark in enumerate(marks):
        before, kind, after = kinds[number : number + 3]
        is_resumed = kind in ("stop", "pause") and after in ("start", "resume")
        if is_resumed and marks[number + 1].onset - mark.onset <= _EDGE:
            continue  # both marks describe one join
        is_restart = kind == "start" and before in ("stop", "pause")
        if is_resumed or is_restart or kind in ("pause", "resume"):
            sure.append(mark)
        else:
            unsure.append(mark)
    return sure, unsure
