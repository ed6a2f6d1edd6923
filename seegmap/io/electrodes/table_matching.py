"""Matching a recording's channels to a table of coordinates, and reporting what is left on either side."""

from collections import Counter

import numpy as np

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.candidates import (
    COLLISION_REMEDY,
    Candidate,
    listed_labels,
    remaining,
    result_names,
)
from seegmap.io.electrodes.channel_types import SHORTEST_ELECTRODE
from seegmap.io.electrodes.names import clean, find_name, key, match_names, split, split_all, split_pairs
from seegmap.io.electrodes.positions import Electrodes
from seegmap.limits import LONGEST_PAIR
from seegmap.notes import Notes

MUCH_UNMATCHED = 0.2


def give_positions(name: str, candidates: list[Candidate], electrodes: Electrodes, stored: list[str]) -> None:
    """Give each candidate its row of the table, or a stored pair the rows of its two contacts.

    `stored` are the names of all channels, also of those that are already left out.
    """
    sources = f"{name} and {electrodes.source}"
    singles = {each.label: each.name for each in candidates if not each.pair}
    pairs = {each.label: each.pair for each in candidates if each.pair}
    rows = _rows_of_singles(singles, electrodes.names, sources, stored)
    if pairs:
        rows |= _rows_of_halves(pairs, electrodes.names, sources)
        rows |= _rows_of_midpoints(pairs, electrodes.names)
    for candidate in candidates:
        candidate.table_rows = rows.get(candidate.label, [])
        places = electrodes.positions[candidate.table_rows]
        if len(places) and np.isfinite(places).all():
            candidate.position = places.mean(axis=0)
            if np.linalg.norm(places[0] - places[-1]) > LONGEST_PAIR:
                candidate.reason = "not neighbours, as at the end of a grid row"


def _rows_of_singles(
    singles: dict[str, str], listed: list[str], sources: str, stored: list[str]
) -> dict[str, list[int]]:
    # A name that lost a shared reference, such as -G2, is matched without it unless the table has it too.
    spelt = [label if label in listed or clean(label) == bare else bare for label, bare in singles.items()]
    matched = match_names(spelt, listed, sources, COLLISION_REMEDY, stored)
    return {label: [matched[number]] for number, label in enumerate(singles) if number in matched}


def _rows_of_halves(
    pairs: dict[str, tuple[str, str]], listed: list[str], sources: str
) -> dict[str, list[int]]:
    """Return the two rows of each pair whose contacts are both in the table."""
    halves = list(dict.fromkeys(half for pair in pairs.values() for half in pair))
    matched = match_names(halves, listed, sources, COLLISION_REMEDY)
    row_of = {halves[number]: row for number, row in matched.items()}
    return {
        label: [row_of[first], row_of[second]]
        for label, (first, second) in pairs.items()
        if first in row_of and second in row_of
    }


def _rows_of_midpoints(pairs: dict[str, tuple[str, str]], listed: list[str]) -> dict[str, list[int]]:
    """Return the row of each pair that the table lists as such, at its midpoint."""
    listed_pairs = split_pairs([clean(name) for name in listed])
    row_of = {(key(pair[0]), key(pair[1])): row for row, pair in enumerate(listed_pairs) if pair}
    rows = {}
    for label, (first, second) in pairs.items():
        row = row_of.get((key(first), key(second)))
        if row is not None:
            rows[label] = [row]
    return rows


def settle_unmatched(name: str, every: list[Candidate], electrodes: Electrodes, notes: Notes) -> None:
    """Leave out the channels without coordinates that are no contacts, and warn of all that is unmatched."""
    good = remaining(every)
    unplaced = [candidate for candidate in good if candidate.position is None]
    if good and len(unplaced) == len(good):
        raise SeegmapError(
            f"{name}: no channel name ({listing((c.label for c in good), 4)}) matches a contact with "
            f"coordinates in {electrodes.source} ({listing(electrodes.names, 4)}). Check --electrodes."
        )
    _leave_out_strays(every, unplaced)
    if strays := [candidate for candidate in unplaced if candidate.reason]:
        notes.warn(
            f"{name}: left out, since they are neither in {electrodes.source} nor numbered along an "
            f"electrode: {listed_labels(strays)}. --electrodes none analyses every channel, without images.",
            Code.CHANNEL,
            result_names(strays),
        )
    if contacts := remaining(unplaced):
        _warn_of_unplaced(name, contacts, len(good), electrodes, notes)
    _report_unused_rows(name, every, electrodes, notes)


def _leave_out_strays(every: list[Candidate], unplaced: list[Candidate]) -> None:
    """The table vouches for what it lists. Any other channel must be numbered along an electrode."""
    places = split_all([candidate.pair[0] if candidate.pair else candidate.name for candidate in every])
    sizes = Counter(shaft for shaft, number in places if number is not None)
    for candidate in unplaced:
        shaft, number = places[candidate.pick]
        if not candidate.table_rows and (number is None or sizes[shaft] < 2):
            candidate.reason = "not in the coordinates"
    for candidate in _leads_beside_table(every, places):
        candidate.reason = "not in the coordinates"


def _leads_beside_table(every: list[Candidate], places: list[tuple[str, int | None]]) -> list[Candidate]:
    """Return the channels that a table lacks, if all are numbered too briefly to be an electrode.

    A table that places every other contact shows that these are leads on the body, whatever their names.
    """
    unplaced = [each for each in remaining(every) if each.position is None]
    shafts = {places[each.pick][0] for each in unplaced}
    for each, (shaft, number) in zip(every, places, strict=True):
        last = split(each.pair[1])[1] if each.pair else number
        if shaft in shafts and (each.table_rows or (last or 0) >= SHORTEST_ELECTRODE):
            return []
    # Leads are numbered from the start. Higher numbers alone are what is left of an electrode.
    from_start = {shaft for shaft, number in places if number in (0, 1)}
    return [each for each in unplaced if places[each.pick][0] in from_start]


def _warn_of_unplaced(
    name: str, contacts: list[Candidate], n_good: int, electrodes: Electrodes, notes: Notes
) -> None:
    message = (
        f"{name}: {len(contacts)} of {n_good} good contacts have no coordinates in {electrodes.source}. "
        f"They are analysed and listed, but no image shows them: {listed_labels(contacts)}."
    )
    if len(contacts) > MUCH_UNMATCHED * n_good:
        notes.warn(f"MUCH OF THE IMPLANTATION IS UNMATCHED. {message}", Code.SPACE, result_names(contacts))
    else:
        notes.warn(message, Code.CHANNEL, result_names(contacts))


def _report_unused_rows(name: str, every: list[Candidate], electrodes: Electrodes, notes: Notes) -> None:
    """Name the table's contacts that were not recorded. Many of them suggest another patient's table."""
    used = {row for candidate in every for row in candidate.table_rows}
    placed_rows = np.flatnonzero(np.isfinite(electrodes.positions[:, 0]))
    unused = [electrodes.names[row] for row in placed_rows if row not in used]
    # A bad channel was never matched, but it was recorded.
    left_out = [candidate.name for candidate in every if candidate.reason and not candidate.table_rows]
    unused = [each for each in unused if not find_name(each, left_out)]
    if not unused:
        return
    message = f"{electrodes.source}: {len(unused)} contacts match no channel of {name}: "
    notes.note(f"{message}{', '.join(unused)}.")
    if len(unused) > MUCH_UNMATCHED * len(electrodes.names):
        notes.warn(f"{message}{listing(unused)}. Check that it is this patient's table.", Code.IDENTITY)
