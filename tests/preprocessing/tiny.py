"""Recordings that are built in memory, for tests that take milliseconds."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from seegmap import SeegmapError
from seegmap.io.electrodes.contacts import Contacts
from seegmap.io.events.annotations import Seizure
from seegmap.io.recordings.recording import Channel, Event, Recording
from seegmap.notes import Notes
from seegmap.preprocessing.recorded_seizures import OpenRecording, RecordedSeizure
from seegmap.preprocessing.seizure_start import SeizureStart

SFREQ = 256
NAN = np.nan


def contacts(names="A1 A2 A3 A4", positions=None, sfreq=SFREQ, **more):
    """Return contacts whose names are one letter and a number."""
    names = names.split()
    shafts, numbers = [name[0] for name in names], [int(name[1:]) for name in names]
    positions = None if positions is None else np.array(positions, float)
    return Contacts(list(range(len(names))), names, shafts, numbers, positions, sfreq, **more)


def noise(seconds, count=4, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (count, round(seconds * SFREQ)))


def source(*events, name="a.edf", names="A1 A2 A3 A4", data=None, spans=None, sfreq=SFREQ, **declared):
    """Return an open recording. An event is (onset, duration, text), and perhaps its channels."""
    own = contacts(names, sfreq=sfreq)
    recording = Recording(
        name,
        [Channel(each, sfreq) for each in own.names],
        spans or [(0, 200 if data is None else data.shape[1] / sfreq)],
        [Event(*event) for event in events],
        lambda picks, first, last: data[list(picks), first:last].astype(np.float32),
        origin=object(),
        **declared,
    )
    return OpenRecording(recording, own, None, None, Notes())


def seizure(of, onset=100, end=None, others=(), rest=None, **more):
    """Return a marked seizure. Each of the `others` is (onset, end)."""
    others = [Seizure(*other, "mark") for other in others]
    return RecordedSeizure(of, Seizure(onset, end, "mark", onset), others, rest, **more)


def start(*times, **changes):
    """Return a start with a channel for each time, two bands, and frames from -5 to 15 s."""
    count = len(times)
    plain = SeizureStart(
        names=[f"A{number}" for number in range(1, count + 1)],
        sites=[("A", number) for number in range(1, count + 1)],
        times=np.array(times, float),
        strength=np.arange(1.0, count + 1),
        bands=[(20, 30), (30, 45)],
        spectra=np.tile([1.0, 2.0], (count, 1)),
        artefacts=[None] * count,
        frame_times=np.arange(-25, 75) / 5,
        spoilt=np.zeros((count, 2, 100), bool),
        bursts=np.zeros((count, 100), bool),
    )
    return replace(plain, **changes)


def told(notes):
    """Return each warning as its code, its text and then its channels."""
    return [(each.code, str(each), *each.channels) for each in notes.warnings]


def reasons(notes):
    return {entry["name"]: entry["reason"] for entry in notes.dropped}


@contextmanager
def refused(message, kind=SeegmapError):
    """Expect an error of exactly this class and wording."""
    with pytest.raises(SeegmapError) as caught:
        yield
    assert (type(caught.value), caught.value.message) == (kind, message)
