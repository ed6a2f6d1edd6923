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
from seegmap.io.electrodes.summary_rows import without_summary_rows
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
            break  # a text file has one right separator, but every sheet of a workbook must be tried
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
    """Take the first row that heads coordinates for the header, and the rows above it for a title."""
    for number, header in enumerate(rows[:HEADER_SEARCH_ROWS]):
        below = rows[number + 1 :]
        keys = _header_keys(header, below)
        if not _triples(keys) and not set(keys) & set(NAME_COLUMNS):
            continue
        # Joined tables repeat their header, and a row with one cell is a subheading or a remark.
        body = [row for row in below if row.cells != header.cells and sum(map(bool, row.cells)) > 1]
        if not _triples(keys):
            keys, body = _spread_vectors(path, keys, body, notes)
        if _triples(keys):
            return _parse_with_header(path, rows[:number], keys, body, wanted, notes)
    if not isinstance(path, Path):
        raise no_table(path)
    return parse_without_header(path, rows, notes)


def _header_keys(header: Row, below: list[Row]) -> list[str]:
    """Return a row's headings. A first "#" opens a comment, unless the rows below have a column for it."""
    keys = [column_key(cell) for cell in header.cells]
    if header.cell(0) in ("#", "%") and usual_width(below) < len(keys):
        return keys[1:]
    return keys


def _spread_vectors(
    path: Input, keys: list[str], body: list[Row], notes: Notes
) -> tuple[list[str], list[Row]]:
    """Make three columns of each whose cells are `[x, y, z]`, as IntrAnat's and Brainstorm's are."""
    vectors = [c for c in range(len(keys)) if any(_vector(row.cell(c)) for row in body[:HEADER_SEARCH_ROWS])]
    if not vectors:
        return keys, body
    # IntrAnat ends with remarks on the resection.
    last = max(at for at, row in enumerate(body) if any(_vector(row.cell(c)) for c in vectors))
    contacts = _without_pairs(path, keys, body[: last + 1], notes)
    new_keys = [f"{keys[column]}_{axis}" for column in vectors for axis in "xyz"]
    return keys + new_keys, [_spread_row(row, len(keys), vectors) for row in contacts]


def _without_pairs(path: Input, keys: list[str], body: list[Row], notes: Notes) -> list[Row]:
    """Leave out the rows for bipolar pairs, if the table lists single contacts too."""
    name_column = _columns_named(keys, NAME_COLUMNS)[0]
    pairs = split_pairs([row.cell(name_column) for row in body])
    if all(pairs) or not any(pairs):
        return body
    notes.note(f"{path.name}: its rows for bipolar pairs were left out.")
    return [row for row, pair in zip(body, pairs, strict=True) if not pair]


def _spread_row(row: Row, width: int, vectors: list[int]) -> Row:
    cells = [row.cell(column) for column in range(width)]
    for column in vectors:
        cell = row.cell(column)
        # Any other cell stands for all three axes, to be read as missing or refused like a plain one.
        cells += _vector(cell) or (cell, cell, cell)
    return replace(row, cells=cells)


def _columns_named(keys: list[str], names: tuple[str, ...]) -> list[int]:
    """Return the columns that have one of some names, in the order of those names."""
    return [keys.index(name) for name in names if name in keys]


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
                # These two change what the numbers mean, so the heading must keep them.
                heading = f"{pattern}_{axes}" if axes in ("lps", "ijk") else pattern
                triples[heading] = [columns[axis] for axis in axes]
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
    spaces = _spaces_of_sets(list(triples))
    empty = [pattern for pattern, columns in triples.items() if _is_empty(body, columns)]
    pattern = _single_set(path, keys, triples, choose_sets(path.name, spaces, empty, wanted))
    columns = triples[pattern]
    if empty and pattern not in empty:
        unused = listing(keys[column] for each in empty for column in triples[each])
        notes.note(f"{path.name}: the columns {unused} are all zero or missing.")
    if len(triples) > 1:
        notes.note(f"{path.name}: the columns {listing(keys[column] for column in columns)} were used.")
    elif spaces[pattern] == "MNI152" and "152" not in pattern and is_mni305(wanted.space or ""):
        return pattern, columns, PLAIN  # "MNI" alone does not say which template
    return pattern, columns, spaces[pattern]


def _spaces_of_sets(patterns: list[str]) -> dict[str, str]:
    spaces = {pattern: space_of_heading(pattern) for pattern in patterns}
    if "coord_*" in spaces and {"mni305_*", "t1_*"} & set(spaces):  # RAVE's electrodes.csv
        spaces["coord_*"] = SURFACE
    return spaces


def _is_empty(body: list[Row], columns: list[int]) -> bool:
    """Return whether some columns hold nothing but zeros and missing values."""
    return not any(to_number(row.cell(column)) for row in body for column in columns)


def _single_set(path: Input, keys: list[str], triples: dict[str, list[int]], suitable: list[str]) -> str:
    """Return the one suitable set. Plain x, y and z settle a tie, and nothing else does."""
    pattern = "*" if "*" in suitable else suitable[0]
    is_tied = len(suitable) > 1 and pattern != "*"
    is_repeated = keys.count(keys[triples[pattern][0]]) > 1
    if is_tied or is_repeated:
        raise SeegmapError(
            f"{path.name}: it has several sets of coordinates. Keep one, in columns named x, y and z."
        )
    return pattern


def _parse_with_header(
    path: Input, title: list[Row], keys: list[str], body: list[Row], wanted: Wanted, notes: Notes
) -> RawCoordinates:
    if not body:
        raise NoTable(f"{path.name}: it has a header but no contacts.")
    pattern, columns, space = _choose_columns(path, keys, body, wanted, notes)
    body = [row for row in body if not _is_remark(row, columns, is_last=row is body[-1])]
    body = [_aligned(path, keys, row) for row in body]
    body = without_summary_rows(path, body, _columns_named(keys, NAME_COLUMNS), notes)
    try:
        positions = positions_in(path, body, columns)
    except NoTable as error:  # the header shows that this is the table, so no other reading is tried
        raise SeegmapError(error.message) from None

    systems = _systems(keys, body, pattern)
    lps = _lps_rows(path, systems, positions) | _is_headed_lps(title, pattern)
    if lps.any():
        positions[lps] = from_lps(path, positions[lps], notes)
    states_axes = bool(lps.any() or keys[columns[0]] == "r" or any(map(axes_in, systems)))
    space = space or _space_in_column(path, systems, wanted, notes)
    _check_sides(path, keys, body, positions, notes)

    names = _names(path, keys, body, columns)
    if space == VOXELS:
        return RawCoordinates(names, positions, "voxels")
    unit = _unit(title, pattern, space)
    return RawCoordinates(names, positions, unit, space or None, states_axes, _other_columns(keys, body))


def _is_headed_lps(title: list[Row], pattern: str) -> bool:
    """Return whether the headings or the title say LPS. "LPS to RAS" says that they no longer are."""
    text = " ".join(cell for row in title for cell in row.cells)
    in_title = re.search(r"\bLPS\b(?! ?(to|->|2) ?RAS)", text) or axes_in(text) == "LPS"
    return bool(in_title) or "lps" in pattern.split("_")


def _names(path: Input, keys: list[str], body: list[Row], coordinates: list[int]) -> list[str]:
    """Return the contacts' names. With no heading for them, any other column may hold them."""
    others = [column for column in range(len(keys)) if column not in coordinates]
    named = _columns_named(keys, NAME_COLUMNS) or others
    return names_in(path, body, named, _columns_named(keys, _NUMBER_COLUMNS))


def _unit(title: list[Row], pattern: str, space: str) -> str | None:
    """Return the unit in the headings. A title's counts only for coordinates that name no space."""
    if stated := _UNIT_WORDS.intersection(pattern.split("_")):
        return stated.pop()
    return None if space else unit_in_title(title)


def _other_columns(keys: list[str], body: list[Row]) -> dict[str, list[str]]:
    coordinates = coordinate_columns(keys)
    return {
        key: ["" if is_missing(row.cell(column)) else row.cell(column) for row in body]
        for column, key in enumerate(keys)
        if key and key not in coordinates and key not in keys[:column]
    }


def _systems(keys: list[str], body: list[Row], pattern: str) -> list[str]:
    """Return what each row says of its coordinate system. One that is stated once holds for all rows."""
    if pattern != "*" and len(_triples(keys)) > 1:
        return [""] * len(body)  # among several sets, such a column speaks only of plain x, y and z
    columns = [column for column, key in enumerate(keys) if is_system_column(key)]
    systems = [_system_of(row, keys, columns) for row in body]
    stated = set(systems) - {""}
    if len(stated) == 1:
        return [stated.pop()] * len(body)
    return systems


def _system_of(row: Row, keys: list[str], columns: list[int]) -> str:
    said = []
    for column in columns:
        cell = row.cell(column)
        # A column "orientation" may instead describe the shafts, so only its axes count.
        describes_shaft = keys[column] == "orientation" and not axes_in(cell)
        if not (describes_shaft or is_missing(cell) or _vector(cell)):
            said.append(cell)
    return " ".join(said)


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
    said = set(systems) - {""}
    if all(axes_in(system) and not space_of_heading(system) for system in said):
        return PLAIN  # it names axes at most
    spaces = {space_of_heading(system) for system in said}
    stated = wanted.space or wanted.declared
    if len(spaces) == 1 and not spaces & {PLAIN, HEAD, OTHER}:
        (space,) = spaces
        if not stated or space == VOXELS:
            return space
        if _agrees(space, stated):
            return PLAIN
    notes.warn(
        f"{path.name}: a column names the coordinate system ({listing(sorted(said), 3)}), "
        f"but they are read as {stated or 'if it did not'}. Check --space.",
        Code.SPACE,
    )
    return PLAIN


def _agrees(space: str, stated: str) -> bool:
    """Return whether a column's space can be the one that --space or a sidecar states."""
    if space in ("CT", "Talairach", SURFACE):  # each of these is like no other
        return space == space_of_heading(stated)
    return is_template(space) == is_template(stated) or space == space_of_heading(stated)


def _is_remark(row: Row, columns: list[int], is_last: bool) -> bool:
    """Return whether a row gives the units, or is a footer, and so is no contact."""
    cells = [row.cell(column) for column in columns]
    if all(column_key(cell) in _UNIT_WORDS for cell in cells):
        return True
    # A footer's words spill into some of the coordinates' columns. A contact with no position has none there.
    has_words_only = all(to_number(cell) is None for cell in cells) and not all(map(is_missing, cells))
    return is_last and has_words_only and not all(cells)


def _check_sides(path: Input, keys: list[str], body: list[Row], positions: FloatArray, notes: Notes) -> None:
    """Warn if nearly all contacts lie on the other side than a column of hemispheres says."""
    columns = _columns_named(keys, ("hemisphere", "side", "hemi"))
    if not columns:
        return
    signs = [{"l": -1, "r": 1}.get(row.cell(columns[0])[:1].lower(), 0) for row in body]
    agreement = np.nan_to_num(np.sign(positions[:, 0]) * signs)
    if np.sum(agreement < 0) > 4 * np.sum(agreement > 0):
        notes.warn(
            f"{path.name}: its hemisphere column contradicts the sign of x. If it is LPS, THE MAP IS "
            "MIRRORED.",
            Code.SPACE,
        )


def _aligned(path: Input, keys: list[str], row: Row) -> Row:
    """Mend a row whose name was split at a space, and refuse any other row that outruns the header."""
    width = 1 + max(column for column, cell in enumerate(row.cells) if cell)
    surplus = width - len(keys)
    if surplus <= 0:
        return row
    # R writes the rows' names with no heading above them.
    if surplus == 1 and keys[0] not in (*NAME_COLUMNS, "") and to_number(row.cells[0]) is None:
        raise no_table(path, "its header has fewer columns than its rows")
    parts = row.cells[: surplus + 1]
    if keys[0] not in NAME_COLUMNS or not _is_split_name(parts):
        raise NoTable(
            f"{place_in(path, row.line)}: more cells than the header has columns. If commas are both "
            "separator and decimal mark, save it with tabs or semicolons."
        )
    return replace(row, cells=[" ".join(parts), *row.cells[surplus + 1 :]])


def _is_split_name(parts: list[str]) -> bool:
    """Return whether cells are the words of one name, as in "EEG A 1-Ref". Only the last may be a number."""
    *words, last = parts
    return not any(word[:1].isdigit() for word in words) and bool(re.fullmatch(r"\d+(-\D+)?|\D.*", last))
