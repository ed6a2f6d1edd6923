"""Electrical stimulation, as annotations and BIDS sidecars mark it."""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from seegmap.codes import Code
from seegmap.io.bids import entities, metadata
from seegmap.io.events.annotation_meanings import END, START, is_bad, suggests_seizure, unread_words, words
from seegmap.io.events.annotations import Seizure, warn_of
from seegmap.io.recordings.recording import Event, Recording
from seegmap.notes import Notes

BEFORE, AFTER = 1.0, 5.0  # seconds; a mark may be late, and responses and after-discharges follow the pulses
UNMARKED = 60.0  # how long a train is taken to last when only one of its ends is marked
INDUCES = 30.0  # a seizure that starts this soon after stimulation is taken as induced
_PULSES_APART = 15.0  # marks this close are single pulses, and not each the start of a train
_SAME_MARK = 0.1

_STIMULATION = re.compile(
    r"(e|ele[ck]tro|micro|neuro)?stim(s|ul(at|ac|ier|ee)\w*|olazion\w*|start|stop|on|off)?"
    r"|cceps?|spes(clin)?|esm|reizung"
)
_CURRENT = re.compile(r"\d ?mA(?![a-zA-Z])|\d ?ma(?![a-zA-Z]).*\d ?[hH]z|\d ?[hH]z.*\d ?ma(?![a-zA-Z])")
_PAIR = re.compile(r"[a-z]['’]?\d+ ?- ?([a-z]+['’]?)?\d", re.IGNORECASE)
_SENSORY = re.compile(r"photi[cq]|photo|foto|vis[ui]|audi|acoust|tactil|sensory|lumin|picture|image|sound")
_ABSENT = {"no", "not", "non", "pre", "post", "before", "after", "without", "sans", "pas", "kein", "keine",
           "ohne", "senza", "sin", "sem", "geen", "sham"}  # fmt: skip
_SETTINGS = {"cortical", "direct", "single", "pulse", "pulses", "train", "bipolar", "monopolar", "biphasic",
             "monophasic", "session", "mapping", "stimulus", "artefact", "artifact", "bad",
             "sec"}  # fmt: skip
_INDUCED = re.compile(r"indu[cikoz]|evoked|declench|ausgelost|opgewekt")
_TASK = re.compile(r"ccep|(?<![a-z])spes|^esm|(?<!no)(?<!non)(?<!pre)(?<!post)stim(?!ul[iu]|at)")


@dataclass(frozen=True)
class Stimulation:
    """When a recording is stimulated, in seconds.

    `unpaired` are marks of a train whose other end is not marked, and `unread` those that speak of
    stimulation in words that are not understood.
    """

    periods: list[tuple[float, float]]
    unpaired: list[Event]
    unread: list[Event]

    @property
    def spans(self) -> list[tuple[float, float]]:
        """The time that cannot count as rest, in order and without overlap."""
        spans: list[tuple[float, float]] = []
        for start, stop in sorted(self.periods):
            if spans and start - BEFORE <= spans[-1][1]:
                spans[-1] = spans[-1][0], max(spans[-1][1], stop + AFTER)
            else:
                spans.append((start - BEFORE, stop + AFTER))
        return spans


@lru_cache(maxsize=4096)
def _mentions_stimulation(text: str) -> bool:
    said = words(text)
    if _SENSORY.search(" ".join(said)):
        return False
    named = [number for number, word in enumerate(said) if _STIMULATION.fullmatch(word)]
    if named:
        # What follows may deny something else, as in "stim A1-A2, no response".
        return not _ABSENT.intersection(said[: named[0]])
    return bool(_CURRENT.search(text)) or {"electrical", "stimulus"} <= set(said)


@lru_cache(maxsize=4096)
def stimulation_mark(text: str) -> str | None:
    """Return what an annotation says of electrical stimulation: "start", "stop", "pulse" or "unread".

    >>> [stimulation_mark(text) for text in ("Stim Stop H1-H2", "A1-A2 3mA", "photic stim", "stim tomorrow")]
    ['stop', 'pulse', None, 'unread']
    """
    if not _mentions_stimulation(text):
        return None
    is_specific = bool(_CURRENT.search(text) or _PAIR.search(text))
    said = words(text)
    if _marks_induced_seizure(text):
        return None
    if said in (("stim", "onset"), ("stim", "offset")) and not is_specific:
        return "unread"  # cognitive tasks mark their pictures and sounds so
    for word in said:
        if word.removeprefix("stim") in END:
            return "stop"
        if word.removeprefix("stim") in START:
            return "start"
    unread = [word for word in unread_words(text) if not (_STIMULATION.fullmatch(word) or word in _SETTINGS)]
    return "unread" if unread and not (is_specific or is_bad(text)) else "pulse"


def _marks_induced_seizure(text: str) -> bool:
    """Return whether a text that mentions stimulation marks a seizure, and only says what caused it."""
    if not suggests_seizure(text):
        return False
    said = words(text)
    return bool(_INDUCED.search(" ".join(said))) or not _STIMULATION.fullmatch(said[0])


def marked_stimulation(events: list[Event]) -> Stimulation:
    """Return the stimulation that annotations mark: by a duration, pulse by pulse, or by start and stop."""
    marks = sorted((e for e in events if stimulation_mark(e.text)), key=lambda event: event.onset)
    unread = [mark for mark in marks if stimulation_mark(mark.text) == "unread"]
    marks = [mark for mark in marks if stimulation_mark(mark.text) != "unread"]
    durations = [(mark.onset, mark.onset + mark.duration) for mark in marks]
    trains, unpaired = _trains(marks)
    return Stimulation(durations + trains, unpaired, unread)


def _trains(marks: list[Event]) -> tuple[list[tuple[float, float]], list[Event]]:
    """Pair each stop with the start before it. Return the trains, and the marks that have no partner."""
    periods = []
    unpaired: list[Event] = []
    opened: list[Event] = []
    for number, mark in enumerate(marks):
        if stimulation_mark(mark.text) != "stop":
            if _opens_train(marks, number):
                opened.append(mark)
        elif opened:
            # A sidecar may repeat the file's own start.
            latest = opened[-1].onset
            opened = [each for each in opened if each.onset < latest - _SAME_MARK]
            periods.append((latest, mark.onset))
        elif number == 0 or mark.onset - marks[number - 1].onset > _PULSES_APART:
            # A stop soon after another mark only closes what is already counted.
            periods.append((mark.onset - UNMARKED, mark.onset))
            unpaired.append(mark)
    periods += [(mark.onset, mark.onset + UNMARKED) for mark in opened]
    return periods, unpaired + opened


def _opens_train(marks: list[Event], number: int) -> bool:
    """Return whether stimulation goes on after a mark, for a time that the mark does not give."""
    mark = marks[number]
    if stimulation_mark(mark.text) == "start":
        return mark.duration <= 1
    if mark.duration > (0 if mark.from_sidecar else _SAME_MARK):
        return False
    neighbours = (m for m in marks[max(0, number - 2) : number + 3] if stimulation_mark(m.text) == "pulse")
    return not any(_SAME_MARK < abs(each.onset - mark.onset) <= _PULSES_APART for each in neighbours)


def declares_stimulation(path: Path | None) -> bool:
    """Return whether a BIDS recording's task or its ieeg.json says that it is a run of stimulation."""
    if path is None:
        return False
    declared = metadata(path)
    flag = str(declared.get("ElectricalStimulation")).lower()
    task = entities(path).get("task", "").lower()
    if flag in ("true", "false"):
        # Converters write false by default, so it overrules only a name that could mean another stimulus.
        return flag == "true" or bool(re.search("ccep|^spes", task))
    return bool(_TASK.search(task)) and not _SENSORY.search(task)


def warn_of_unclear_stimulation(recording: Recording, found: Stimulation, notes: Notes) -> None:
    """Warn of stimulation that may reach beyond what is left out."""
    if unpaired := [mark for mark in found.unpaired if 0 <= mark.onset <= recording.duration]:
        message = f"stimulation has only one end marked, by {{}}, and is taken to last {UNMARKED:g} s."
        warn_of(recording, unpaired, notes, f"{message} If it is longer, mark both ends.", Code.TIME)
    if unread := [mark for mark in found.unread if 0 <= mark.onset <= recording.duration]:
        message = "stimulation is mentioned by {}, in words that are not understood, so no time is left out."
        warn_of(recording, unread, notes, f'{message} Mark it with "stim start" and "stim stop".', Code.TIME)


def warn_if_unmarked(recording: Recording, found: Stimulation, notes: Notes) -> None:
    """Warn of a run of stimulation that is analysed although nothing says when the pulses are."""
    if not found.periods and declares_stimulation(recording.path):
        notes.warn(
            f"{recording.name}: its task or its ieeg.json says that it holds electrical stimulation, but no "
            "event says when. Pulses and their responses may pass for the brain's own activity.",
            Code.TIME,
        )


def sign_of_induction(recording: Recording, seizure: Seizure) -> str | None:
    """Return what suggests that stimulation induced a seizure, in words, if anything does."""
    marked = seizure.onset if seizure.mark is None else seizure.mark
    near = [event.text for event in recording.events if abs(event.onset - marked) <= INDUCES]
    about = [text for text in near if suggests_seizure(text)]
    periods = marked_stimulation(recording.events).periods
    if any(_mentions_stimulation(text) or _INDUCED.search(" ".join(words(text))) for text in about):
        return "its mark says so"
    if any(start - BEFORE <= seizure.onset <= stop + INDUCES for start, stop in periods):
        return f"stimulation is marked within {INDUCES:g} s before it"
    if not periods and declares_stimulation(recording.path):
        return "its task or its ieeg.json speaks of stimulation"
    return None
