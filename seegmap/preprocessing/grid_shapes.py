"""The declared shapes of grids."""

import re
from collections.abc import Sequence
from dataclasses import replace

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.bids import metadata
from seegmap.io.electrodes.contacts import Contacts
from seegmap.io.electrodes.names import clean_all, key
from seegmap.io.recordings.recording import Recording
from seegmap.notes import Notes
from seegmap.signals.montage import by_shaft, first_number

_DECLARED = re.compile(r"([^;\[\]\s,]+)\s*\[(\d+)\s*[x×]\s*(\d+)\]")
_GIVEN = re.compile(r"(?:(.+)[=:])?([1-9]\d*)[x×X]([1-9]\d*)")


def parse_grids(words: Sequence[str]) -> list[tuple[str | None, int, int]]:
    """Return the shaft, rows and columns of each word of --grid.

    >>> parse_grids(["Gr=4x5", "8x8"])
    [('Gr', 4, 5), (None, 8, 8)]
    """
    shapes = []
    for word in words:
        found = _GIVEN.fullmatch(str(word))
        require(found, f'--grid takes ROWSxCOLUMNS or NAME=ROWSxCOLUMNS, such as Gr=4x5, not "{word}".')
        shapes += [(found[1], int(found[2]), int(found[3]))] if found else []
    return shapes


def declare_grids(recording: Recording, contacts: Contacts, given: Sequence[str], notes: Notes) -> Contacts:
    """Return the contacts with the grids of --grid, else of BIDS's `iEEGElectrodeGroups`, as in `Gr[4x5]`."""
    members = by_shaft(contacts.shafts, contacts.numbers)
    sizes = {shaft: len(members.get(shaft, ())) for shaft in contacts.shafts}
    spelt = {shaft.casefold(): shaft for shaft in sizes}
    text = str(metadata(recording.path).get("iEEGElectrodeGroups", "")) if recording.path else ""
    shapes = {
        spelt[n.casefold()]: (int(r), int(c)) for n, r, c in _DECLARED.findall(text) if n.casefold() in spelt
    }
    for name, rows, columns in parse_grids(given):
        shaft = max(sizes, key=sizes.__getitem__) if name is None else spelt.get(name.casefold(), "?")
        if shaft not in sizes:
            raise SeegmapError(
                f'{recording.name}: --grid names "{name}", but its electrodes are {listing(sizes)}.'
            )
        shapes[shaft] = rows, columns
    lengths, firsts = {}, {}
    for shaft, (rows, columns) in shapes.items():
        if not (numbers := members.get(shaft)):
            continue
        possible = _possible_firsts(recording, shaft, sorted(numbers), rows * columns)
        if not possible:
            raise SeegmapError(
                f"{recording.name}: {shaft} is declared as {rows}x{columns}, but has a contact "
                f"{max(numbers)} as well as {min(numbers)}. Give its shape with --grid."
            )
        lengths[shaft] = columns if columns > 1 else rows
        firsts[shaft] = first_number(numbers, contacts.positions, lengths[shaft], possible)
        if rows > 1 and columns > 1:
            start = "" if firsts[shaft] == 1 else f" from {firsts[shaft]}"
            taken = f"{shaft} is taken as {rows} rows of {columns} contacts, numbered row by row{start}."
            if len(possible) > 1 and contacts.positions is None:
                notes.warn(
                    f"{taken} Some are not in the recording, so check that this is its first number.",
                    Code.CHANNEL,
                    [contacts.names[row] for row in numbers.values()],
                )
            else:
                notes.note(taken)
    return replace(contacts, columns=lengths, firsts=firsts)


def _possible_firsts(recording: Recording, shaft: str, numbers: list[int], size: int) -> range:
    """Return the numbers from which a grid of `size` contacts could be counted. Bad channels count too."""
    origin = min(1, numbers[0])
    stored = map(key, clean_all([channel.name for channel in recording.channels]))
    own = key(f"{shaft}_1")[0]
    near = [n for s, n in stored if s == own and n is not None and numbers[-1] - size < n < numbers[0] + size]
    every = sorted({*near, *numbers})
    if every[-1] - every[0] >= size:
        every = numbers
    if every[-1] < min(origin, every[0]) + size:
        origin = min(origin, every[0])
        return range(origin, origin + 1)
    return range(every[-1] - size + 1, every[0] + 1)
