"""What several recordings of one implantation have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError, listing
from seegmap.notes import Notes


def common_channels(each: Sequence[tuple[list[str], FloatArray | None]], notes: Notes) -> list[str]:
    """Return the channels that every seizure has, from each one's names and positions. List the rest."""
    having = [set(names) for names, _ in each]
    everywhere = set.intersection(*having)
    if not everywhere:
        raise SeegmapError("The seizures have no good channel in common. Analyse them one at a time.")
    rest = [name for name in dict.fromkeys(n for names, _ in each for n in names) if name not in everywhere]
    for name in rest:
        lacking = listing(number for number, names in enumerate(having, 1) if name not in names)
        notes.drop(name, f"not pooled: missing or bad in seizure {lacking}")
    if rest:
        notes.warn(f"Not good in every seizure, so left out of the pooled result: {listing(rest)}.")
    all_channels(each)  # refuses different implantations
    return [name for name in each[0][0] if name in everywhere]


def all_channels(
    each: Sequence[tuple[list[str], FloatArray | None]],
) -> tuple[list[str], FloatArray | None, list[list[int]]]:
    """Return the channels that any seizure has, their positions, and each seizure's rows among them."""
    row_of = {name: row for row, name in enumerate(dict.fromkeys(n for names, _ in each for n in names))}
    rows = [[row_of[name] for name in names] for names, _ in each]
    if each[0][1] is None:
        return list(row_of), None, rows
    positions = np.full((len(row_of), 3), np.nan)
    for own, (_, places) in zip(rows, each, strict=True):
        if places is None or (np.abs(positions[own] - places) > 0.5).any():
            raise SeegmapError(
                "The recordings place the same contacts at different coordinates, so they are not one "
                "implantation. Analyse them apart, or give one table with --electrodes."
            )
        positions[own] = places
    return list(row_of), positions, rows


def stack_channels(values: Sequence[Any], rows: Sequence[list[int]], count: int) -> FloatArray:
    """Return each seizure's values at its `rows` of `count` channels, and NaN at the channels it lacks."""
    table = np.full((len(values), count), np.nan)
    for line, own, each in zip(table, rows, values, strict=True):
        line[own] = each
    return table
