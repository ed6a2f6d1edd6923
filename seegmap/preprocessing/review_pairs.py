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
    if _is_one_each_in_order(rows, [seizures[number] for number in in_time]):
        return Pairs(dict(zip(in_time, rows, strict=True)), [])

    # Onsets decide first. What they leave is paired only where there is one way to do it.
    paired = _nearest(rows, seizures)
    free_seizures = [number for number in in_time if number not in paired]
    spare_rows = [row for row in rows if not any(row is each for each in paired.values())]
    times = listing(f"{seizures[number].onset:g} s" for number in in_time)
    if all(row.onset is not None for row in spare_rows):
        others = _pair_far_rows(_timed_in_order(spare_rows), free_seizures, times)
    else:
        others = _pair_untimed_rows(spare_rows, free_seizures, times, len(rows))
    return Pairs(paired | others.rows, others.added)


def _is_one_each_in_order(rows: list[Correction], seizures: list[Seizure]) -> bool:
    """Return whether the rows are as the page writes them, and only their order says which is which."""
    if len(rows) != len(seizures) or all(row.onset is not None for row in rows):
        return False
    return all(row.onset is None or is_near(row, each) for row, each in zip(rows, seizures, strict=True))


def _timed_in_order(rows: list[Correction]) -> list[Correction]:
    return sorted((row for row in rows if row.onset is not None), key=lambda row: row.onset or 0)


def _pair_far_rows(rows: list[Correction], free_seizures: list[int], times: str) -> Pairs:
    """Rows near no seizure replace the seizures that have no row, if they are as many, and else add some."""
    if len(rows) == len(free_seizures):
        return Pairs(dict(zip(free_seizures, rows, strict=True)), [])
    for row in rows:
        # It may mean a seizure that has no row, which would then be analysed against the reader's will.
        if free_seizures and not row.use:
            raise ReviewError(
                f"{row.place}: no seizure is near {row.onset:g} s, so none can be left out. "
                f"The seizures are at {times}."
            )
    return Pairs({}, rows)


def _pair_untimed_rows(rows: list[Correction], free_seizures: list[int], times: str, n_rows: int) -> Pairs:
    """Share the seizures that have no row among the remaining rows, some of which have no onset."""
    untimed = [row for row in rows if row.onset is None]
    if len(rows) == len(free_seizures):
        return Pairs(dict(zip(free_seizures, rows, strict=True)), [])
    if len(untimed) == len(free_seizures):
        return Pairs(dict(zip(free_seizures, untimed, strict=True)), _timed_in_order(rows))
    # Rows that all say the same, as of a bad channel, hold for the whole recording.
    if free_seizures and all(row == untimed[0] for row in untimed):
        return Pairs(dict.fromkeys(free_seizures, untimed[0]), _timed_in_order(rows))
    raise ReviewError(
        f"{untimed[-1].place}: {untimed[-1].recording} has {n_rows} rows, and it is not clear which "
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
