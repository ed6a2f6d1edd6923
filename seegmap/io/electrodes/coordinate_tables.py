"""Names and raw coordinates from a table, by its header. Units and space are settled elsewhere."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.coordinate_rows import (
    NAME_COLUMNS,
    NoTable,
    RawCoordinates,
    from_lps,
    names_in,
    no_table,
    positions_in,
    unit_in_title,
    usual_width,
)
from seegmap.io.electrodes.coordinate_sets import OTHER, PLAIN, VOXELS, Wanted, choose_sets, space_of_heading
from seegmap.io.electrodes.declarations import axes_in, is_system_column
from seegmap.io.electrodes.headerless import parse_without_header
from seegmap.io.electrodes.names import split_pairs
from seegmap.io.electrodes.spaces import HEAD, SURFACE, is_mni305, is_template
from seegmap.io.inputs import InMemory, Input, place_in
from seegmap.io.table_objects import values_of
from seegmap.io.tables import HEADER_SEARCH_ROWS, Row, column_key, is_missing, readings, to_number
from seegmap.notes import Notes

_NUMBER_COLUMNS = ("contact", "number", "contact_number", "index", "no")
_UNIT_WORDS = {"mm", "cm", "m", "px", "pixel", "pixels", "vox", "voxel", "voxels"}
_PREFIX = r"mni\d*|pos|coord|t1|tkr|vox|voxel"
_JOINED_AXIS = re.compile(rf"^({_PREFIX})([xyzras])$|^([xyz])({_PREFIX})$")
_VECTOR = re.compile(r"[\[(]\s*([^\s,;]+)[\s,;]+([^\s,;]+)[\s,;]+([^\s,;]+)\s*[\])]")


def read_table(path: Input, wanted: Wanted, notes: Notes) -> RawCoordinates:
    """Read the set of coordinates that serves the wanted space, from a file or a table in memory."""
    if isinstance(path, InMemory):
        (rows,) = readings(_with_headings(path, notes), notes, NAME_COLUMNS)
        return _parse_table(path, rows, wanted, notes)
    found, failures = [], []
    for rows in readings(path, notes):
        try:
            found.append(_parse_table(path, rows, wanted, notes))
        except NoTable as failure:
            failures.append(failure)
        if found and path.suffix.lower() not in (".xlsx", ".xlsm"):
            break
    if len(found) > 1:
        raise SeegmapError(f"{path.name}: several sheets hold coordinates. Save the right one on its own.")
    if not found:
        raise failures[0] if failures else no_table(path)
    return found[0]


def _with_headings(table: InMemory, notes: Notes) -> InMemory:
    """Give the headings name, x, y and z to a dict of positions, or to a DataFrame made from an array."""
    content = table.content
    if not isinstance(content, Mapping):
        if list(content.columns) != [0, 1, 2]:
            return table
        notes.note(f"{table.name}: its columns 0, 1 and 2 were read as x, y, z.")
        return replace(table, content=content.set_axis(list("xyz"), axis=1))
    keys = [column_key(str(key)) for key in content]
    if _triples(keys) or set(keys) & set(NAME_COLUMNS):
        return table
    places = [values_of(place) or [] for place in content.values()]
    if odd := [name for name, place in zip(content, places, strict=True) if len(place) != 3]:
        raise SeegmapError(
            f'{table.name}: "{odd[0]}" does not hold three numbers. Give a dict from each name to its x, y '
            "and z, or the columns name, x, y and z."
        )
    axes = {axis: [place[number] for place in places] for number, axis in enumerate("xyz")}
    return replace(table, content={"name": list(map(str, content)), **axes})


def _parse_table(path: Input, rows: list[Row], wanted: Wanted, notes: Notes) -> RawCoordinates:
    for number, header in enumerate(rows[:HEADER_SEARCH_ROWS]):
        keys = [column_key(cell) for cell in header.cells]
        if keys[:1] == [""] and header.cells[0] in ("#", "%") and usual_width(rows[number + 1 :]) < len(keys):
            keys = keys[1:]  # a header written as a comment
        if not _triples(keys) and not set(keys) & set(NAME_COLUMNS):
            continue
        body = [r for r in rows[number + 1 :] if r.cells != header.cells and sum(map(bool, r.cells)) > 1]
        if not _triples(keys):
            keys, body = _spread_vectors(path, keys, body, notes)
        if _triples(keys):
            return _parse_with_header(path, rows[:number], keys, body, wanted, notes)
    if not isinstance(path, Path):
        raise no_table(path)
    return parse_without_header(path, rows, notes)


def _spread_vectors(
    path: Input, keys: list[str], body: list[Row], notes: Notes
) -> tuple[list[str], list[Row]]:
    """Make three columns of each whose cells are `[x, y, z]`, as IntrAnat's and Brainstorm's are."""
    vectors = [c for c in range(len(keys)) if any(_vector(row.cell(c)) for row in body[:HEADER_SEARCH_ROWS])]
    if not vectors:
        return keys, body
    last = max(at for at, row in enumerate(body) if any(_vector(row.cell(c)) for c in vectors))
    body = body[: last + 1]  # IntrAnat ends with remarks on the resection
    named = next(keys.index(name) for name in NAME_COLUMNS if name in keys)
    pairs = split_pairs([row.cell(named) for row in body])
    if any(pairs) and not all(pairs):
        notes.note(f"{path.name}: its rows for bipolar pairs were left out.")
        body = [row for row, pair in zip(body, pairs, strict=True) if not pair]
    spread = []
    for row in body:
        cells = [cell for c in vectors for cell in _vector(row.cell(c)) or [row.cell(c)] * 3]
        spread.append(replace(row, cells=[row.cell(c) for c in range(len(keys))] + cells))
    return keys + [f"{keys[c]}_{axis}" for c in vectors for axis in "xyz"], spread


def _vector(cell: str) -> tuple[str, ...]:
    found = _VECTOR.fullmatch(cell)
    return found.groups() if found and any(to_number(part) is not None for part in found.groups()) else ()


def _triples(keys: list[str]) -> dict[str, list[int]]:
    """Return each set of three coordinate columns, by its heading with `*` for the axis."""
    found: dict[str, dict[str, int]] = {}
    for column, name in enumerate(keys):
        words = _JOINED_AXIS.sub(r"\1\3_\2\4", name).split("_")
        for axis in set(words) & set("xyzraslpijk"):
            pattern = "_".join("*" if word == axis else word for word in words)
            found.setdefault(pattern, {}).setdefault(axis, column)
    triples = {}
    for pattern, columns in found.items():
        for axes in ("xyz", "ras", "lps", "ijk"):
            if set(axes) <= set(columns):
                triples[pattern + (f"_{axes}" if axes in ("lps", "ijk") else "")] = [columns[a] for a in axes]
                break
    return triples


def coordinate_columns(keys: list[str]) -> set[str]:
    """Return the headings that belong to any set of coordinates."""
    return {keys[column] for columns in _triples(keys).values() for column in columns}


def _choose_columns(
    path: Input, keys: list[str], body: list[Row], wanted: Wanted, notes: Notes
) -> tuple[str, list[int], str]:
    """Return the heading, the columns and the own space of the set of coordinates to use."""
    triples = _triples(keys)
    spaces = {pattern: space_of_heading(pattern) for pattern in triples}
    if "coord_*" in spaces and {"mni305_*", "t1_*"} & set(spaces):  # RAVE's electrodes.csv
        spaces["coord_*"] = SURFACE
    empty = [p for p in triples if not any(to_number(row.cell(c)) for row in body for c in triples[p])]
    patterns = choose_sets(path.name, spaces, empty, wanted)
    pattern = "*" if "*" in patterns else patterns[0]
    columns = triples[pattern]
    if len(patterns) > 1 and pattern != "*" or keys.count(keys[columns[0]]) > 1:
        raise SeegmapError(
            f"{path.name}: it has several sets of coordinates. Keep one, in columns named x, y and z."
        )
    if empty and pattern not in empty:
        unused = listing(keys[column] for each in empty for column in triples[each])
        notes.note(f"{path.name}: the columns {unused} are all zero or missing.")
    if len(triples) > 1:
        notes.note(f"{path.name}: the columns {listing(keys[column] for column in columns)} were used.")
    elif spaces[pattern] == "MNI152" and "152" not in pattern and is_mni305(wanted.space or ""):
        return pattern, columns, PLAIN  # "MNI" alone does not say which template
    return pattern, columns, spaces[pattern]


def _parse_with_header(
    path: Input, title: list[Row], keys: list[str], body: list[Row], wanted: Wanted, notes: Notes
) -> RawCoordinates:
    if not body:
        raise NoTable(f"{path.name}: it has a header but no contacts.")
    pattern, columns, space = _choose_columns(path, keys, body, wanted, notes)
    body = _align(path, keys, [row for row in body if not _is_remark(row, columns, row is body[-1])])
    try:
        positions = positions_in(path, body, columns)
    except NoTable as error:  # the header shows that this is the table, so no other reading is tried
        raise SeegmapError(error.message) from None
    above = " ".join(cell for row in title for cell in row.cells)
    systems = _systems(keys, body) if pattern == "*" or len(_triples(keys)) == 1 else [""] * len(body)
    titled = re.search(r"\bLPS\b(?! ?(to|->|2) ?RAS)", above) or axes_in(above) == "LPS"
    lps = _lps_rows(path, systems, positions) | bool("lps" in pattern.split("_") or titled)
    if lps.any():
        positions[lps] = from_lps(path, positions[lps], notes)
    states_axes = bool(lps.any() or keys[columns[0]] == "r" or any(map(axes_in, systems)))
    space = space or _space_in_column(path, systems, wanted, notes)
    _check_sides(path, keys, body, positions, notes)
    named = [keys.index(name) for name in NAME_COLUMNS if name in keys]
    numbered = [keys.index(name) for name in _NUMBER_COLUMNS if name in keys]
    others = [column for column in range(len(keys)) if column not in columns]
    names = names_in(path, body, named or others, numbered)
    if space == VOXELS:
        return RawCoordinates(names, positions, "voxels")
    unit = next(iter(_UNIT_WORDS.intersection(pattern.split("_"))), None)
    unit = unit or (None if space else unit_in_title(title))
    return RawCoordinates(names, positions, unit, space or None, states_axes, _other_columns(keys, body))


def _other_columns(keys: list[str], body: list[Row]) -> dict[str, list[str]]:
    coordinates = coordinate_columns(keys)
    return {
        key: ["" if is_missing(row.cell(column)) else row.cell(column) for row in body]
        for column, key in enumerate(keys)
        if key and key not in coordinates and key not in keys[:column]
    }


def _systems(keys: list[str], body: list[Row]) -> list[str]:
    """Return what each row says of its coordinate system. One that is stated once holds for all rows."""
    columns = [column for column, key in enumerate(keys) if is_system_column(key)]
    # A column "orientation" may instead describe the shafts, so only its axes count.
    cells = [
        [row.cell(c) for c in columns if keys[c] != "orientation" or axes_in(row.cell(c))] for row in body
    ]
    systems = [" ".join(c for c in each if not is_missing(c) and not _vector(c)) for each in cells]
    stated = set(systems) - {""}
    return [*stated] * len(body) if len(stated) == 1 else systems


def _lps_rows(path: Input, systems: list[str], positions: FloatArray) -> BoolArray:
    """Return which rows say that they are LPS, and refuse axes that could be read in two ways."""
    axes = [axes_in(system) for system in systems]
    unsaid = "LPS" in axes and any(
        a is None and np.isfinite(p[0]) for a, p in zip(axes, positions, strict=True)
    )
    if "unclear" in axes or unsaid:
        raise SeegmapError(
            f"{path.name}: its column for the coordinate system does not say plainly which way the axes "
            "point. Give RAS or LPS coordinates, and write RAS or LPS in every row of that column.",
            code=Code.SPACE,
        )
    return np.array([each == "LPS" for each in axes], bool)


def _space_in_column(path: Input, systems: list[str], wanted: Wanted, notes: Notes) -> str:
    """Return the space that a column names for plain x, y and z, and warn of one that is not followed."""
    spaces = {space_of_heading(system) for system in systems if system}
    if all(not system or (axes_in(system) and not space_of_heading(system)) for system in systems):
        return PLAIN
    stated = wanted.space or wanted.declared
    if len(spaces) == 1 and not spaces & {PLAIN, HEAD, OTHER}:
        (space,) = spaces
        if not stated or space == VOXELS:
            return space
        if is_template(space) == is_template(stated) and space not in ("CT", "Talairach", SURFACE):
            return PLAIN
        if space == space_of_heading(stated):
            return PLAIN
    notes.warn(
        f"{path.name}: a column names the coordinate system ({listing(sorted(set(systems) - {''}), 3)}), "
        f"but they are read as {stated or 'if it did not'}. Check --space.",
        Code.SPACE,
    )
    return PLAIN


def _is_remark(row: Row, columns: list[int], is_last: bool) -> bool:
    """Return whether a row gives the units, or is a footer, and so is no contact."""
    cells = [row.cell(column) for column in columns]
    footer = is_last and not all(cells) and all(to_number(cell) is None for cell in cells)
    return all(column_key(cell) in _UNIT_WORDS for cell in cells) or (
        footer and not all(map(is_missing, cells))
    )


def _check_sides(path: Input, keys: list[str], body: list[Row], positions: FloatArray, notes: Notes) -> None:
    column = next((keys.index(name) for name in ("hemisphere", "side", "hemi") if name in keys), None)
    signs = (
        [{"l": -1, "r": 1}.get(row.cell(column)[:1].lower(), 0) for row in body] if column is not None else 0
    )
    agreement = np.nan_to_num(np.sign(positions[:, 0]) * signs)
    if np.sum(agreement < 0) > 4 * np.sum(agreement > 0):
        notes.warn(
            f"{path.name}: its hemisphere column contradicts the sign of x. If it is LPS, THE MAP IS "
            "MIRRORED.",
            Code.SPACE,
        )


def _align(path: Input, keys: list[str], body: list[Row]) -> list[Row]:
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
            raise no_table(path, "its header has fewer columns than its rows")
        if surplus > 0 and not (spaced_name and re.fullmatch(r"\d+(-\D+)?|\D.*", row.cells[surplus])):
            raise NoTable(
                f"{place_in(path, row.line)}: more cells than the header has columns. If commas are both "
                "separator and decimal mark, save it with tabs or semicolons."
            )
        cut = max(surplus, 0) + 1
        aligned.append(replace(row, cells=[" ".join(row.cells[:cut]), *row.cells[cut:]]))
    return aligned
