"""Putting a saved table's rows back in order, after a user has sorted it.

Readers may then take the same row of a result's tables for the same channel.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from seegmap.errors import SeegmapError, listing
from seegmap.io.results.result_tables import Table, as_saved


def describe_rows(table: Mapping[str, Any], n_rows: int) -> dict[str, Any]:
    """Return what summary.json records of a table: its length, and its names if each has one row."""
    described: dict[str, Any] = {"n_rows": n_rows}
    names = as_saved({"name": table.get("name", ())})["name"]
    if names and len(set(names)) == len(names):
        described["names"] = names
    return described


def changed_table(path: Path, change: str) -> SeegmapError:
    """Return the error for a table that no longer fits its result."""
    return SeegmapError(
        f"{path}: it was changed after seegmap wrote it ({change}). Restore it, or run the analysis again."
    )


def require_length(table: Table, expected: int, path: Path) -> None:
    """Refuse a table that has lost or gained rows."""
    found = len(next(iter(table.values()), ()))
    if found != expected:
        raise changed_table(path, f"it has {found} rows, not {expected}")


def in_order_of(table: Table, keys: Mapping[str, Sequence[Any]], path: Path) -> Table:
    """Return one row for each combination of the values in `keys`, by column, or refuse the table."""
    found = list(zip(*(_comparables(_column(table, name, path)) for name in keys), strict=True))
    wanted = list(product(*(_comparables(values) for values in keys.values())))
    if found == wanted:
        return table
    lacking, surplus = Counter(wanted) - Counter(found), Counter(found) - Counter(wanted)
    if lacking or surplus:
        rows = listing((" at ".join(key) for key in lacking or surplus), 3)
        raise changed_table(path, f"it has {'no' if lacking else 'an extra'} row for {rows}")
    row_of = {key: row for row, key in enumerate(found)}
    return _take(table, [row_of[key] for key in wanted])


def sorted_by(table: Table, columns: Sequence[str], names: Sequence[str] = ()) -> Table:
    """Return the rows in the order of some columns. The column "name" follows the order of `names`."""
    place = {name: number for number, name in enumerate(names)}
    keys = [
        [place[each] for each in table[column]] if column == "name" else table[column]
        for column in columns
        if column in table
    ]
    return _take(table, np.lexsort(keys[::-1]).tolist()) if keys else table


def require_known(table: Table, column: str, names: Sequence[str], path: Path) -> None:
    """Refuse a table that names a channel which the result does not have."""
    if unknown := set(_column(table, column, path)) - set(names):
        raise changed_table(path, f"channels.tsv has no {listing(sorted(map(str, unknown)), 3)}")


def require_numbers(table: Table, columns: Sequence[str], path: Path) -> None:
    """Refuse text in a column of numbers, such as a value that a spreadsheet took for a date."""
    for name in columns:
        if name in table and not isinstance(table[name], np.ndarray):
            raise changed_table(path, f'its column "{name}" holds text')


def _column(table: Table, name: str, path: Path) -> Any:
    if name not in table:
        raise changed_table(path, f'it has no column "{name}"')
    return table[name]


def _comparables(values: Sequence[Any]) -> list[str]:
    plain = values.tolist() if isinstance(values, np.ndarray) else values
    texts = {value: _comparable(value) for value in set(plain)}
    return [texts[value] for value in plain]


def _comparable(value: Any) -> str:
    # A table holds fewer digits than summary.json.
    return str(value) if value is None or isinstance(value, str) else f"{round(value, 5) + 0.0:g}"


def _take(table: Table, rows: list[int]) -> Table:
    return {
        name: values[rows] if isinstance(values, np.ndarray) else [values[row] for row in rows]
        for name, values in table.items()
    }
