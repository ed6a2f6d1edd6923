"""Which channels of a recording are intracranial contacts, and where they are."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.channel_types import SCALP, SENSOR, SHORTEST_ELECTRODE, doubtful_scalp, other_kinds
from seegmap.io.electrodes.names import (
    clean,
    clean_all,
    find_name,
    key,
    match_names,
    split,
    split_all,
    split_pairs,
)
from seegmap.io.electrodes.positions import Electrodes
from seegmap.io.recordings.recording import Recording
from seegmap.limits import LONGEST_PAIR
from seegmap.notes import Notes

MUCH_UNMATCHED = 0.2
_NOWHERE = np.full(3, np.nan)
_REMEDY = "Leave the wrong one out with --bad and its exact label, or rename it."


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


@dataclass
class _Candidate:
    """A channel on its way to being a contact. `reason` says why it is left out."""

    pick: int
    label: str
    name: str
    pair: tuple[str, str] | None
    table_rows: list[int] = field(default_factory=list)
    position: FloatArray | None = None
    reason: str | None = None


def find_channels(wanted: str, recording: Recording) -> list[int]:
    """Return the channels that a name stands for. A contact's name finds the stored pairs that hold it."""
    labels = [channel.name for channel in recording.channels]
    names = clean_all(labels)
    found = find_name(wanted, labels) or find_name(wanted, names)
    pairs = [(pick, half) for pick, pair in enumerate(split_pairs(names)) for half in pair or ()]
    return found or [pairs[row][0] for row in find_name(wanted, [half for _, half in pairs])]


def find_bad(word: str, recording: Recording) -> tuple[list[int], frozenset[int]]:
    """Return the channels that a word of --bad names, or else the two contacts of the pair that it names."""
    found = find_channels(word, recording)
    pair = None if found else split_pairs([clean(word)])[0]
    halves = [find_channels(half, recording) for half in pair or ()]
    return found, frozenset(picks[0] for picks in halves) if halves and all(halves) else frozenset()


def select_contacts(
    recording: Recording, electrodes: Electrodes | None, bad: Sequence[str], notes: Notes
) -> Contacts:
    """Return the good contacts, and record why each other channel is left out."""
    labels = [channel.name for channel in recording.channels]
    names = clean_all(labels)
    every = [
        _Candidate(pick, *each)
        for pick, each in enumerate(zip(labels, names, split_pairs(names), strict=True))
    ]
    named = [find_bad(word, recording) for word in bad]
    for pick in (pick for picks, _ in named for pick in picks):
        every[pick].reason = "named with --bad"
    for candidate in every:
        candidate.reason = candidate.reason or recording.bad.get(candidate.label)

    if electrodes is not None:
        _place(recording.name, _kept(every), electrodes, names)
    placed = [each.position is not None or (electrodes is not None and bool(each.reason)) for each in every]
    kinds = other_kinds(names, [channel.kind for channel in recording.channels], placed)
    for candidate, kind in zip(every, kinds, strict=True):
        candidate.reason = candidate.reason or kind
    if sensors := [each for each in every if each.reason == SENSOR and each.position is not None]:
        notes.warn(
            f"{recording.name}: left out as sensors, although they have coordinates: "
            f"{listing(c.label for c in sensors)}. If they are contacts, rename them.",
            Code.CHANNEL,
            _names(sensors),
        )
    _report_doubtful_scalp(recording.name, every, notes)
    bipolar = _keep_one_referencing(recording.name, _kept(every), notes)
    if electrodes is not None:
        _report_unmatched(recording.name, every, electrodes, notes)
    _keep_one_rate(recording, _kept(every), notes)

    for candidate in every:
        if candidate.reason:
            notes.drop(candidate.label, candidate.reason)
    kept = _kept(every)
    if not kept:
        reasons = Counter(str(candidate.reason) for candidate in every)
        found = listing(f"{count} {reason}" for reason, count in reasons.most_common())
        raise NoContacts(
            recording,
            f"{recording.name}: no good intracranial channel: {found}. A contact that is named like a scalp "
            "or auxiliary channel is kept when --electrodes lists it.",
        )
    return _as_contacts(recording, kept, electrodes, bipolar, frozenset(p for _, p in named if p), notes)


def _kept(candidates: list[_Candidate]) -> list[_Candidate]:
    return [candidate for candidate in candidates if not candidate.reason]


def _names(candidates: list[_Candidate]) -> list[str]:
    return ["-".join(each.pair) if each.pair else each.name for each in candidates]


def _report_doubtful_scalp(name: str, every: list[_Candidate], notes: Notes) -> None:
    scalp_like = doubtful_scalp([each.name for each in every])
    doubtful = [
        each
        for each, is_scalp_like in zip(every, scalp_like, strict=True)
        if is_scalp_like and each.position is None
    ]
    if dropped := [each for each in doubtful if each.reason == SCALP]:
        notes.warn(
            f"{name}: left out as scalp electrodes, by their names alone: "
            f"{listing(c.label for c in dropped)}. If they are contacts, list them in --electrodes.",
            Code.CHANNEL,
            _names(dropped),
        )
    if kept := _kept(doubtful):
        notes.warn(
            f"{name}: kept as contacts, although named like scalp electrodes: "
            f"{listing(c.label for c in kept)}. If they are on the scalp, name them with --bad.",
            Code.CHANNEL,
            _names(kept),
        )


def _duplicate(name: str, label: str) -> SeegmapError:
    return SeegmapError(
        f'{name}: the label "{label}" is a duplicate, so its channels cannot be told apart. '
        f"Leave them out with --bad, naming {label}, or export the file with unique labels."
    )


def _place(name: str, candidates: list[_Candidate], electrodes: Electrodes, stored: list[str]) -> None:
    """Give each candidate its row of the table, or a stored pair the rows of its two contacts."""
    sources = f"{name} and {electrodes.source}"
    singles = {c.label: c.name for c in candidates if not c.pair}
    # A name that lost a shared reference, such as -G2, is matched without it unless the table has it too.
    spelt = [
        label if label in electrodes.names or clean(label) == bare else bare
        for label, bare in singles.items()
    ]
    whole = match_names(spelt, electrodes.names, sources, _REMEDY, stored)
    rows = {label: [whole[number]] for number, label in enumerate(singles) if number in whole}
    pairs = {c.label: c.pair for c in candidates if c.pair}
    halves = list(dict.fromkeys(half for pair in pairs.values() for half in pair))
    found = {halves[i]: row for i, row in match_names(halves, electrodes.names, sources, _REMEDY).items()}
    rows |= {label: [found[a], found[b]] for label, (a, b) in pairs.items() if a in found and b in found}
    # A table may also list the pairs themselves, at their midpoints.
    listed = split_pairs([clean(each) for each in electrodes.names]) if pairs else []
    midpoints = {tuple(map(key, pair)): [row] for row, pair in enumerate(listed) if pair}
    rows |= {label: at for label, pair in pairs.items() if (at := midpoints.get(tuple(map(key, pair))))}
    for candidate in candidates:
        candidate.table_rows = rows.get(candidate.label, [])
        places = electrodes.positions[candidate.table_rows]
        if len(places) and np.isfinite(places).all():
            candidate.position = places.mean(axis=0)
            if np.linalg.norm(places[0] - places[-1]) > LONGEST_PAIR:
                candidate.reason = "not neighbours, as at the end of a grid row"


def _keep_one_referencing(name: str, candidates: list[_Candidate], notes: Notes) -> bool:
    """Return whether most channels are stored pairs, and leave out the channels of the other kind."""
    bipolar = 2 * sum(candidate.pair is not None for candidate in candidates) > len(candidates)
    odd = [
        candidate
        for candidate in candidates
        if (candidate.pair is not None) != bipolar and (bipolar or len(candidate.table_rows) != 1)
    ]
    for candidate in odd:
        candidate.reason = "a single contact among pairs" if bipolar else "a pair among single contacts"
    if odd:
        notes.warn(
            f"{name}: it mixes pairs and single contacts. Left out: {listing(c.label for c in odd)}.",
            Code.CHANNEL,
            _names(odd),
        )
    return bipolar


def _report_unmatched(name: str, every: list[_Candidate], electrodes: Electrodes, notes: Notes) -> None:
    kept = _kept(every)
    lost = [candidate for candidate in kept if candidate.position is None]
    # The table vouches for what it lists. Any other channel must be numbered along an electrode.
    places = split_all([candidate.pair[0] if candidate.pair else candidate.name for candidate in every])
    sizes = Counter(shaft for shaft, number in places if number is not None)
    for candidate in lost:
        shaft, number = places[candidate.pick]
        if not candidate.table_rows and (number is None or sizes[shaft] < 2):
            candidate.reason = "not in the coordinates"
    for candidate in _leads_beside_table(every, places):
        candidate.reason = "not in the coordinates"
    if kept and len(lost) == len(kept):
        raise SeegmapError(
            f"{name}: no channel name ({listing((c.label for c in kept), 4)}) matches a contact with "
            f"coordinates in {electrodes.source} ({listing(electrodes.names, 4)}). Check --electrodes."
        )
    if strays := [candidate for candidate in lost if candidate.reason]:
        notes.warn(
            f"{name}: left out, since they are neither in {electrodes.source} nor numbered along an "
            f"electrode: {listing(c.label for c in strays)}. --electrodes none analyses every channel, "
            "without images.",
            Code.CHANNEL,
            _names(strays),
        )
    if lost := _kept(lost):
        much = len(lost) > MUCH_UNMATCHED * len(kept)
        notes.warn(
            f"{'MUCH OF THE IMPLANTATION IS UNMATCHED. ' if much else ''}{name}: {len(lost)} of {len(kept)} "
            f"good contacts have no coordinates in {electrodes.source}. They are analysed and listed, but "
            f"no image shows them: {listing(c.label for c in lost)}.",
            Code.SPACE if much else Code.CHANNEL,
            _names(lost),
        )
    used = {row for candidate in every for row in candidate.table_rows}
    unused = [
        electrodes.names[row]
        for row in np.flatnonzero(np.isfinite(electrodes.positions[:, 0]))
        if row not in used
    ]
    left_out = [candidate.name for candidate in every if candidate.reason and not candidate.table_rows]
    unused = [each for each in unused if not find_name(each, left_out)]
    if unused:
        message = f"{electrodes.source}: {len(unused)} contacts match no channel of {name}: "
        notes.note(f"{message}{', '.join(unused)}.")
        if len(unused) > MUCH_UNMATCHED * len(electrodes.names):
            notes.warn(f"{message}{listing(unused)}. Check that it is this patient's table.", Code.IDENTITY)


def _leads_beside_table(every: list[_Candidate], places: list[tuple[str, int | None]]) -> list[_Candidate]:
    """Return the channels that a table lacks, if all are numbered too briefly to be an electrode.

    A table that places every other contact shows that these are leads on the body, whatever their names.
    """
    unplaced = [each for each in _kept(every) if each.position is None]
    shafts = {places[each.pick][0] for each in unplaced}
    for each, (shaft, number) in zip(every, places, strict=True):
        last = split(each.pair[1])[1] if each.pair else number
        if shaft in shafts and (each.table_rows or (last or 0) >= SHORTEST_ELECTRODE):
            return []
    # Leads are numbered from the start. Higher numbers alone are what is left of an electrode.
    from_start = {shaft for shaft, number in places if number in (0, 1)}
    return [each for each in unplaced if places[each.pick][0] in from_start]


def _keep_one_rate(recording: Recording, candidates: list[_Candidate], notes: Notes) -> None:
    rates = Counter(recording.channels[candidate.pick].sfreq for candidate in candidates)
    usual = max(rates, key=lambda rate: (rates[rate], rate), default=None)
    odd = [candidate for candidate in candidates if recording.channels[candidate.pick].sfreq != usual]
    for candidate in odd:
        candidate.reason = f"sampled at {recording.channels[candidate.pick].sfreq:g} Hz, not {usual:g}"
    if odd:
        notes.warn(
            f"{recording.name}: not sampled at {usual:g} Hz, so left out: {listing(c.label for c in odd)}.",
            Code.CHANNEL,
            _names(odd),
        )


def _as_contacts(
    recording: Recording,
    kept: list[_Candidate],
    electrodes: Electrodes | None,
    bipolar: bool,
    bad_pairs: frozenset[frozenset[int]],
    notes: Notes,
) -> Contacts:
    """Name the contacts as the table does, or failing that as the recording does."""
    for label, count in Counter(candidate.label for candidate in kept).items():
        if count > 1:
            raise _duplicate(recording.name, label)
    names, spellings = [], []
    for each in kept:
        listed = [clean(electrodes.names[row]) for row in each.table_rows] if electrodes else []
        names.append("-".join(listed or (each.pair if bipolar and each.pair else [each.name])))
        # `T1_2` shows where the shaft's name ends, and `T12` does not.
        spellings.append(each.name if split(each.name)[0][-1:].isdigit() else names[-1])
    for name, count in Counter(names).items():
        if count > 1:
            twins = listing((c.label for c, n in zip(kept, names, strict=True) if n == name), quote=True)
            raise SeegmapError(f"{recording.name}: the names collide: {twins} are one contact. {_REMEDY}")
    renamed = [f"{c.label} -> {name}" for c, name in zip(kept, names, strict=True) if c.label != name]
    if renamed:
        notes.note(f"{recording.name}: channels were renamed: {', '.join(renamed)}.")
    parts = split_all(spellings)
    return Contacts(
        [candidate.pick for candidate in kept],
        names,
        [shaft for shaft, _ in parts],
        [number for _, number in parts],
        None
        if electrodes is None
        else np.array([_NOWHERE if c.position is None else c.position for c in kept]),
        recording.channels[kept[0].pick].sfreq,
        bipolar,
        bad_pairs,
    )
