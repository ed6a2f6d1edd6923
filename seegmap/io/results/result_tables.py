"""The tables that seegmap writes: tab-separated, UTF-8, `n/a` for missing, 1 and 0 for yes and no."""

import codecs
import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

# Column name to values; all columns are equally long.
Table = dict[str, Any]

# A spreadsheet would run text that starts with one of these, so it gets an apostrophe in front.
_FORMULA_STARTS = ("=", "+", "-", "@")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][-+]?\d+)?")
TEXT_COLUMNS = frozenset(
    {
        "name",
        "region",
        "tissue",
        "nearest_channel",
        "patient",
        "recording",
        "outcome",
        "source",
        "target",
        "subgroup",
        "shaft",
    }
)


def format_cell(value: Any) -> str:
    """Return a value as it is written.

    >>> [format_cell(value) for value in (True, float("nan"), -1.25, "=A1")]
    ['1', 'n/a', '-1.25', "'=A1"]
    """
    if isinstance(value, float | np.floating):
        return f"{value + 0.0:.8g}" if math.isfinite(value) else "n/a"  # adding 0 turns -0 into 0
    if isinstance(value, str):
        text = " ".join(value.split())
        return f"'{text}" if text.startswith(_FORMULA_STARTS) else text or "n/a"
    return "n/a" if value is None else str(int(value))


def tsv_bytes(table: Mapping[str, Any]) -> bytes:
    """Return the content of a table's file."""
    text = io.StringIO(newline="")
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(table)
    writer.writerows(map(format_cell, row) for row in zip(*table.values(), strict=True))
    return text.getvalue().encode()


def write_tsv(path: Path, table: Mapping[str, Any]) -> int:
    """Write a table, and return its number of rows."""
    content = tsv_bytes(table)
    path.write_bytes(content)
    return content.count(b"\n") - 1


def read_tsv(path: Path) -> Table:
    """Read what `write_tsv` wrote, also after a spreadsheet or pandas has saved it again.

    Numeric columns become arrays with NaN, others lists with None.
    """
    text = _decoded(path.read_bytes())
    first_line = text.lstrip().partition("\n")[0]
    delimiter = next((each for each in "\t;," if each in first_line), "\t")
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    header, *rows = (tuple(row) for row in lines if "".join(row).strip())
    # A column without a heading is a spreadsheet's padding, or the index of a data frame.
    columns = {name.strip(): number for number, name in enumerate(header) if name.strip()}
    if rows and min(map(len, rows)) <= max(columns.values()):
        raise ValueError("a row is cut short")
    cells = list(zip(*rows, strict=False)) if rows else [()] * len(header)
    return {name: _column(name, cells[number]) for name, number in columns.items()}


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    return content.decode("utf-8-sig")


def _number(cell: str) -> float:
    if "," in cell and _DECIMAL_COMMA.fullmatch(cell):
        return float(cell.replace(",", "."))
    return np.nan if cell == "n/a" else float(cell)


def as_saved(table: Mapping[str, Any]) -> Table:
    """Return a table as writing it and reading it again would."""
    return {name: _column(name, [format_cell(value) for value in values]) for name, values in table.items()}


def _column(name: str, cells: Sequence[str]) -> Any:
    if name not in TEXT_COLUMNS:
        with suppress(ValueError):  # the quick way, for a column with no gap
            return np.array(cells, dtype=float)
    cells = [cell.strip() or "n/a" for cell in cells]
    if name not in TEXT_COLUMNS:
        with suppress(ValueError):
            return np.array([_number(cell) for cell in cells])
    return [None if cell == "n/a" else _unescaped(cell) for cell in cells]


def _unescaped(cell: str) -> str:
    """Take off the apostrophe that `format_cell` put before a formula's first sign."""
    return cell[1:] if cell.startswith("'") and cell[1:2] in _FORMULA_STARTS else cell


def from_rows(rows: list[dict[str, Any]], columns: list[str] | None = None) -> Table:
    """Return a table from one dict a row. `columns` keeps the header of a table that may be empty."""
    names = columns or list(dict.fromkeys(name for row in rows for name in row))
    return {name: [row.get(name) for row in rows] for name in names}


def positions_of(table: Table) -> Any:
    """Return x, y and z as an array, with NaN where a row has none, or None if no row has any."""
    positions = np.array([table[axis] for axis in "xyz"], dtype=float).T
    return positions if np.isfinite(positions).any() or not len(positions) else None


def to_rows(table: Table) -> list[dict[str, Any]]:
    """Return one dict a row."""
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
