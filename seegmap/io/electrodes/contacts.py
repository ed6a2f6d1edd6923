"""Which channels of a recording are intracranial contacts, and where they are."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.candidates import (
    COLLISION_REMEDY,
    Candidate,
    listed_labels,
    remaining,
    result_names,
)
from seegmap.io.electrodes.channel_types import SCALP, SENSOR, doubtful_scalp, other_kinds
from seegmap.io.electrodes.names import clean, clean_all, find_name, split, split_all, split_pairs
from seegmap.io.electrodes.positions import Electrodes
from seegmap.io.electrodes.table_matching import give_positions, settle_unmatched
from seegmap.io.recordings.recording import Recording
from seegmap.notes import Notes

_NOWHERE = np.full(3, np.nan)


class NoContacts(SeegmapError):
    """Every channel of a recording is left out. Its notes say why."""

    def __init__(self, recording: Recording, message: str) -> None:
        super().__init__(message)
        self.recording = recording

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return SeegmapError, (self.message,)  # an open recording cannot travel between processes


@dataclass(frozen=True)
class Contacts:
    """The channels to analyse. `picks` are their numbers in the recording.

    A contact that the coordinates leave out has NaN for its position.
    """

    picks: list[int]
    names: list[str]
    shafts: list[str]
    numbers: list[int | None]
    positions: FloatArray | None
    sfreq: float
    already_bipolar: bool = False
    # Pairs that --bad names as such, by their contacts' picks.
    bad_pairs: frozenset[frozenset[int]] = frozenset()
    # The row length of each grid whose shape is declared.
    columns: dict[str, int] = field(default_factory=dict)
    # The number of the first contact of each of those grids.
    firsts: dict[str, int] = field(default_factory=dict)

    @property
    def declared_grids(self) -> dict[str, dict[str, dict[str, int]]]:
        """The entry "grids" of a result's inputs, if any grid's shape is declared."""
        grids = {s: {"columns": length, "first": self.firsts.get(s, 1)} for s, length in self.columns.items()}
        return {"grids": grids} if grids else {}

    def subset(self, rows: Sequence[int]) -> "Contacts":
        """Return the contacts at the given rows."""
        return replace(
            self,
            picks=[self.picks[row] for row in rows],
            names=[self.names[row] for row in rows],
            shafts=[self.shafts[row] for row in rows],
            numbers=[self.numbers[row] for row in rows],
            positions=None if self.positions is None else self.positions[list(rows)],
        )


def find_channels(wanted: str, recording: Recording) -> list[int]:
    """Return the channels that a name stands for. A contact's name finds the stored pairs that hold it."""
    labels = [channel.name for channel in recording.channels]
    names = clean_all(labels)
    if found := find_name(wanted, labels) or find_name(wanted, names):
        return found
    picks, halves = [], []
    for pick, pair in enumerate(split_pairs(names)):
        if pair:
            picks += [pick, pick]
            halves += list(pair)
    return [picks[row] for row in find_name(wanted, halves)]


def find_bad(word: str, recording: Recording) -> tuple[list[int], frozenset[int]]:
    """Return the channels that a word of --bad names, or else the two contacts of the pair that it names."""
    if found := find_channels(word, recording):
        return found, frozenset()
    if pair := split_pairs([clean(word)])[0]:
        first, second = (find_channels(half, recording) for half in pair)
        if first and second:
            return [], frozenset({first[0], second[0]})
    return [], frozenset()


def select_contacts(
    recording: Recording, electrodes: Electrodes | None, bad: Sequence[str], notes: Notes
) -> Contacts:
    """Return the good contacts, and record why each other channel is left out."""
    every = _candidates(recording)
    bad_pairs = _leave_out_bad(recording, every, bad)
    # Positions come before types, since a channel with coordinates is a contact whatever its name.
    if electrodes is not None:
        give_positions(recording.name, remaining(every), electrodes, [each.name for each in every])
    _leave_out_other_kinds(recording, every, electrodes is not None, notes)
    _report_doubtful_scalp(recording.name, every, notes)
    bipolar = _keep_one_referencing(recording.name, remaining(every), notes)
    if electrodes is not None:
        settle_unmatched(recording.name, every, electrodes, notes)
    _keep_one_rate(recording, remaining(every), notes)

    for candidate in every:
        if candidate.reason:
            notes.drop(candidate.label, candidate.reason)
    kept = remaining(every)
    if not kept:
        raise _no_contacts(recording, every)
    return _as_contacts(recording, kept, electrodes, bipolar, bad_pairs, notes)


def _candidates(recording: Recording) -> list[Candidate]:
    labels = [channel.name for channel in recording.channels]
    names = clean_all(labels)
    pairs = split_pairs(names)
    return [Candidate(pick, labels[pick], names[pick], pairs[pick]) for pick in range(len(labels))]


def _leave_out_bad(
    recording: Recording, every: list[Candidate], bad: Sequence[str]
) -> frozenset[frozenset[int]]:
    """Leave out what the file or --bad calls bad. Return the pairs that --bad names, whose contacts stay."""
    for candidate in every:
        candidate.reason = recording.bad.get(candidate.label)
    bad_pairs = set()
    for word in bad:
        picks, pair = find_bad(word, recording)
        for pick in picks:
            every[pick].reason = "named with --bad"
        if pair:
            bad_pairs.add(pair)
    return frozenset(bad_pairs)


def _leave_out_other_kinds(
    recording: Recording, every: list[Candidate], has_table: bool, notes: Notes
) -> None:
    """Leave out sensors, scalp electrodes and channels of another declared type."""
    # A bad channel was not looked up in the table. It counts as placed, so as not to cast doubt on its shaft.
    placed = [each.position is not None or (has_table and bool(each.reason)) for each in every]
    declared = [channel.kind for channel in recording.channels]
    kinds = other_kinds([each.name for each in every], declared, placed)
    for candidate, kind in zip(every, kinds, strict=True):
        candidate.reason = candidate.reason or kind
    if sensors := [each for each in every if each.reason == SENSOR and each.position is not None]:
        notes.warn(
            f"{recording.name}: left out as sensors, although they have coordinates: "
            f"{listed_labels(sensors)}. If they are contacts, rename them.",
            Code.CHANNEL,
            result_names(sensors),
        )


def _no_contacts(recording: Recording, every: list[Candidate]) -> NoContacts:
    reasons = Counter(str(candidate.reason) for candidate in every)
    found = listing(f"{count} {reason}" for reason, count in reasons.most_common())
    return NoContacts(
        recording,
        f"{recording.name}: no good intracranial channel: {found}. A contact that is named like a scalp "
        "or auxiliary channel is kept when --electrodes lists it.",
    )


def _report_doubtful_scalp(name: str, every: list[Candidate], notes: Notes) -> None:
    scalp_like = doubtful_scalp([each.name for each in every])
    doubtful = [
        each
        for each, is_scalp_like in zip(every, scalp_like, strict=True)
        if is_scalp_like and each.position is None
    ]
    if dropped := [each for each in doubtful if each.reason == SCALP]:
        notes.warn(
            f"{name}: left out as scalp electrodes, by their names alone: "
            f"{listed_labels(dropped)}. If they are contacts, list them in --electrodes.",
            Code.CHANNEL,
            result_names(dropped),
        )
    if kept := remaining(doubtful):
        notes.warn(
            f"{name}: kept as contacts, although named like scalp electrodes: "
            f"{listed_labels(kept)}. If they are on the scalp, name them with --bad.",
            Code.CHANNEL,
            result_names(kept),
        )


def _keep_one_referencing(name: str, candidates: list[Candidate], notes: Notes) -> bool:
    """Return whether most channels are stored pairs, and leave out the channels of the other kind."""
    bipolar = 2 * sum(candidate.pair is not None for candidate in candidates) > len(candidates)
    if bipolar:
        odd = [each for each in candidates if each.pair is None]
    else:
        # A name that only looks like a pair is one contact if the table has a row for it.
        odd = [each for each in candidates if each.pair is not None and len(each.table_rows) != 1]
    for candidate in odd:
        candidate.reason = "a single contact among pairs" if bipolar else "a pair among single contacts"
    if odd:
        notes.warn(
            f"{name}: it mixes pairs and single contacts. Left out: {listed_labels(odd)}.",
            Code.CHANNEL,
            result_names(odd),
        )
    return bipolar


def _keep_one_rate(recording: Recording, candidates: list[Candidate], notes: Notes) -> None:
    """Leave out the channels that lack the commonest sampling rate. In a tie, the faster rate wins."""
    rates = Counter(recording.channels[candidate.pick].sfreq for candidate in candidates)
    usual = max(rates, key=lambda rate: (rates[rate], rate), default=None)
    odd = [candidate for candidate in candidates if recording.channels[candidate.pick].sfreq != usual]
    for candidate in odd:
        candidate.reason = f"sampled at {recording.channels[candidate.pick].sfreq:g} Hz, not {usual:g}"
    if odd:
        notes.warn(
            f"{recording.name}: not sampled at {usual:g} Hz, so left out: {listed_labels(odd)}.",
            Code.CHANNEL,
            result_names(odd),
        )


def _as_contacts(
    recording: Recording,
    kept: list[Candidate],
    electrodes: Electrodes | None,
    bipolar: bool,
    bad_pairs: frozenset[frozenset[int]],
    notes: Notes,
) -> Contacts:
    names = [_contact_name(each, electrodes, bipolar) for each in kept]
    _refuse_ambiguous_names(recording.name, kept, names)
    renamed = [f"{c.label} -> {name}" for c, name in zip(kept, names, strict=True) if c.label != name]
    if renamed:
        notes.note(f"{recording.name}: channels were renamed: {', '.join(renamed)}.")
    parts = split_all([_spelling_of_shaft(each, name) for each, name in zip(kept, names, strict=True)])
    positions = None
    if electrodes is not None:
        positions = np.array([_NOWHERE if each.position is None else each.position for each in kept])
    return Contacts(
        picks=[candidate.pick for candidate in kept],
        names=names,
        shafts=[shaft for shaft, _ in parts],
        numbers=[number for _, number in parts],
        positions=positions,
        sfreq=recording.channels[kept[0].pick].sfreq,
        already_bipolar=bipolar,
        bad_pairs=bad_pairs,
    )


def _contact_name(candidate: Candidate, electrodes: Electrodes | None, bipolar: bool) -> str:
    """Name a contact as the table does, or failing that as the recording does."""
    if electrodes is not None and candidate.table_rows:
        return "-".join(clean(electrodes.names[row]) for row in candidate.table_rows)
    if bipolar and candidate.pair:
        return "-".join(candidate.pair)
    return candidate.name


def _spelling_of_shaft(candidate: Candidate, name: str) -> str:
    """Return the name to split. `T1_2` shows where the shaft's name ends, and a table's `T12` does not."""
    shaft, _ = split(candidate.name)
    return candidate.name if shaft[-1:].isdigit() else name


def _refuse_ambiguous_names(source: str, kept: list[Candidate], names: list[str]) -> None:
    for label, count in Counter(candidate.label for candidate in kept).items():
        if count > 1:
            raise SeegmapError(
                f'{source}: the label "{label}" is a duplicate, so its channels cannot be told apart. '
                f"Leave them out with --bad, naming {label}, or export the file with unique labels."
            )
    for name, count in Counter(names).items():
        if count > 1:
            twins = listing((c.label for c, n in zip(kept, names, strict=True) if n == name), quote=True)
            raise SeegmapError(f"{source}: the names collide: {twins} are one contact. {COLLISION_REMEDY}")
