"""Choosing the montage's channels, and recording the contacts that it leaves out."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.contacts import Contacts
from seegmap.notes import Notes
from seegmap.signals.montage import (
    Montage,
    by_shaft,
    neighbour_pairs,
    paired_montage,
    possible_row_lengths,
    referential_montage,
)

# Returns the pairs of a bipolar montage, as rows of the contacts.
Pairing = Callable[[Contacts, Notes], list[tuple[int, int]]]


def consecutive_pairs(contacts: Contacts, notes: Notes) -> list[tuple[int, int]]:
    """Pair each contact with the next on its electrode, where the two are neighbours."""
    pairs, distant = neighbour_pairs(
        contacts.shafts, contacts.numbers, contacts.positions, contacts.columns, contacts.firsts
    )
    for a, b in distant:
        notes.drop(f"{contacts.names[a]}-{contacts.names[b]}", "not neighbours, as at the end of a grid row")
    _warn_of_misplaced(contacts, distant, notes)
    return _without_row_ends(pairs, contacts, notes)


def _warn_of_misplaced(contacts: Contacts, distant: list[tuple[int, int]], notes: Notes) -> None:
    """Warn of contacts that are far from all their neighbours. The end of a row is near the one before it."""
    far_neighbours = Counter(row for pair in distant for row in pair)
    for row, count in far_neighbours.items():
        if count == 2 or _is_first_or_last(contacts, row):
            name = contacts.names[row]
            notes.warn(
                f"{name} lies far from its neighbours, so it has no pair. Check its coordinates.",
                Code.CHANNEL,
                [name],
            )


def _is_first_or_last(contacts: Contacts, row: int) -> bool:
    numbers = [
        number
        for shaft, number in zip(contacts.shafts, contacts.numbers, strict=True)
        if shaft == contacts.shafts[row] and number is not None
    ]
    return contacts.numbers[row] in (min(numbers), max(numbers))


def _without_row_ends(
    pairs: list[tuple[int, int]], contacts: Contacts, notes: Notes
) -> list[tuple[int, int]]:
    """Leave out the pairs that may join two rows of a grid whose shape is not known."""
    # A declared shape shows where the rows end, and so do coordinates.
    known = set(contacts.columns)
    if contacts.positions is not None:
        known |= {contacts.shafts[row] for row in np.flatnonzero(np.isfinite(contacts.positions[:, 0]))}
    row_ends: set[int] = set()
    for shaft, rows in by_shaft(contacts.shafts, contacts.numbers).items():
        if shaft in known:
            continue
        lengths = possible_row_lengths(rows)
        if not lengths:
            continue
        first = min(1, *rows)  # some grids are numbered from 0
        row_ends |= {
            row for number, row in rows.items() if any((number + 1 - first) % n == 0 for n in lengths)
        }
        notes.warn(
            f"{shaft} may be a grid, with rows of {' or '.join(map(str, lengths))}. The pairs that would "
            "join two rows are left out. Give its shape with --grid, or coordinates with --electrodes.",
            Code.CHANNEL,
            [contacts.names[row] for row in rows.values()],
        )
    for a, b in pairs:
        if a in row_ends:
            notes.drop(f"{contacts.names[a]}-{contacts.names[b]}", "may join two rows of a grid")
    return [(a, b) for a, b in pairs if a not in row_ends]


def make_montage(
    contacts: Contacts, kind: str, notes: Notes, pairing: Pairing = consecutive_pairs
) -> Montage:
    """Return the montage of the given kind, and record the contacts that it leaves out."""
    if contacts.already_bipolar:
        message = "The recording is already bipolar, and was not re-referenced."
        if kind == "average":
            notes.warn(message, Code.HANDLED)
        else:
            notes.note(message)
        return referential_montage("bipolar", contacts.names, contacts.positions)
    if kind != "bipolar":
        if contacts.bad_pairs:
            raise SeegmapError(f"--bad names a pair, but --montage {kind} has none. Name the contacts.")
        return referential_montage(kind, contacts.names, contacts.positions)
    pairs = _without_bad_pairs(pairing(contacts, notes), contacts, notes)
    _record_unpaired(contacts, pairs, notes)
    return paired_montage(pairs, contacts.names, contacts.positions)


def _without_bad_pairs(
    pairs: list[tuple[int, int]], contacts: Contacts, notes: Notes
) -> list[tuple[int, int]]:
    good = []
    for a, b in pairs:
        if frozenset((contacts.picks[a], contacts.picks[b])) in contacts.bad_pairs:
            name = f"{contacts.names[a]}-{contacts.names[b]}"
            if not any(entry["name"] == name for entry in notes.dropped):  # a review gives its own reason
                notes.drop(name, "named with --bad")
        else:
            good.append((a, b))
    return good


def _record_unpaired(contacts: Contacts, pairs: list[tuple[int, int]], notes: Notes) -> None:
    """Record the contacts that are in no pair, and warn of electrodes that are lost whole."""
    paired = {row for pair in pairs for row in pair}
    for row, name in enumerate(contacts.names):
        if row not in paired:
            notes.drop(name, "no good neighbour to pair with")
    served = {contacts.shafts[row] for row in paired}
    lost = [shaft for shaft in dict.fromkeys(contacts.shafts) if shaft not in served]
    # With no pair at all, the caller raises an error instead.
    if lost and pairs:
        notes.warn(
            f"The bipolar montage has no channel on {listing(lost)}, where no two good contacts have "
            "consecutive numbers. Activity there cannot be seen; --montage average keeps those contacts.",
            Code.CHANNEL,
            [n for n, shaft in zip(contacts.names, contacts.shafts, strict=True) if shaft in lost],
        )
