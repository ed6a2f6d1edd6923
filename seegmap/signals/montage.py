"""Montages: which contacts are subtracted from which."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.limits import LONGEST_PAIR

MONTAGES = ("bipolar", "average", "none")
# The grids that are made: their number of contacts, and the lengths that their rows have as they are
# numbered.
_GRID_ROWS = {20: (4, 5), 24: (6, 8), 32: (8,), 36: (6,), 40: (5, 8), 48: (6, 8), 64: (8,)}


@dataclass(frozen=True)
class Montage:
    """Channel i is contact `first[i]`, less contact `second[i]` or the average where there is one."""

    kind: str
    names: list[str]
    positions: FloatArray | None
    first: IntArray
    second: IntArray | None = None

    def apply(self, data: FloatArray, out: FloatArray | None = None) -> FloatArray:
        """Return the channels' signals from the contacts', shape (n_channels, n_samples)."""
        if out is None:
            out = np.empty((len(self.first), *data.shape[1:]), data.dtype)
        if self.second is not None:
            for row, (first, second) in enumerate(zip(self.first, self.second, strict=True)):
                np.subtract(data[first], data[second], out=out[row])
            return out
        for row, contact in enumerate(self.first):
            out[row] = data[contact]
        if self.kind == "average":
            out -= data.mean(axis=0)
        return out

    def subset(self, rows: IntArray) -> "Montage":
        """Return the channels at the given rows."""
        return Montage(
            self.kind,
            [self.names[row] for row in rows],
            None if self.positions is None else self.positions[rows],
            self.first[rows],
            None if self.second is None else self.second[rows],
        )


def referential_montage(kind: str, names: Sequence[str], positions: FloatArray | None) -> Montage:
    """Return the contacts as they are (`none`) or against their common average (`average`)."""
    return Montage(kind, list(names), positions, np.arange(len(names)))


def paired_montage(
    pairs: Sequence[tuple[int, int]], names: Sequence[str], positions: FloatArray | None
) -> Montage:
    """Return a channel for each pair of contacts, placed at its midpoint."""
    first, second = np.array(pairs, dtype=int).reshape(-1, 2).T
    midpoints = None if positions is None else (positions[first] + positions[second]) / 2
    return Montage("bipolar", [f"{names[a]}-{names[b]}" for a, b in pairs], midpoints, first, second)


def neighbour_pairs(
    shafts: Sequence[str],
    numbers: Sequence[int | None],
    positions: FloatArray | None,
    columns: Mapping[str, int] | None = None,
    firsts: Mapping[str, int] | None = None,
) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """Return the pairs of consecutively numbered contacts: those that are neighbours, and those that are not.

    Positions tell the two apart. From the end of a grid row to the start of the next is a long
    step that turns back on the steps beside it, whereas a gap between groups of contacts on one shaft
    is a long step straight on. `columns` gives the row length of the grids whose shape is declared,
    and `firsts` the number of their first contact.

    >>> neighbour_pairs(["A", "A", "A", "B"], [2, 1, 4, 5], None)
    ([(1, 0)], [])
    """
    near: list[tuple[int, int]] = []
    far: list[tuple[int, int]] = []
    columns, firsts = columns or {}, firsts or {}
    measured_columns = {}
    if positions is not None and np.isnan(positions).any():
        measured_columns = grid_columns(shafts, numbers, positions)
    for shaft, contacts in by_shaft(shafts, numbers).items():
        pairs = {n: (contacts[n], contacts[n + 1]) for n in sorted(contacts) if n + 1 in contacts}
        jumps = set() if positions is None else _jumps(pairs, positions)
        if shaft in columns:
            jumps |= _row_ends(pairs, firsts.get(shaft, min(1, *contacts)), columns[shaft])
        elif positions is not None and shaft in measured_columns:
            # Where a contact has no position, the rest of its grid shows where the rows end.
            row_length = measured_columns[shaft]
            first = first_number(contacts, positions, row_length)
            jumps |= _row_ends(_unplaced(pairs, positions), first, row_length)
        for number, pair in pairs.items():
            if number in jumps:
                far.append(pair)
            else:
                near.append(pair)
    return near, far


def _row_ends(numbers: Collection[int], first: int, row_length: int) -> set[int]:
    """Return the numbers that end a row of a grid whose first contact has the number `first`."""
    return {number for number in numbers if (number + 1 - first) % row_length == 0}


def _unplaced(pairs: Mapping[int, tuple[int, int]], positions: FloatArray) -> list[int]:
    """Return the numbers of the pairs in which a contact has no position."""
    return [number for number, pair in pairs.items() if np.isnan(positions[list(pair)]).any()]


def by_shaft(shafts: Sequence[str], numbers: Sequence[int | None]) -> dict[str, dict[int, int]]:
    """Return the row of each number on each shaft."""
    members: dict[str, dict[int, int]] = defaultdict(dict)
    for index, (shaft, number) in enumerate(zip(shafts, numbers, strict=True)):
        if number is not None:
            members[shaft][number] = index
    return members


def possible_row_lengths(numbers: Collection[int]) -> tuple[int, ...]:
    """Return the row lengths that an electrode may have, if it has too many contacts for a shaft or a strip.

    >>> possible_row_lengths(range(1, 19)), possible_row_lengths(range(1, 64)), possible_row_lengths([3, 48])
    ((), (8,), (6, 8))
    """
    size = max(numbers) + 1 - min(1, *numbers)
    if size < min(_GRID_ROWS):
        return ()
    # The last contacts may be bad or not recorded, so the next size up is taken.
    return next((lengths for made, lengths in _GRID_ROWS.items() if size <= made), (8,))


def grid_columns(
    shafts: Sequence[str], numbers: Sequence[int | None], positions: FloatArray
) -> dict[str, int]:
    """Return the row length of each grid: the step in number, other than 1, that leads to a neighbour."""
    columns = {}
    placed = [None if np.isnan(at).any() else number for number, at in zip(numbers, positions, strict=True)]
    for shaft, contacts in by_shaft(shafts, placed).items():
        distances = {}
        for step in range(1, min(33, max(contacts) - min(contacts))):
            pairs = [
                (row, contacts[number + step])
                for number, row in contacts.items()
                if number + step in contacts
            ]
            if len(pairs) >= 2:
                first, second = np.array(pairs).T
                distances[step] = _lower_median(np.linalg.norm(positions[first] - positions[second], axis=1))
        pitch = distances.pop(1, 0)
        best = min(distances, key=distances.__getitem__, default=None)
        # Two steps along a shaft with uneven spacing can be short too, but never as short as one.
        if best is not None and distances[best] < 1.35 * pitch:
            columns[shaft] = best
    return columns


def _lower_median(values: Sequence[float] | FloatArray) -> float:
    return float(sorted(values)[(len(values) - 1) // 2])


def first_number(
    contacts: Mapping[int, int], positions: FloatArray | None, columns: int, possible: Sequence[int] = ()
) -> int:
    """Return the number that starts a grid's first row, which may belong to a missing contact.

    `contacts` gives each number's row of `positions`. The choice among the `possible` numbers falls on the
    one that puts the long steps at the ends of rows, and failing that on one such as 1, 9 or 17.
    """
    lowest = min(contacts)
    lengths: dict[int, list[float]] = defaultdict(list)
    for number, row in contacts.items():
        if positions is not None and number + 1 in contacts:
            length = float(np.linalg.norm(positions[contacts[number + 1]] - positions[row]))
            if length > 0:
                lengths[(number + 1) % columns].append(length)
    steps = {place: float(np.median(each)) for place, each in lengths.items()}
    pitch = min(steps.values(), default=0.0)

    def merit(first: int) -> tuple[float, bool, int]:
        step = steps.get(first % columns)
        # A row may end where no step was measured, but not where the step is short.
        if step is None:
            evidence = 1.0
        elif step > 1.2 * pitch:
            evidence = step / pitch
        else:
            evidence = 0.0
        return evidence, (first - min(1, lowest)) % columns == 0, first

    return max(possible or range(lowest - columns + 1, lowest + 1), key=merit)


def _jumps(pairs: dict[int, tuple[int, int]], positions: FloatArray) -> set[int]:
    steps = {number: positions[b] - positions[a] for number, (a, b) in pairs.items()}
    lengths = {number: float(np.linalg.norm(step)) for number, step in steps.items()}
    known = [length for length in lengths.values() if length > 0]
    if not known:
        return set()
    pitch = _lower_median(known)
    jumps = set()
    for number, length in lengths.items():
        beside = [steps[n] for n in (number - 1, number + 1) if lengths.get(n, 0) > 0]
        cosines = [steps[number] @ step / max(length * np.linalg.norm(step), 1e-9) for step in beside]
        turns_back = bool(cosines) and max(cosines) < -0.4
        straight_on = bool(cosines) and max(cosines) > 0.7
        if (
            length > LONGEST_PAIR
            or (turns_back and length > 1.2 * pitch)
            or (length > 2.5 * pitch and not straight_on)
        ):
            jumps.add(number)
    return jumps
