"""Which table of a result to look at first, and which of its rows."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from seegmap.io.results.result_tables import Table

_TABLES = {
    "compare": "measures",
    "register": "checks",
    "group": "regions",
    "rule": "detection",
    "features": "features",
}
# Columns that order the rows, most important first. Those that a table lacks are passed over.
_ORDERS = {
    "map": ("start", "firm_delay", "delay", "ei"),
    "sweep": ("firm_peak_ei", "peak_ei"),
    "activation": ("start", "rise", "nma"),
    "group": ("n_leading", "firm_onset_probability", "onset_probability", "rise", "nma"),
}
LOWEST_LEADS = frozenset({"start", "firm_delay", "delay", "ao"})


def leading_table(command: str, names: Collection[str]) -> str:
    """Return the name of a command's main table, among those that its result has."""
    if command == "group" and "regions" not in names:  # pooled by region alone, with no voxels
        return "onsets"
    return _TABLES.get(command, "channels")


def leading_columns(summary: Mapping[str, Any], table: Table) -> list[str]:
    """Return the columns that order a result's main table."""
    wanted = _ORDERS.get(summary["command"]) or (summary.get("measures") or [])[:1]
    if "led_by" in summary:
        wanted = [summary["led_by"]]
    return [name for name in wanted if name in table]


def leading_rows(table: Table, columns: list[str], most: int) -> Table:
    """Return the first rows in the order of some columns. Missing values come last."""
    keys = [np.array(table[name], dtype=float) * (1 if name in LOWEST_LEADS else -1) for name in columns]
    rows = (np.lexsort(keys[::-1]) if keys else range(n_rows(table)))[:most]
    return {name: [values[row] for row in rows] for name, values in table.items()}


def n_rows(table: Table) -> int:
    """Return the length of a table."""
    return len(next(iter(table.values()), ()))
