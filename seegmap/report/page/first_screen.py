"""What a page opens with: the answer, the warnings and the leading channels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np

from seegmap.io.results.result_tables import Table
from seegmap.notes import Coded
from seegmap.report.page.markup import bullets, paragraphs, sortable_table
from seegmap.report.page.plain_warnings import first_warnings
from seegmap.results.base import Result
from seegmap.results.brief import Brief
from seegmap.results.leading import leading_columns, leading_rows, n_rows
from seegmap.results.warning_kinds import split_warnings
from seegmap.wording import count, region_words

_MOST_LEADING = 20
_COLUMNS = {"start": "Joins (s)", "start_band": "At (Hz)", "ei": "EI", "rise": "Rise (dB)"}


@dataclass(frozen=True)
class FirstScreen:
    """The whole `answer`, and the `brief` that stands for it on the first screen if there is one.

    `leading` are the channels on which the answer rests, and `channels` their table, with its `key`.
    """

    answer: Sequence[str]
    warnings: Sequence[Coded]
    brief: Brief | None = None
    leading: Sequence[str] = ()
    channels: Table = field(default_factory=dict)
    key: str = ""

    def answer_html(self) -> str:
        """Return the answer that opens the page."""
        if self.brief is None:
            return f'<section id="answer" class="whole">{paragraphs(self.answer)}</section>'
        sentence = f'<p id="sentence">{escape(self.brief.sentence)}</p>'
        support = paragraphs([" ".join(self.brief.support)]) if self.brief.support else ""
        return f'<section id="answer">{sentence}{support}</section>'

    def warnings_html(self) -> str:
        """Return a few warnings in plain words, and all of them as they were given, folded away."""
        serious, routine = split_warnings(self.warnings, self.leading)
        cautions = self.brief.cautions if self.brief else ()
        shown, n_more = first_warnings(cautions, serious)
        if not shown and not routine:
            return ""
        folded = ""
        if serious or n_more:
            everything = bullets([*(cautions if n_more else ()), *serious])
            folded += f'<div id="serious"><h3>Warnings that can change the answer</h3>{everything}</div>'
        if routine:
            folded += f'<div id="routine"><h3>Routine notes</h3>{bullets(routine)}</div>'
        if n_more:
            label = count(n_more, "more warning")
        else:
            label = "Details" if serious else count(len(routine), "routine note")
        fold = f'<details id="all-warnings"><summary>{label}</summary><div>{folded}</div></details>'
        if not shown:
            return f'<section id="notes">{fold}</section>'
        return f'<section id="warnings">{bullets(shown)}{fold if folded else ""}</section>'

    def channels_html(self) -> str:
        """Return the table of leading channels."""
        if not self.channels:
            return ""
        key = f"<small>{escape(self.key)}</small>" if self.key else ""
        return f"<h3>Leading channels</h3>{sortable_table(self.channels)}{key}"

    def whole_answer_html(self) -> str:
        """Return the answer in full, if the page opens with less."""
        if self.brief is None:
            return ""
        return f'<section id="findings"><h2>The findings in full</h2>{paragraphs(self.answer)}</section>'


def first_channels(result: Result) -> Table:
    """Return the channels of a seizure's result in the order in which they join, those of the start first.

    With no clear start nothing leads, and the highest values would be noise, so the table is empty.
    """
    summary, table = result.summary, result.table()
    if not summary.get("start"):
        return {}
    ordered = leading_rows(table, leading_columns(summary, table), n_rows(table))
    names, first = list(ordered["name"]), summary["start"]["channels"]
    later = [n for n, name in enumerate(names) if name not in first and np.isfinite(ordered["start"][n])]
    rows = [*map(names.index, first), *later][: max(_MOST_LEADING, len(first))]
    shown: Table = {"Channel": [names[row] for row in rows]}
    regions = [ordered["region"][row] for row in rows] if "region" in ordered else []
    shown["Region"] = [region_words(each) if isinstance(each, str) and each else None for each in regions]
    shown["Role"] = ["start" if names[row] in first else "spread" for row in rows]
    for name, heading in _COLUMNS.items():
        shown[heading] = [ordered[name][row] for row in rows] if name in ordered else []
    return shown
