"""Coordinates in a table that has no header, whose columns are told apart by what they hold."""

from pathlib import Path

import numpy as np

from seegmap.errors import listing
from seegmap.io.electrodes.coordinate_rows import (
    RawCoordinates,
    from_lps,
    names_in,
    no_table,
    positions_in,
    unit_in_title,
    usual_width,
)
from seegmap.io.electrodes.declarations import axes_in
from seegmap.io.electrodes.summary_rows import without_summary_rows
from seegmap.io.tables import Row, is_missing, to_number
from seegmap.notes import Notes


def parse_without_header(path: Path, rows: list[Row], notes: Notes) -> RawCoordinates:
    """Read rows that are plainly a name and three coordinates, with perhaps a counter or a constant."""
    first = next((number for number, row in enumerate(rows) if _has_three_numbers(row)), len(rows))
    rows = rows[:first] + without_summary_rows(path, rows[first:], (), notes)
    numeric = [row for row in rows if _has_three_numbers(row)]
    if not numeric:
        raise no_table(path)
    width = usual_width(numeric)
    title, body = _title_and_body(path, rows, numeric[0].line, width)
    texts, counters, axes = _roles([[row.cell(column) for row in numeric] for column in range(width)])
    if len(axes) != 3 or not texts or any(len(row.cells) != width for row in numeric):
        raise no_table(path, "it has no header, and its columns are not plainly a name and x, y, z")
    notes.note(f"{path.name}: it has no header; columns {listing(c + 1 for c in axes)} were read as x, y, z.")
    names = names_in(path, body, texts, counters[::-1])
    positions = positions_in(path, body, axes)
    stated = axes_in(" ".join(cell for row in title for cell in row.cells))
    if stated == "LPS":
        positions = from_lps(path, positions, notes)
    return RawCoordinates(names, positions, unit_in_title(title), states_axes=stated in ("LPS", "RAS"))


def _has_three_numbers(row: Row) -> bool:
    return sum(to_number(cell) is not None for cell in row.cells) >= 3


def _title_and_body(path: Path, rows: list[Row], first: int, width: int) -> tuple[list[Row], list[Row]]:
    """Split the rows at line `first`. Full-width rows above it are contacts that have no position."""
    above = [row for row in rows if row.line < first]
    full = [row for row in above if len(row.cells) == width > 3]
    if any(not any(map(is_missing, row.cells)) for row in full):
        raise no_table(path, f"its header ({listing(full[-1].cells)}) names no x, y and z")
    return above, [row for row in full + rows[len(above) :] if sum(map(bool, row.cells)) > 1]


def _roles(columns: list[list[str]]) -> tuple[list[int], list[int], list[int]]:
    """Return the columns that hold text, those that count, and those that can be coordinates."""
    values = [[to_number(cell) for cell in cells] for cells in columns]
    numbers = [c for c, each in enumerate(values) if 2 * each.count(None) < len(each)]
    texts = [c for c, cells in enumerate(columns) if c not in numbers and any(cells)]
    counters = [c for c in numbers[:-3] if _counts(columns[c])]
    rest = [c for c in numbers if c not in counters]
    return texts, counters, rest[:3] + [c for c in rest[3:] if len(set(values[c])) > 1]  # not a constant size


def _counts(cells: list[str]) -> bool:
    """Return whether a column numbers rows or contacts, and is not a coordinate in whole millimetres."""
    return (
        all(map(str.isdigit, cells))
        and min(map(int, cells)) <= 1
        and np.mean(np.diff([int(c) for c in cells]) == 1) > 0.5
    )
