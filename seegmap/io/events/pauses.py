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
    said = words(text)
    if _OTHER_THINGS.intersection(said) or said[:3] == ("segment", "rec", "start"):
        return None
    if stimulation_mark(text) or suggests_seizure(text):
        return None
    of_recorder = any(map(_RECORDER.fullmatch, said))
    rest = [word for word in said if word not in _PLAIN and not _RECORDER.fullmatch(word)]
    if len(rest) == 1:
        is_named = of_recorder or bool({"eeg", "data"}.intersection(said))
        if _PAUSED.fullmatch(rest[0]):
            return "pause" if is_named else "unread"
        if _RESUMED.fullmatch(rest[0]):
            return "resume" if is_named else "unread"
        if of_recorder and rest[0] in _STOPPED | _STARTED:
            return "stop" if rest[0] in _STOPPED else "start"
    breaks = any(kind.fullmatch(word) for word in rest for kind in (_PAUSED, _RESUMED, _CUT))
    return "unread" if breaks or (of_recorder and (_STOPPED | _STARTED).intersection(rest)) else None


def find_pauses(recording: Recording) -> tuple[list[float], list[Event]]:
    """Return the times at which the recorder was surely paused, and the marks that leave it in doubt."""
    joins: list[float] = []
    unclear_marks: list[Event] = []
    marks = sorted((e for e in recording.events if _meaning(e.text)), key=lambda event: event.onset)
    for start, stop in recording.spans if marks else ():
        inside = [mark for mark in marks if start + _EDGE < mark.onset < stop - _EDGE]
        kinds = [None, *(_meaning(mark.text) for mark in inside), None]
        for number, mark in enumerate(inside):
            before, kind, after = kinds[number : number + 3]
            is_resumed = kind in ("stop", "pause") and after in ("start", "resume")
            if is_resumed and inside[number + 1].onset - mark.onset <= _EDGE:
                continue  # both marks describe one join
            if is_resumed or kind in ("pause", "resume") or (kind == "start" and before in ("stop", "pause")):
                joins.append(mark.onset)
            elif start + _LEAD < mark.onset < stop - _LEAD:
                unclear_marks.append(mark)
    return joins, unclear_marks
