"""Users' tables, however they were saved: encoding, separator, decimal mark, or a workbook."""

import codecs
import csv
import io
import json
import re
import tomllib
import unicodedata
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from seegmap.errors import SeegmapError, UsageError, library_errors
from seegmap.io.inputs import InMemory, Input
from seegmap.io.table_objects import lines_of
from seegmap.limits import MAX_NESTING, MAX_TABLE_BYTES, MAX_TABLE_COLUMNS, MAX_TABLE_ROWS, MAX_WORKBOOK_CELLS
from seegmap.notes import Notes

_MISSING = {"", "n/a", "na", "nan", "#n/a", "n.a.", "none", "null", "-", "--", "?", "—", "–"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_INVISIBLE = str.maketrans(
    {"\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " ", "\u2212": "-"}
)
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ZIP_SIGNATURE = b"PK\x03\x04"  # a workbook is a zip file, whatever its name
HEADER_SEARCH_ROWS = 50
Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class Row:
    """The trimmed cells of a line that is not empty."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return a cell, which is empty past the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


def is_missing(cell: str) -> bool:
    """Return whether a cell says that there is no value."""
    return cell.lower() in _MISSING


def to_number(cell: str) -> float | None:
    """Return a cell's number, with a decimal point or comma, or None.

    >>> [to_number(cell) for cell in ("-1,5", "2e1", "A1")]
    [-1.5, 20.0, None]
    """
    cell = cell.removeprefix("'").replace("–", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def column_key(cell: str) -> str:
    """Return a column's heading in lower case, with underscores between its words."""
    return "_".join(re.findall(r"[^\W_]+", cell.lower()))


def _read_bytes(path: Path) -> bytes:
    if not path.is_file():
        raise SeegmapError(f"{path}: no such file.")
    _check_size(path, path.stat().st_size)
    return path.read_bytes()


def _check_size(path: Path, size: int) -> None:
    if size > MAX_TABLE_BYTES:
        raise SeegmapError(
            f"{path.name}: {size / 1e6:,.0f} MB is over the limit of {MAX_TABLE_BYTES / 1e6:g} MB for a "
            "table. Is it the right file?"
        )


def _wide_encoding(raw: bytes) -> str | None:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None)
    # Without a mark, UTF-16 shows by the zero byte beside each Latin letter.
    if encoding is None and raw[:200].count(0) > len(raw[:200]) / 3:
        return "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    return encoding


def is_guessed_text(path: Path) -> bool:
    """Return whether a table is text in no Unicode encoding, so that `read_text` must assume one."""
    raw = _read_bytes(path)
    try:
        raw.decode(_wide_encoding(raw) or "utf-8")
    except UnicodeDecodeError:
        return not raw.startswith(_ZIP_SIGNATURE)
    return False


def read_text(path: Path, notes: Notes | None = None) -> str:
    """Return a text file in UTF-8, UTF-16 or UTF-32, or failing those in Windows' cp1252."""
    raw = _read_bytes(path)
    try:
        text = raw.decode(_wide_encoding(raw) or "utf-8")
    except UnicodeDecodeError:
        text = decode_text(raw)
        if notes is not None:
            notes.note(f"{path.name}: it is not UTF-8, so Windows' cp1252 was assumed.")
    text = unicodedata.normalize("NFC", text.rstrip("\0")).translate(_INVISIBLE)
    if "\0" in text:
        raise SeegmapError(f"{path.name}: not a text file. Save it as TSV, CSV or XLSX.")
    if not text.strip():
        raise SeegmapError(f"{path.name}: the file is empty.")
    return text


def _parse_nested(parse: Callable[[str], Parsed], text: str, name: str) -> Parsed:
    """Return what `parse` makes of a text, unless it is nested too deeply to handle."""
    try:
        content = parse(text)
    except RecursionError:
        pass
    else:
        level: list[object] = [content]
        for _ in range(MAX_NESTING + 1):
            level = _level_below(level)
            if not level:
                return content
    raise SeegmapError(f"{name}: it is nested past the limit of {MAX_NESTING} levels. Is it the right file?")


def _level_below(level: list[object]) -> list[object]:
    below: list[object] = []
    for item in level:
        if isinstance(item, dict):
            below += item.values()
        elif isinstance(item, list):
            below += item
    return below


def parse_json(text: str, name: str) -> dict[str, Any]:
    """Return the object in the text of the JSON file `name`."""
    try:
        content = _parse_nested(json.loads, text, name)
    except json.JSONDecodeError as error:
        raise SeegmapError(f"{name}, line {error.lineno}: not valid JSON ({error.msg}).") from None
    except SeegmapError:
        raise
    except ValueError:
        raise SeegmapError(f"{name}: it holds a number that is too long to read.") from None
    if not isinstance(content, dict):
        raise SeegmapError(f"{name}: expected a JSON object, in braces.")
    return content


def read_json(path: Path) -> dict[str, Any]:
    """Return the object in a JSON file."""
    return parse_json(read_text(path), path.name)


def read_toml(path: Path) -> dict[str, Any]:
    """Return the entries of a TOML file."""
    try:
        return dict(_parse_nested(tomllib.loads, read_text(path), path.name))
    except SeegmapError:
        raise
    except ValueError as error:
        raise UsageError(f"{path.name}: not valid TOML: {error}.") from None


def _rows(path: Input, lines: Iterator[tuple[int, Sequence[str]]]) -> list[Row]:
    rows = []
    for line, cells in lines:
        if line > MAX_TABLE_ROWS:
            raise SeegmapError(f"{path.name}: more than the limit of {MAX_TABLE_ROWS:,} rows.")
        trimmed = [cell.strip() for cell in cells]
        if any(trimmed):
            rows.append(Row(line, trimmed))
    return rows


def readings(path: Input, notes: Notes | None = None, names: Sequence[str] = ()) -> Iterator[list[Row]]:
    """Yield the ways to read a file as a table, likeliest first: each separator, or each sheet.

    A table in memory has one reading. Its index can stand for the column that has one of `names`.
    """
    if isinstance(path, InMemory):
        tidy = (
            [unicodedata.normalize("NFC", cell).translate(_INVISIBLE) for cell in cells]
            for cells in lines_of(path, names)
        )
        yield _rows(path, enumerate(tidy, -1))
        return
    if _read_bytes(path).startswith(_ZIP_SIGNATURE):
        yield from _sheets(path)
    else:
        yield from _splittings(path, read_text(path, notes))


def _splittings(path: Path, text: str) -> Iterator[list[Row]]:
    """Yield a text split at each separator that at least half of its lines hold, and lastly at spaces."""
    lines = [line for line in text.splitlines()[:1000] if line.strip()]
    for separator in "\t;|,":
        if 2 * sum(separator in line for line in lines) >= len(lines):
            reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
            try:
                yield _rows(path, ((reader.line_num, cells) for cells in reader))
            except csv.Error as error:
                raise SeegmapError(f"{path.name}, line {reader.line_num}: {error}.") from None
    words = (re.findall(r'"[^"]*"|\S+', line) for line in text.splitlines())
    yield _rows(path, enumerate(([word.strip('"') for word in line] for line in words), 1))


def _sheets(path: Path) -> list[list[Row]]:
    import openpyxl

    with library_errors(path.name), path.open("rb") as file:
        _check_size(path, sum(member.file_size for member in zipfile.ZipFile(file).infolist()))
        sheets, spent = [], 0

        def cells(row: Sequence[object]) -> list[str]:
            nonlocal spent
            spent += len(row)
            beyond = row[MAX_TABLE_COLUMNS:]
            if beyond.count(None) < len(beyond) or spent > MAX_WORKBOOK_CELLS:
                raise SeegmapError(
                    f"{path.name}: more than the limit of {MAX_TABLE_COLUMNS:,} columns or "
                    f"{MAX_WORKBOOK_CELLS:,} cells. Copy the table alone into a new workbook."
                )
            return [
                "" if value is None else str(value).translate(_INVISIBLE) for value in row[:MAX_TABLE_COLUMNS]
            ]

        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs write a wrong size
            sheets.append(_rows(path, enumerate(map(cells, sheet.iter_rows(values_only=True)), 1)))
    return sheets


def read_records(path: Input, *needed: Sequence[str], notes: Notes | None = None) -> list[dict[str, str]]:
    """Return a table's rows by column key, with missing values as empty text and the line under "#".

    Each of `needed` lists the names of one required column. The first name is its key.
    """
    for rows in readings(path, notes, needed[0] if needed else ()):
        for number, header in enumerate(rows[:HEADER_SEARCH_ROWS]):
            body = rows[number + 1 :]
            columns = _columns_of(header, needed)
            if columns is not None and not _is_title(header, body):
                return [_record(row, columns) for row in body if row.cells != header.cells]
    wanted = " and ".join(f'"{names[0]}"' for names in needed)
    raise SeegmapError(f"{path.name}: no header row with the column {wanted} was found.")


def _columns_of(header: Row, needed: Sequence[Sequence[str]]) -> dict[str, int] | None:
    """Return the column of each key, or None if a needed one is absent."""
    keys = [column_key(cell) for cell in header.cells]
    columns = {key: keys.index(key) for key in keys if key}
    for names in needed:
        present = [name for name in names if name in keys]
        if not present:
            return None
        columns[names[0]] = keys.index(present[0])
    return columns


def _is_title(row: Row, below: list[Row]) -> bool:
    """A title can hold a column's name too, but is narrower than the rows below it."""
    n_headings = sum(bool(column_key(cell)) for cell in row.cells)
    return bool(below) and n_headings < sum(map(bool, below[0].cells)) / 2


def _record(row: Row, columns: dict[str, int]) -> dict[str, str]:
    record = {"#": str(row.line)}
    for key, column in columns.items():
        record[key] = "" if is_missing(row.cell(column)) else row.cell(column)
    return record


def decode_text(raw: bytes) -> str:
    """Decode UTF-8, taking each byte that is not valid UTF-8 as Windows' Latin-1.

    >>> decode_text(b"d\\xe9but, d\\xc3\\xa9but")
    'début, début'
    """
    text = raw.decode(errors="surrogateescape")
    return re.sub(
        "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text
    )
