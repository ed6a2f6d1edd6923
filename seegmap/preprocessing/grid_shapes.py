"""The declared shapes of grids."""

import re
from collections.abc import Sequence
from dataclasses import replace

from seegmap.codes import Code
from seegmap.errors import SeegmapError, UsageError, listing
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
        if found is None:
            raise UsageError(f'--grid takes ROWSxCOLUMNS or NAME=ROWSxCOLUMNS, such as Gr=4x5, not "{word}".')
        shapes.append((found[1], int(found[2]), int(found[3])))
    return shapes


def declare_grids(recording: Recording, contacts: Contacts, given: Sequence[str], notes: Notes) -> Contacts:
    """Return the contacts with the grids of --grid, else of BIDS's `iEEGElectrodeGroups`, as in `Gr[4x5]`."""
    members = by_shaft(contacts.shafts, contacts.numbers)
    sizes = {shaft: len(members.get(shaft, ())) for shaft in contacts.shafts}
    row_lengths = {}
    firsts = {}
    for shaft, (rows, columns) in _declared_shapes(recording, sizes, given).items():
        numbers = members.get(shaft)
        if not numbers:
            continue
        possible = _possible_firsts(recording, shaft, sorted(numbers), rows * columns)
        if not possible:
            raise SeegmapError(
                f"{recording.name}: {shaft} is declared as {rows}x{columns}, but has a contact "
                f"{max(numbers)} as well as {min(numbers)}. Give its shape with --grid."
            )
        # A strip is one row, whichever way round it is written.
        row_lengths[shaft] = columns if columns > 1 else rows
        firsts[shaft] = first_number(numbers, contacts.positions, row_lengths[shaft], possible)
        if rows > 1 and columns > 1:
            start = "" if firsts[shaft] == 1 else f" from {firsts[shaft]}"
            taken = f"{shaft} is taken as {rows} rows of {columns} contacts, numbered row by row{start}."
            # With coordinates, the long steps at the ends of rows have settled it.
            if len(possible) > 1 and contacts.positions is None:
                notes.warn(
                    f"{taken} Some are not in the recording, so check that this is its first number.",
                    Code.CHANNEL,
                    [contacts.names[row] for row in numbers.values()],
                )
            else:
                notes.note(taken)
    return replace(contacts, columns=row_lengths, firsts=firsts)


def _declared_shapes(
    recording: Recording, sizes: dict[str, int], given: Sequence[str]
) -> dict[str, tuple[int, int]]:
    """Return the rows and columns of each declared grid. `sizes` is each electrode's number of contacts."""
    shaft_named = {shaft.casefold(): shaft for shaft in sizes}
    shapes = {}
    if recording.path:
        groups = str(metadata(recording.path).get("iEEGElectrodeGroups", ""))
        for name, rows, columns in _DECLARED.findall(groups):
            if name.casefold() in shaft_named:
                shapes[shaft_named[name.casefold()]] = int(rows), int(columns)
    for name, rows, columns in parse_grids(given):
        if name is None:
            # A grid has more contacts than the strips and shafts beside it.
            shaft = max(sizes, key=sizes.__getitem__)
        elif name.casefold() in shaft_named:
            shaft = shaft_named[name.casefold()]
        else:
            raise SeegmapError(
                f'{recording.name}: --grid names "{name}", but its electrodes are {listing(sizes)}.'
            )
        shapes[shaft] = rows, columns
    return shapes


def _possible_firsts(recording: Recording, shaft: str, numbers: list[int], size: int) -> range:
    """Return the numbers from which a grid of `size` contacts could be counted. Bad channels count too."""
    stored = map(key, clean_all([channel.name for channel in recording.channels]))
    shaft_key = key(f"{shaft}_1")[0]
    within_reach = range(numbers[-1] - size + 1, numbers[0] + size)
    near = [n for name, n in stored if name == shaft_key and n is not None and n in within_reach]
    every = sorted({*near, *numbers})
    if every[-1] - every[0] >= size:  # some of the bad channels belong to another electrode
        every = numbers
    # Grids are counted from 1, or from 0, wherever that fits.
    usual_first = min(1, every[0])
    if every[-1] < usual_first + size:
        return range(usual_first, usual_first + 1)
    return range(every[-1] - size + 1, every[0] + 1)
