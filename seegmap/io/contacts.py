"""Which channels of a recording are intracranial contacts, and where they are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.electrodes import Electrodes
from seegmap.io.recording import Recording
from seegmap.notes import Notes


@dataclass(frozen=True)
class Contacts:
    """The channels to analyse. `picks` are their numbers in the recording."""

    picks: list[int]
    names: list[str]
    shafts: list[str]
    numbers: list[int | None]
    positions: FloatArray | None
    sfreq: float
    already_bipolar: bool = False

    def subset(self, rows: Sequence[int]) -> "Contacts":
        """Return the contacts at the given rows."""
        return Contacts(
            [self.picks[row] for row in rows],
            [self.names[row] for row in rows],
            [self.shafts[row] for row in rows],
            [self.numbers[row] for row in rows],
            None if self.positions is None else self.positions[list(rows)],
            self.sfreq,
            self.already_bipolar,
        )


def select_contacts(
    recording: Recording, electrodes: Electrodes | None, bad: Sequence[str], notes: Notes
) -> Contacts:
    """Return the good contacts, and record why each other channel is left out."""
    places = dict(zip(electrodes.names, electrodes.positions, strict=True)) if electrodes else {}
    picks = []
    for pick, channel in enumerate(recording.channels):
        if channel.name in bad or channel.name in recording.bad:
            notes.drop(channel.name, "marked bad")
        elif re.match("E[KC]G|DC", channel.name):
            notes.drop(channel.name, "not intracranial")
        elif electrodes and np.isnan(places.get(channel.name, np.nan)).any():
            notes.drop(channel.name, "no coordinates")
        else:
            picks.append(pick)
    if not picks:
        raise SeegmapError(f"{recording.name}: no channel is left to analyse.")
    names = [recording.channels[pick].name for pick in picks]
    shafts = [name.rstrip("0123456789") for name in names]
    numbers = [int(n[len(s) :]) if n != s else None for n, s in zip(names, shafts, strict=True)]
    positions = np.array([places[name] for name in names]) if electrodes else None
    return Contacts(picks, names, shafts, numbers, positions, recording.channels[picks[0]].sfreq)
