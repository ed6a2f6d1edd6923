"""The declared shapes of grids."""

import re
from collections.abc import Sequence

from seegmap.errors import SeegmapError, listing, require
from seegmap.io.bids import metadata
from seegmap.io.contacts import Contacts
from seegmap.io.recording import Recording
from seegmap.notes import Notes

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


def declared_columns(
    recording: Recording, contacts: Contacts, given: Sequence[str], notes: Notes
) -> dict[str, int]:
    """Return each grid's row length from --grid, else from BIDS's `iEEGElectrodeGroups`, as in `Gr[4x5]`."""
    highest: dict[str, int] = {}
    for shaft, number in zip(contacts.shafts, contacts.numbers, strict=True):
        highest[shaft] = max(highest.get(shaft, 0), number or 0)
    spelt = {shaft.casefold(): shaft for shaft in highest}
    text = str(metadata(recording.path).get("iEEGElectrodeGroups", "")) if recording.path else ""
    shapes = {
        spelt[n.casefold()]: (int(r), int(c)) for n, r, c in _DECLARED.findall(text) if n.casefold() in spelt
    }
    for name, rows, columns in parse_grids(given):
        shaft = max(highest, key=highest.__getitem__) if name is None else spelt.get(name.casefold(), "?")
        if shaft not in highest:
            raise SeegmapError(
                f'{recording.name}: --grid names "{name}", but its electrodes are {listing(highest)}.'
            )
        shapes[shaft] = rows, columns
    for shaft, (rows, columns) in shapes.items():
        if highest[shaft] > rows * columns:
            raise SeegmapError(
                f"{recording.name}: {shaft} is declared as {rows}x{columns}, but has a contact "
                f"{highest[shaft]}. Give its shape with --grid."
            )
        if rows > 1 and columns > 1:
            notes.note(f"{shaft} is taken as {rows} rows of {columns} contacts, numbered row by row.")
    return {shaft: columns if columns > 1 else rows for shaft, (rows, columns) in shapes.items()}
