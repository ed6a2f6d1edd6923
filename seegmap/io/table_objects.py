"""A DataFrame or a dict as the lines of text that its file would hold, so that one reader serves both."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from seegmap.errors import SeegmapError, listing
from seegmap.io.inputs import InMemory, is_instance_of
from seegmap.limits import MAX_TABLE_COLUMNS, MAX_TABLE_ROWS

if TYPE_CHECKING:
    from pandas import DataFrame

Column = tuple[str, list[object]]


def lines_of(table: InMemory, names: Sequence[str] = ()) -> list[list[str]]:
    """Return the headings and then each row. `names` are the headings of the column that an index can be."""
    if isinstance(table.content, Mapping):
        columns = _dict_columns(table)
    else:
        _check_size(table, *table.content.shape)
        columns = _frame_columns(table.content, names)
    if not columns or not columns[0][1]:
        raise SeegmapError(f"{table.name}: the table is empty.")
    cells = [_cells(values) for _, values in columns]
    return [[heading for heading, _ in columns], *map(list, zip(*cells, strict=True))]


def values_of(value: object) -> list[object] | None:
    """Return the items of a list, tuple, array or Series, and None for anything else."""
    if isinstance(value, list | tuple | range):
        return list(value)
    return list(value) if getattr(value, "ndim", 0) else None  # type: ignore[call-overload]


def _check_size(table: InMemory, rows: int, columns: int) -> None:
    if rows > MAX_TABLE_ROWS or columns > MAX_TABLE_COLUMNS:
        raise SeegmapError(
            f"{table.name}: more than the limit of {MAX_TABLE_ROWS:,} rows or {MAX_TABLE_COLUMNS:,} columns."
        )


def _dict_columns(table: InMemory) -> list[Column]:
    columns = []
    for heading, value in table.content.items():
        values = values_of(value)
        if values is None:
            raise SeegmapError(
                f'{table.name}: "{heading}" holds {type(value).__name__}. Give a list for each column.'
            )
        _check_size(table, len(values), len(table.content))
        columns.append((str(heading), values))
    if len({len(values) for _, values in columns}) > 1:
        lengths = listing(f"{heading}: {len(values)}" for heading, values in columns)
        raise SeegmapError(f"{table.name}: its columns differ in length ({lengths}).")
    series = [each for each in table.content.values() if is_instance_of(each, "pandas", "Series")]
    if any(not each.index.equals(series[0].index) for each in series):
        raise SeegmapError(f"{table.name}: its Series have different indexes. Join them in a DataFrame.")
    return columns


def _frame_columns(frame: "DataFrame", names: Sequence[str]) -> list[Column]:
    """Return the columns, after those levels of the index that do more than count rows."""
    columns = [(str(heading), column.tolist()) for heading, column in frame.items()]
    own = {heading.strip().lower() for heading, _ in columns}
    levels = []
    for number, level in enumerate(frame.index.names):
        values = frame.index.get_level_values(number).tolist()
        heading = "" if level is None else str(level)
        if names and frame.index.nlevels == 1 and any(isinstance(value, str) for value in values):
            # An index of text holds the names, unless it has a heading of its own and the names have one too.
            has_names = (own | {heading.lower()}).intersection(names)
            if not (heading and has_names):
                heading = names[0]
        if heading and heading.lower() not in own:
            levels.append((heading, values))
    return levels + columns


def _cells(values: list[object]) -> list[str]:
    """Return a column's text. A missing name is empty, and a missing number is n/a."""
    missing = "" if any(isinstance(value, str) for value in values) else "n/a"
    return [_text(value) or missing for value in values]


def _text(value: object) -> str:
    items = values_of(value)
    if items is not None:
        return f"[{', '.join(_text(item) or 'n/a' for item in items)}]"
    if isinstance(value, float | np.floating):
        # pandas makes floats of the whole numbers in a column that has gaps.
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)
