"""Which of a recording's seizures each row of a review corrects."""

from dataclasses import dataclass
from itertools import combinations, product

from seegmap.errors import listing
from seegmap.io.events.annotations import CLOSEST_SEIZURES, SAME_SEIZURE, Seizure
from seegmap.io.events.review_table import Correction, ReviewError


@dataclass(frozen=True)
class Pairs:
    """The rows by the number of the seizure that they correct, and those that add a seizure."""

    rows: dict[int, Correction]
    added: list[Correction]


def is_near(row: Correction, seizure: Seizure) -> bool:
    """Return whether a row's onset can be that of a seizure."""
    latest = seizure.end or seizure.onset + SAME_SEIZURE
    return row.onset is not None and seizure.onset - SAME_SEIZURE <= row.onset <= latest


def pair_rows(rows: list[Correction], seizures: list[Seizure]) -> Pairs:
    """Pair one recording's rows with its seizures: by their onsets, and where those do not say, in order."""
    rows = _without_repeats(rows)
    in_time = sorted(range(len(seizures)), key=lambda number: seizures[number].onset)
    untimed = [row for row in rows if row.onset is None]
    # The page writes a row for each seizure, in order.
    if untimed and len(rows) == len(seizures):
        in_order = dict(zip(in_time, rows, strict=True))
        if all(row.onset is None or is_near(row, seizures[n]) for n, row in in_order.items()):
            return Pairs(in_order, [])

    paired = _nearest(rows, seizures)
    free = [number for number in in_time if number not in paired]
    rest = [row for row in rows if not any(row is each for each in paired.values())]
    far = sorted((row for row in rest if row.onset is not None), key=lambda row: row.onset or 0)
    if len(rest) == len(free):
        return Pairs(paired | dict(zip(free, rest if untimed else far, strict=True)), [])
    if len(untimed) == len(free):
        return Pairs(paired | dict(zip(free, untimed, strict=True)), far)
    times = listing(f"{seizures[number].onset:g} s" for number in in_time)
    if not untimed:
        if missed := [row for row in far if not row.use]:
            raise ReviewError(
                f"{missed[0].place}: no seizure is near {missed[0].onset:g} s, so none can be left out. "
                f"The seizures are at {times}."
            )
        return Pairs(paired, far)
    if free and all(row == untimed[0] for row in untimed):
        return Pairs(paired | dict.fromkeys(free, untimed[0]), far)
    raise ReviewError(
        f"{untimed[-1].place}: {untimed[-1].recording} has {len(rows)} rows, and it is not clear which "
        f"seizure ({times or 'none is marked'}) this one means. Give each seizure one row, with its onset."
    )


def _without_repeats(rows: list[Correction]) -> list[Correction]:
    """Return the rows, with one that has an onset only once. Rows without can stand for several seizures."""
    rows = [row for at, row in enumerate(rows) if row.onset is None or row not in rows[:at]]
    for one, other in combinations(rows, 2):
        if one.onset is None or other.onset is None:
            continue
        if abs(one.onset - other.onset) < CLOSEST_SEIZURES:
            raise ReviewError(
                f"{other.place}: the seizure at {one.onset:g} s in {other.recording} has another row "
                "already, which differs. Give each seizure one row."
            )
    return rows


def _nearest(rows: list[Correction], seizures: list[Seizure]) -> dict[int, Correction]:
    """Give each seizure the nearest row, the closest pairs first."""
    near = [
        (abs((row.onset or 0) - seizure.onset), at, number)
        for (at, row), (number, seizure) in product(enumerate(rows), enumerate(seizures))
        if is_near(row, seizure)
    ]
    row_of: dict[int, int] = {}
    for _, at, number in sorted(near):
        if number not in row_of and at not in row_of.values():
            row_of[number] = at
    return {number: rows[at] for number, at in row_of.items()}
