"""review.tsv: a reader's corrections, a row a seizure."""

import difflib
import math
import re
from dataclasses import dataclass, field

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.inputs import Input, place_in, table_input
from seegmap.io.tables import HEADER_SEARCH_ROWS, Row, column_key, is_missing, readings, to_number
from seegmap.notes import Notes

COLUMNS = ("recording", "onset", "baseline_start", "baseline_stop", "bad", "use")
_SYNONYMS = {
    "file": "recording",
    "filename": "recording",
    "baseline_end": "baseline_stop",
    "bads": "bad",
    "bad_channels": "bad",
    "bad_contacts": "bad",
}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "reason", "reviewer", "date"}
# A spreadsheet writes TRUE and FALSE in its own language.
_YES = {"yes", "y", "true", "oui", "vrai", "ja", "wahr", "waar", "si", "sí", "sì", "verdadero", "vero"}
_NO = {"no", "n", "false", "non", "faux", "nein", "nee", "falsch", "onwaar", "falso"}


class ReviewError(SeegmapError):
    """The review is at fault, and not a recording. So no run carries on without it."""


@dataclass(frozen=True)
class Correction:
    """One row. `onset` is in seconds into the file and `baseline` in seconds from the onset.

    `place` is how a message points to the row.
    """

    recording: str = field(compare=False)
    onset: float | None = None
    baseline: tuple[float, float] | None = None
    bad: tuple[str, ...] = ()
    use: bool = True
    place: str = field(default="", compare=False)

    @property
    def is_blank(self) -> bool:
        """Whether the row changes nothing."""
        return self == Correction(self.recording)

    @property
    def cells(self) -> tuple[str, ...]:
        """The row as review.tsv holds it."""
        start, stop = self.baseline or (None, None)
        times = ["n/a" if time is None else repr(time) for time in (self.onset, start, stop)]
        return self.recording, *times, ",".join(self.bad) or "n/a", str(int(self.use))


@dataclass(frozen=True)
class Review:
    """A table's rows, with the notes and warnings from reading it."""

    source: Input
    rows: tuple[Correction, ...]
    notes: Notes = field(default_factory=Notes)


def read_review(given: object) -> Review:
    """Read a review from a file, a DataFrame or a dict of columns. One that is read already is returned."""
    if isinstance(given, Review):
        return given
    source = table_input(given, "review")
    notes = Notes()
    header, lines = _find_table(source, notes)
    columns = _columns(source, header, notes)
    rows = [_correction(source, line, header, columns) for line in lines if line.cells != header.cells]
    if not rows:
        notes.warn(f"{source.name}: it has no rows, so nothing is corrected.", Code.HANDLED)
    return Review(source, tuple(rows), notes)


def _key(heading: str) -> str:
    key = re.sub(r"(_in)?_(s|sec|secs|seconds)$", "", column_key(heading))
    return _SYNONYMS.get(key, key)


def _find_table(source: Input, notes: Notes) -> tuple[Row, list[Row]]:
    """Return the headings and the rows below them, in the reading that shows the most known columns."""
    found = []
    for rows in readings(source, notes, COLUMNS[:1]):
        for number, row in enumerate(rows[:HEADER_SEARCH_ROWS]):
            keys = set(map(_key, row.cells))
            if "recording" in keys:
                found.append((len(keys.intersection(COLUMNS)), row, rows[number + 1 :]))
    if not found:
        raise ReviewError(
            f'{source.name}: no header row with the column "recording" was found. '
            f"The columns are {', '.join(COLUMNS)}."
        )
    _, header, lines = max(found, key=lambda each: each[0])
    return header, lines


def _columns(source: Input, header: Row, notes: Notes) -> dict[str, int]:
    """Return where each known column is. A misspelt one would lose its corrections, so it is refused."""
    columns: dict[str, int] = {}
    keys = [_key(heading) for heading in header.cells]
    absent = [name for name in COLUMNS if name not in keys]
    for at, (heading, key) in enumerate(zip(header.cells, keys, strict=True)):
        if key in columns:
            raise ReviewError(f'{source.name}: it has the column "{key}" twice. Keep one.')
        if key in COLUMNS:
            columns[key] = at
        elif key in _REMARKS:
            notes.note(f'{source.name}: the column "{key}" is not read.')
        elif meant := _meant(key, absent):
            raise ReviewError(f'{source.name}: "{heading}" is not a column. Did you mean "{meant}"?')
        elif key:
            # A heading is free text, so it is shown but not saved.
            rest = f"is not understood, and has no effect. The columns are {', '.join(COLUMNS)}."
            saved = f"{source.name}: column {at + 1} {rest}"
            notes.warn(saved, Code.ONSET, aloud=f'{source.name}: "{heading}" {rest}')
    return columns


def _meant(key: str, absent: list[str]) -> str | None:
    alike = difflib.get_close_matches(key, absent, 1, 0.65)
    return next(iter(alike + [name for name in absent if name in key.split("_")]), None)


def _correction(source: Input, line: Row, header: Row, columns: dict[str, int]) -> Correction:
    place = place_in(source, line.line)
    # A cell under no heading is what an unquoted list or decimal comma leaves in a CSV. R's row numbers
    # stand before the first heading.
    first = min(columns.values())
    if stray := [cell for at, cell in enumerate(line.cells) if at > first and cell and not header.cell(at)]:
        raise ReviewError(
            f'{place}: "{stray[0]}" stands under no heading. Put quotes round a cell that holds commas.'
        )
    cells = {name: line.cell(at) for name, at in columns.items() if not is_missing(line.cell(at))}
    if "recording" not in cells:
        raise ReviewError(f"{place}: it names no recording. Give the file's name in every row.")
    onset, start, stop = (_seconds(cells.get(name), name, place) for name in COLUMNS[1:4])
    baseline = _baseline(start, stop, place)
    bad = _names(cells.get("bad", ""))
    use = _is_yes(cells.get("use", "yes"), place)
    return Correction(_unquoted(cells["recording"]), onset, baseline, bad, use, place)


def _seconds(cell: str | None, column: str, place: str) -> float | None:
    if cell is None:
        return None
    number = to_number(re.sub(r"\s*(s|sec|seconds)$", "", cell))
    if number is None or not math.isfinite(number):
        raise ReviewError(f'{place}: {column} is "{cell}". Give a number of seconds, or n/a.')
    return number


def _baseline(start: float | None, stop: float | None, place: str) -> tuple[float, float] | None:
    if start is None and stop is None:
        return None
    if start is None or stop is None:
        raise ReviewError(f"{place}: give both baseline_start and baseline_stop, or neither.")
    if start >= stop:
        raise ReviewError(
            f"{place}: the baseline runs from {start:g} to {stop:g} s. Its start must come first; "
            "times before the onset are negative."
        )
    return start, stop


def _unquoted(text: str) -> str:
    """Remove quotes only in pairs, since a prime is part of a name such as A'1."""
    return re.sub(r"""^["'“‘](.*)["'”’]$""", r"\1", text.strip()).strip()


def _names(cell: str) -> tuple[str, ...]:
    """Return the names in a list, which may be in the brackets and quotes that Python prints."""
    words = re.split("[,;\n]", re.sub(r"^\[(.*)\]$", r"\1", cell))
    names = (_unquoted(word).strip('"“”') for word in words)
    return tuple(dict.fromkeys(name for name in names if name))


def _is_yes(cell: str, place: str) -> bool:
    if cell.lower() in _YES or to_number(cell) == 1:
        return True
    if cell.lower() in _NO or to_number(cell) == 0:
        return False
    raise ReviewError(f'{place}: use is "{cell}". Give yes or no, or 1 or 0.')
