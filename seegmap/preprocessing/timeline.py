"""How the recordings of one patient lie in time: which follow one another, and which share time."""

from dataclasses import dataclass
from datetime import datetime
from itertools import combinations

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.io.start_times import listed_start
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.signals.mains import remove_mains
from seegmap.signals.spans import Span, intersect

SLACK = 2.0  # seconds; most headers round the start to a second
_PROBE = 3.0  # seconds of signal that are compared at a time
_PROBES = 5  # the number of places at which they are
_TAIL = 600.0  # how much of a file's end is searched for the next one's start, when no clock helps
_SAME = 0.85  # the least correlation of two exports of one signal, whose hum is fitted in other segments
_SAME_OFFSET = 0.1  # seconds


@dataclass(frozen=True)
class Neighbour:
    """Another recording, by its number, which starts `offset` seconds after this one."""

    number: int
    offset: float


def shifted(spans: list[Span], offset: float) -> list[Span]:
    """Return spans on a clock that reads `offset` seconds more."""
    return [(start + offset, stop + offset) for start, stop in spans]


def neighbours_of_each(sources: list[OpenRecording]) -> list[list[Neighbour]]:
    """Return for each recording the others whose place on its clock is known.

    Anonymised files often bear one made-up start, so two files overlap only if their signal is the same.
    """
    neighbours: list[list[Neighbour]] = [[] for _ in sources]
    if len(sources) < 2:
        return neighbours
    listed = [listed_start(source.recording.path) for source in sources]
    for one, other in combinations(range(len(sources)), 2):
        first, second = sources[one], sources[other]
        # A table and a header may be shifted by different amounts, so the two are never mixed.
        claimed = _between(listed[one], listed[other]) or _between(
            first.recording.started, second.recording.started
        )
        offset = _offset(first, second, claimed, are_adjacent=other == one + 1)
        if offset is not None:
            neighbours[one].append(Neighbour(other, offset))
            neighbours[other].append(Neighbour(one, -offset))
    return neighbours


def _between(first: datetime | None, second: datetime | None) -> float:
    """Return the seconds from one start to another, or 0, as for equal starts, if that is not known."""
    if first is None or second is None:
        return 0.0
    return (second.replace(tzinfo=None) - first.replace(tzinfo=None)).total_seconds()


def _offset(first: OpenRecording, second: OpenRecording, claimed: float, are_adjacent: bool) -> float | None:
    """Return how long after the first recording the second starts, if that can be trusted."""
    length, other_length = first.recording.duration, second.recording.duration
    would_overlap = SLACK - other_length < claimed < length - SLACK
    if claimed and not would_overlap:
        return claimed
    # Each part of a split FIF is read on to the end of the last, so they all end together.
    for guess in dict.fromkeys((claimed, length - other_length)):
        offset = _confirmed(first, second, guess)
        if offset is not None:
            return offset
    if claimed:
        second.notes.warn(
            f"{second.recording.name}: its start time overlaps {first.recording.name}, but their signals "
            "could not be matched, so both count in full. If they do share time, give only one.",
            Code.TIME,
        )
    elif are_adjacent:
        # No clock helps, but consecutive exports often repeat the last minutes of the one before.
        start, stop = first.recording.spans[-1]
        probe = second.recording.spans[0][0]
        found = _find(first, (max(start, stop - _TAIL), stop), second, probe, most_contacts=2)
        return None if found is None else _confirmed(first, second, found - probe)
    return None


def _confirmed(first: OpenRecording, second: OpenRecording, guess: float) -> float | None:
    """Return the exact offset near a guess, if the signals are the same all through what they would share."""
    shared = intersect(first.recording.spans, shifted(second.recording.spans, guess))
    start, stop = max(shared, key=lambda span: span[1] - span[0], default=(0.0, 0.0))
    if stop - start < _PROBE:
        return None
    # The guess may be off by the slack, so the probes keep that far from the ends.
    margin = min(SLACK, (stop - start - _PROBE) / 2)
    offsets = []
    for time in np.linspace(start + margin, stop - margin - _PROBE, _PROBES).tolist():
        around = intersect(first.recording.spans, [(time - SLACK, time + _PROBE + SLACK)])
        found = _find(first, max(around, key=lambda span: span[1] - span[0]), second, time - guess)
        if found is None:
            return None
        offsets.append(found - (time - guess))
    # Probes that match at different offsets show a signal that repeats, and not one recording.
    return float(np.median(offsets)) if np.ptp(offsets) < _SAME_OFFSET else None


def _find(
    first: OpenRecording, within: Span, second: OpenRecording, time: float, most_contacts: int | None = None
) -> float | None:
    """Return when the first recording holds the signal that the second has from `time` on, if it does."""
    from scipy.signal import fftconvolve

    names = [name for name in first.contacts.names if name in second.contacts.names][:most_contacts]
    if not names or abs(first.contacts.sfreq - second.contacts.sfreq) > 0.01:
        return None
    ours, our_start = _without_hum(first, names, within)
    probe, probe_start = _without_hum(second, names, (time, min(time + _PROBE, second.recording.duration)))
    # A flat contact correlates with nothing, and would veto the match.
    live = np.ptp(probe, axis=1) > 1e-3
    width = min(probe.shape[1], ours.shape[1])
    if not live.any() or width < first.contacts.sfreq:
        return None
    ours, probe = ours[live], probe[live, :width]
    # The correlation at each lag, on the contact that agrees least.
    products = fftconvolve(ours, probe[:, ::-1], "valid", axes=1)
    sums = np.pad(np.cumsum(ours**2, axis=1), ((0, 0), (1, 0)))
    energies = (sums[:, width:] - sums[:, :-width]) * (probe**2).sum(axis=1, keepdims=True)
    worst = (products / np.sqrt(np.maximum(energies, 1e-6))).min(axis=0)
    if worst.max() < _SAME:
        return None
    return our_start + int(worst.argmax()) / first.contacts.sfreq + time - probe_start


def _without_hum(source: OpenRecording, names: list[str], span: Span) -> tuple[FloatArray, float]:
    """Return the signal's steps from sample to sample, and its start. Hum and drift are alike at any time."""
    contacts = source.contacts
    segment = source.recording.read([contacts.picks[contacts.names.index(name)] for name in names], *span)
    data = np.nan_to_num(segment.data.astype(float), posinf=0, neginf=0)
    steps = np.diff(data, axis=1)
    # Either may be the mains, and removing the other does no harm here.
    for mains in (50.0, 60.0):
        steps = remove_mains(steps, segment.sfreq, mains)
    return steps, segment.start
