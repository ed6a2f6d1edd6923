"""What every reader of coordinates returns, and how names and numbers are taken from rows."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError
from seegmap.io.inputs import Input, place_in
from seegmap.io.tables import Row, is_missing, to_number
from seegmap.notes import Notes

NAME_COLUMNS = (
    "name", "label", "contact", "channel", "electrode", "contact_name", "channel_name", "electrode_name",
    "ch_name", "contact_label", "channel_label", "electrode_label", "names", "labels", "nom", "shaft",
)  # fmt: skip


@dataclass(frozen=True)
class RawCoordinates:
    """Names and RAS positions in the file's own unit, which it may state, as it may the space.

    `states_axes` is whether the file itself says LPS or RAS, so that no sidecar turns it again.
    `columns` are the table's other columns by their keys, with "" for a missing value.
    """

    names: list[str]
    positions: FloatArray
    unit: str | None = None
    space: str | None = None
    states_axes: bool = False
    columns: dict[str, list[str]] = field(default_factory=dict)


class NoTable(SeegmapError):
    """This way of splitting the file shows no table of coordinates."""


def no_table(path: Input, cause: str = "no names with three coordinates were found") -> NoTable:
    """Return the error for a file that shows no table."""
    header = "a header row with " if isinstance(path, Path) else ""
    return NoTable(f"{path.name}: {cause}. Give it {header}the columns name, x, y and z.")


def from_lps(path: Input, positions: FloatArray, notes: Notes) -> FloatArray:
    """Return LPS positions in RAS."""
    notes.note(f"{path.name}: coordinates were converted from LPS to RAS.")
    return positions * np.array([-1.0, -1.0, 1.0])


def usual_width(rows: list[Row]) -> int:
    """Return the number of cells that most rows have."""
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0


def unit_in_title(rows: list[Row]) -> str | None:
    """Return "voxels" if the rows above a table say so, as GARDEL's MRI_voxel does."""
    title = " ".join(cell for row in rows for cell in row.cells).lower().replace("_", " ")
    says_voxels = re.search(r"vox(els?)?\b(?! ?(size|dim))", title)
    says_millimetres = re.search(r"(?<![a-z])mm\b|millim", title)
    return "voxels" if says_voxels and not says_millimetres else None


def names_in(path: Input, body: list[Row], named: list[int], numbered: list[int]) -> list[str]:
    """Return the names from the column that tells contacts apart best, with a number's column if need be."""
    texts = [c for c in named if any(row.cell(c) and to_number(row.cell(c)) is None for row in body)]
    if not texts and len(named) != 1:
        raise no_table(path, "no column of names was found")
    options = [[row.cell(column) for row in body] for column in texts or named]
    best = max(options, key=lambda names: len(set(names)))
    if len(set(best)) > len(best) / 2:
        return best
    # Names that mostly repeat are those of shafts.
    for column in numbered:
        joined = [_with_number(shaft, row.cell(column)) for shaft, row in zip(best, body, strict=True)]
        if len(set(joined)) > len(set(best)):
            return joined
    return best


def _with_number(shaft: str, cell: str) -> str:
    number = cell.removesuffix(".0")  # as a spreadsheet writes a whole number
    return f"{shaft}-{number}" if shaft[-1:].isdigit() else f"{shaft}{number}"


def positions_in(path: Input, body: list[Row], columns: list[int]) -> FloatArray:
    """Return the numbers in three columns, with NaN for missing ones."""
    positions = np.full((len(body), 3), np.nan)
    for position, row in zip(positions, body, strict=True):
        for axis, cell in enumerate(map(row.cell, columns)):
            value = to_number(cell)
            if value is None and not is_missing(cell):
                raise NoTable(
                    f'{place_in(path, row.line)}: "{cell}" is not a coordinate. Use a number or n/a.'
                )
            position[axis] = np.nan if value is None else value
    return positions
