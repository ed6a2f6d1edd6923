"""What several recordings of one implantation have in common."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.notes import Notes


def pooled_channels(
    each: Sequence[tuple[list[str], FloatArray | None]], notes: Notes
) -> tuple[list[str], FloatArray | None]:
    """Return the channels that any seizure has, with their positions, and say which some seizures lack."""
    having = [set(names) for names, _ in each]
    if not set.intersection(*having):
        raise SeegmapError("The seizures have no good channel in common. Analyse them one at a time.")
    names, positions, _ = all_channels(each)
    partial = []
    for name in names:
        lacking = [number for number, own in enumerate(having, 1) if name not in own]
        if lacking:
            notes.note(f"{name} is pooled without seizure {listing(lacking)}, where it is missing or bad.")
            partial.append(name)
    if partial:
        notes.warn(
            f"Not good in every seizure, so pooled over fewer (see n_seizures): {listing(partial)}.",
            Code.CHANNEL,
            partial,
        )
    return names, positions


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
        # Half a millimetre allows for rounding. A contact that has no position yet is NaN, and passes.
        if places is None or (np.abs(positions[own] - places) > 0.5).any():
            raise SeegmapError(
                "The recordings place the same contacts at different coordinates, so they are not one "
                "implantation. Analyse them apart, or give one table with --electrodes."
            )
        positions[own] = np.where(np.isnan(places), positions[own], places)
    return list(row_of), positions, rows


def stack_channels(values: Sequence[ArrayLike], rows: Sequence[list[int]], count: int) -> FloatArray:
    """Return each seizure's values at its `rows` of `count` channels, and NaN at the channels it lacks."""
    table = np.full((len(values), count), np.nan)
    for line, own, each in zip(table, rows, values, strict=True):
        line[own] = each
    return table
