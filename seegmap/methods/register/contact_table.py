"""The table of registered contacts: new coordinates, and the other columns of the user's table."""

import re
from contextlib import suppress
from pathlib import Path

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.coordinate_rows import NAME_COLUMNS
from seegmap.io.electrodes.coordinate_tables import coordinate_columns
from seegmap.io.electrodes.declarations import axes_in, is_system_column
from seegmap.io.inputs import Input, is_table
from seegmap.io.results.result_tables import Table, to_rows
from seegmap.io.tables import is_guessed_text, is_missing, read_records, to_number
from seegmap.notes import Notes


def other_columns(source: Input, names: list[str], notes: Notes, as_read: Table | None = None) -> Table:
    """Return what else a table says of each contact, without its coordinates in any space.

    `as_read` are the columns that came with the coordinates.
    """
    records = _records(source, names, as_read)
    name_column = _name_column(records, names)
    kept = _columns_to_copy(records, name_column)
    if name_column is None:
        if kept:
            notes.note(f"{source.name}: the columns {listing(kept)} were not copied.")
        return {}
    rows = {record.get(name_column): record for record in reversed(records)}  # of twins, the first counts
    columns = {key: [rows[name].get(key, "") for name in names] for key in kept}
    # The reader of coordinates knows its format best, as where SEEGA's commas spill over.
    columns |= {key: cells for key, cells in (as_read or {}).items() if key in columns}
    _check_encoding(source, columns, notes)
    return {key: list(map(_cell, texts)) for key, texts in columns.items() if not _holds_points(texts)}


def _records(source: Input, names: list[str], as_read: Table | None) -> list[dict[str, str]]:
    """Return the rows of a table as text."""
    records: list[dict[str, str]] = []
    if isinstance(source, Path) or is_table(source.content):
        with suppress(SeegmapError):  # a format with no header has no other columns
            records = read_records(source, NAME_COLUMNS, notes=Notes(quiet=True))
    if as_read and _name_column(records, names) is None:
        # The names are put together from two columns, or the file is Slicer's, so no record bears them.
        return to_rows(as_read | {"name": names})
    return records


def _headings(records: list[dict[str, str]]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record if key != "#"))


def _columns_to_copy(records: list[dict[str, str]], name_column: str | None) -> list[str]:
    """Return the columns that stay true when the contacts are moved."""
    keys = _headings(records)
    replaced = {name_column, "name", "x", "y", "z", *coordinate_columns(keys)}
    return [key for key in keys if key and key not in replaced and not _names_system(key, records)]


def _holds_points(texts: list[str]) -> bool:
    """Return whether a column holds coordinates written in one cell, as in [x, y, z]."""
    return any(re.fullmatch(r"[\[(][-+\d.,;\se]+[\])]", text) for text in texts)


def _check_encoding(source: Input, columns: Table, notes: Notes) -> None:
    foreign = [key for key, texts in columns.items() if not "".join([key, *texts]).isascii()]
    if foreign and isinstance(source, Path) and is_guessed_text(source):
        notes.warn(
            f"{source.name}: it is not UTF-8, so the copied columns {listing(foreign)} were read as Western "
            "European text, and other letters are garbled. Save it as UTF-8 to keep them.",
            Code.SIDE_MEASURE,
        )


def _name_column(records: list[dict[str, str]], names: list[str]) -> str | None:
    """Return the first column that holds every contact's name."""
    for key in _headings(records):
        if set(names) <= {record.get(key) for record in records}:
            return key
    return None


def _names_system(key: str, records: list[dict[str, str]]) -> bool:
    """Return whether a column names the old space or axes, which would be false of the new coordinates."""
    if key == "orientation":
        return any(axes_in(record.get(key, "")) for record in records)
    return is_system_column(key)


def _cell(text: str) -> str | float | None:
    """Return text as it is. A signed number is a number, so that it is not escaped as a formula."""
    if is_missing(text):
        return None
    number = to_number(text) if text.startswith(("-", "+")) else None
    return text if number is None else number


def contact_table(names: list[str], positions: FloatArray, others: Table) -> Table:
    """Return a table whose first columns are those that BIDS requires."""
    axes = dict(zip("xyz", positions.round(3).T, strict=True))
    return {"name": names, **axes, "size": [None] * len(names)} | others
