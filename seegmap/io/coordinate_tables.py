"""Names and raw coordinates from a table or a 3D Slicer file. Units and space are settled elsewhere."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError, listing
from seegmap.io.tables import (
    HEADER_SEARCH_ROWS,
    Row,
    column_key,
    is_missing,
    read_json,
    read_text,
    readings,
    to_number,
)
from seegmap.notes import Notes

NAME_COLUMNS = (
    "name", "label", "contact", "channel", "electrode", "contact_name", "channel_name", "electrode_name",
    "ch_name", "contact_label", "channel_label", "electrode_label", "names", "labels", "nom", "shaft",
)  # fmt: skip
_NUMBER_COLUMNS = ("contact", "number", "contact_number", "index", "no")
_UNIT_WORDS = {"mm", "cm", "m", "px", "pixel", "pixels", "vox", "voxel", "voxels"}
_FROM_LPS = np.array([-1.0, -1.0, 1.0])


@dataclass(frozen=True)
class RawCoordinates:
    """Names and RAS positions in the file's own unit, which it may state, as it may the space."""

    names: list[str]
    positions: FloatArray
    unit: str | None = None
    space: str | None = None


class _NoTable(SeegmapError):
    """This way of splitting the file shows no table of coordinates."""


def read_coordinates(path: Path, prefer: tuple[str, ...], notes: Notes) -> RawCoordinates:
    """Read a file. `prefer` ranks the columns' own spaces: "MNI152", "MNI305", and "" for plain x, y, z."""
    if path.suffix.lower() == ".fcsv":
        return _read_fcsv(path, notes)
    if path.suffix.lower() == ".json":
        return _read_markups(path, notes)
    found, failures = [], []
    for rows in readings(path, notes):
        try:
            found.append(_parse_table(path, rows, prefer, notes))
        except _NoTable as failure:
            failures.append(failure)
        if found and path.suffix.lower() not in (".xlsx", ".xlsm"):
            break
    if len(found) > 1:
        raise SeegmapError(f"{path.name}: several sheets hold coordinates. Save the right one on its own.")
    if not found:
        raise failures[0] if failures else _no_table(path)
    return found[0]


def _no_table(path: Path, cause: str = "no names with three coordinates were found") -> _NoTable:
    return _NoTable(f"{path.name}: {cause}. Give it a header row with the columns name, x, y and z.")


def _parse_table(path: Path, rows: list[Row], prefer: tuple[str, ...], notes: Notes) -> RawCoordinates:
    for number, header in enumerate(rows[:HEADER_SEARCH_ROWS]):
        keys = [column_key(cell) for cell in header.cells]
        if keys[:1] == [""] and header.cells[0] in ("#", "%") and _width(rows[number + 1 :]) < len(keys):
            keys = keys[1:]  # a header written as a comment
        if triples := _triples(keys):
            body = [r for r in rows[number + 1 :] if r.cells != header.cells and sum(map(bool, r.cells)) > 1]
            title = " ".join(cell for row in rows[:number] for cell in row.cells)
            return _parse_with_header(path, title, keys, triples, body, prefer, notes)
    return _parse_without_header(path, rows, notes)


def _width(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0


def _triples(keys: list[str]) -> dict[str, list[int]]:
    """Return each set of three coordinate columns, by its heading with `*` for the axis."""
    found: dict[str, dict[str, int]] = {}
    for column, name in enumerate(keys):
        words = re.sub(r"^(mni\d*|pos|coord)([xyz])$|^([xyz])(mni\d*|pos|coord)$", r"\1\3_\2\4", name).split(
            "_"
        )
        for axis in set(words) & set("xyzraslp"):
            pattern = "_".join("*" if word == axis else word for word in words)
            found.setdefault(pattern, {}).setdefault(axis, column)
    triples = {}
    for pattern, columns in found.items():
        for axes in ("xyz", "ras", "lps"):
            if set(axes) <= set(columns):
                triples[pattern + ("_lps" if axes == "lps" else "")] = [columns[axis] for axis in axes]
                break
    return triples


def _parse_with_header(
    path: Path,
    title: str,
    keys: list[str],
    triples: dict[str, list[int]],
    body: list[Row],
    prefer: tuple[str, ...],
    notes: Notes,
) -> RawCoordinates:
    if not body:
        raise _NoTable(f"{path.name}: it has a header but no contacts.")
    spaces = {p: "MNI305" if re.search("305|fsav", p) else "MNI152" if "mni" in p else "" for p in triples}
    best = next((space for space in prefer if space in spaces.values()), None)
    patterns = [p for p in triples if best in (None, spaces[p])]
    pattern = "*" if "*" in patterns else patterns[0]
    if len(patterns) > 1 and pattern != "*" or keys.count(keys[triples[pattern][0]]) > 1:
        raise SeegmapError(
            f"{path.name}: it has several sets of coordinates. Keep one, in columns named x, y and z."
        )
    columns = triples[pattern]
    if len(triples) > 1:
        notes.note(f"{path.name}: the columns {listing(keys[column] for column in columns)} were used.")
    body = _align(path, keys, [row for row in body if not _is_remark(row, columns, row is body[-1])])
    try:
        positions = _positions(path, body, columns)
    except _NoTable as error:  # the header shows that this is the table, so no other reading is tried
        raise SeegmapError(str(error)) from None
    if "lps" in pattern.split("_") or re.search(r"\bLPS\b(?! ?(to|->|2) ?RAS)", title):
        positions = _from_lps(path, positions, notes)
    _check_sides(path, keys, body, positions, notes)
    unit = next(iter(_UNIT_WORDS.intersection(pattern.split("_"))), None)
    named = [keys.index(name) for name in NAME_COLUMNS if name in keys]
    numbered = [keys.index(name) for name in _NUMBER_COLUMNS if name in keys]
    others = [column for column in range(len(keys)) if column not in columns]
    return RawCoordinates(
        _names(path, body, named or others, numbered), positions, unit, spaces[pattern] or None
    )


def _is_remark(row: Row, columns: list[int], is_last: bool) -> bool:
    """Return whether a row gives the units, or is a footer, and so is no contact."""
    cells = [row.cell(column) for column in columns]
    footer = is_last and not all(cells) and all(to_number(cell) is None for cell in cells)
    return all(column_key(cell) in _UNIT_WORDS for cell in cells) or (
        footer and not all(map(is_missing, cells))
    )


def _check_sides(path: Path, keys: list[str], body: list[Row], positions: FloatArray, notes: Notes) -> None:
    column = next((keys.index(name) for name in ("hemisphere", "side", "hemi") if name in keys), None)
    signs = (
        [{"l": -1, "r": 1}.get(row.cell(column)[:1].lower(), 0) for row in body] if column is not None else 0
    )
    agreement = np.nan_to_num(np.sign(positions[:, 0]) * signs)
    if np.sum(agreement < 0) > 4 * np.sum(agreement > 0):
        notes.warn(
            f"{path.name}: its hemisphere column contradicts the sign of x. If it is LPS, THE MAP IS "
            "MIRRORED."
        )


def _align(path: Path, keys: list[str], body: list[Row]) -> list[Row]:
    """Mend rows whose name was split at a space, and refuse other rows that outrun the header."""
    aligned = []
    for row in body:
        surplus = max(column for column, cell in enumerate(row.cells) if cell) + 1 - len(keys)
        spaced_name = keys[0] in NAME_COLUMNS and all(not cell[:1].isdigit() for cell in row.cells[:surplus])
        if (
            surplus > 0
            and keys[0] not in NAME_COLUMNS + ("",)
            and surplus == 1
            and to_number(row.cells[0]) is None
        ):
            raise _no_table(path, "its header has fewer columns than its rows")
        if surplus > 0 and not (spaced_name and re.fullmatch(r"\d+(-\D+)?|\D.*", row.cells[surplus])):
            raise _NoTable(
                f"{path.name}, line {row.line}: more cells than the header has columns. If commas are both "
                "separator and decimal mark, save it with tabs or semicolons."
            )
        cut = max(surplus, 0) + 1
        aligned.append(replace(row, cells=[" ".join(row.cells[:cut]), *row.cells[cut:]]))
    return aligned


def _parse_without_header(path: Path, rows: list[Row], notes: Notes) -> RawCoordinates:
    numeric = [row for row in rows if sum(to_number(cell) is not None for cell in row.cells) >= 3]
    if not numeric:
        raise _no_table(path)
    width = _width(numeric)
    heading = [row for row in rows if row.line < numeric[0].line and len(row.cells) == width > 3]
    if any(all(row.cells) and not any(map(is_missing, row.cells)) for row in heading):
        raise _no_table(path, f"its header ({listing(heading[-1].cells)}) names no x, y and z")
    body = [r for r in rows if (r.line >= numeric[0].line or r in heading) and sum(map(bool, r.cells)) > 1]
    values = [[to_number(row.cell(column)) for row in numeric] for column in range(width)]
    columns = [c for c in range(width) if 2 * sum(v is not None for v in values[c]) > len(numeric)]
    texts = [c for c in range(width) if c not in columns and any(row.cell(c) for row in numeric)]
    counters = [c for c in columns[:-3] if _counts([row.cell(c) for row in numeric])]
    columns = [column for column in columns if column not in counters]
    columns = [c for at, c in enumerate(columns) if at < 3 or len(set(values[c])) > 1]  # such as a size
    if len(columns) != 3 or not texts or any(len(row.cells) != width for row in numeric):
        raise _no_table(path, "it has no header, and its columns are not plainly a name and x, y, z")
    notes.note(
        f"{path.name}: it has no header; columns {listing(c + 1 for c in columns)} were read as x, y, z."
    )
    return RawCoordinates(_names(path, body, texts, counters[::-1]), _positions(path, body, columns))


def _counts(cells: list[str]) -> bool:
    """Return whether a column numbers rows or contacts, and is not a coordinate in whole millimetres."""
    return (
        all(map(str.isdigit, cells))
        and min(map(int, cells)) <= 1
        and np.mean(np.diff([int(c) for c in cells]) == 1) > 0.5
    )


def _names(path: Path, body: list[Row], named: list[int], numbered: list[int]) -> list[str]:
    """Return the names from the column that tells contacts apart best, with a number's column if need be."""
    texts = [c for c in named if any(row.cell(c) and to_number(row.cell(c)) is None for row in body)]
    options = [[row.cell(column) for row in body] for column in texts or named]
    if not texts and len(named) != 1:
        raise _no_table(path, "no column of names was found")
    best = max(options, key=lambda names: len(set(names)))
    for column in numbered if 2 * len(set(best)) <= len(best) else []:
        joined = [
            name + ("-" if name[-1:].isdigit() else "") + row.cell(column).removesuffix(".0")
            for name, row in zip(best, body, strict=True)
        ]
        if len(set(joined)) > len(set(best)):
            return joined
    return best


def _positions(path: Path, body: list[Row], columns: list[int]) -> FloatArray:
    positions = np.full((len(body), 3), np.nan)
    for position, row in zip(positions, body, strict=True):
        for axis, cell in enumerate(map(row.cell, columns)):
            value = to_number(cell)
            if value is None and not is_missing(cell):
                raise _NoTable(
                    f'{path.name}, line {row.line}: "{cell}" is not a coordinate. Use a number or n/a.'
                )
            position[axis] = np.nan if value is None else value
    return positions


def _from_lps(path: Path, positions: FloatArray, notes: Notes) -> FloatArray:
    notes.note(f"{path.name}: coordinates were converted from LPS to RAS.")
    return positions * _FROM_LPS


def _slicer_axes(path: Path, system: object, positions: FloatArray, notes: Notes) -> FloatArray:
    if str(system).upper() not in ("RAS", "0", "LPS", "1"):
        raise SeegmapError(
            f"{path.name}: its header does not say LPS or RAS, so left and right are unknown. "
            "Save it again from 3D Slicer."
        )
    return _from_lps(path, positions, notes) if str(system).upper() in ("LPS", "1") else positions


def _read_fcsv(path: Path, notes: Notes) -> RawCoordinates:
    text = read_text(path, notes)
    system = re.search(r"CoordinateSystem\s*=\s*(\w+)", text, re.IGNORECASE)
    heading = re.search(r"columns\s*=\s*(.+)", text, re.IGNORECASE)
    keys = [column_key(cell) for cell in heading[1].split(",")] if heading else []
    if not {"x", "y", "z", "label"} <= set(keys):
        raise SeegmapError(
            f'{path.name}: no "# columns" line with x, y, z and label. Save it again from 3D Slicer.'
        )
    lines = enumerate(csv.reader(text.splitlines(), skipinitialspace=True), 1)
    body = [
        Row(n, [c.strip() for c in cells]) for n, cells in lines if any(cells[1:]) and cells[0][:1] != "#"
    ]
    positions = _positions(path, body, [keys.index(axis) for axis in "xyz"])
    names = [row.cell(keys.index("label")) for row in body]
    return RawCoordinates(names, _slicer_axes(path, system and system[1], positions, notes), "mm")


def _read_markups(path: Path, notes: Notes) -> RawCoordinates:
    content = read_json(path)
    names: list[str] = []
    parts = []
    try:
        for markup in content["markups"]:
            points = markup.get("controlPoints", [])
            names += [str(point["label"]) for point in points]
            places = [
                point["position"] if point.get("positionStatus", "defined") == "defined" else [np.nan] * 3
                for point in points
            ]
            positions = np.array(places, dtype=float).reshape(len(points), 3)
            parts.append(_slicer_axes(path, markup.get("coordinateSystem"), positions, notes))
        return RawCoordinates(names, np.vstack(parts), "mm")
    except SeegmapError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError):
        raise SeegmapError(f"{path.name}: not a 3D Slicer markups file with labelled points.") from None
