"""Rows such as "Total" and "Mean", which a spreadsheet adds to a table of coordinates."""

import re
from collections.abc import Sequence

from seegmap.errors import listing
from seegmap.io.inputs import Input
from seegmap.io.tables import Row, column_key, is_missing, to_number
from seegmap.notes import Notes

# Both are matched as `column_key` writes them. "Total contacts" is a total, but "total, A1" is a contact
# whose first column says how much was resected.
_TOTAL = re.compile(
    r"((grand|sub|sous)_?)?(totals?|totale|totaux|totaal|gesamt(summe|ergebnis)?|insgesamt)"
    r"(_(n|no|number|count|mm|g[eé]n[eé]ral|of|(\d+_)?(contacts?|channels?|electrodes?))(_.*)?)?"
)
_STATISTIC = re.compile(
    r"sum|count|mean|average|avg|median|sd|std|stdev|std_dev|standard_deviation|min(imum)?|max(imum)?"
    r"|somme|moyenne|summe|mittelwert|durchschnitt|somma|suma|soma|m[eé]dia|promedio|gemiddelde"
)


def without_summary_rows(
    path: Input, body: list[Row], name_columns: Sequence[int], notes: Notes
) -> list[Row]:
    """Return the rows that are contacts. A mean looks like a position, and would be drawn as one.

    `name_columns` is empty where no heading says which column holds the names.
    """
    labels = [_label(row, name_columns) for row in body]
    # A subtotal may follow each shaft.
    summaries = {number for number, label in enumerate(labels) if _TOTAL.fullmatch(label)}
    # A shaft may be called SD or MAX, so such a word counts only below the contacts, and if it stands once.
    for number, label in reversed(list(enumerate(labels))):
        if _STATISTIC.fullmatch(label) and labels.count(label) == 1:
            summaries.add(number)
        elif number not in summaries:
            break
    if summaries:
        left_out = listing(dict.fromkeys(labels[number] for number in sorted(summaries)), quote=True)
        notes.note(f"{path.name}: rows that sum up the table were left out: {left_out}.")
    return [row for number, row in enumerate(body) if number not in summaries]


def _label(row: Row, name_columns: Sequence[int]) -> str:
    """Return the words that name a row. Any cell may hold them if the name is empty."""
    names = [row.cell(column) for column in name_columns if not is_missing(row.cell(column))]
    texts = [cell for cell in names or row.cells if not is_missing(cell) and to_number(cell) is None]
    return column_key(" ".join(texts))
