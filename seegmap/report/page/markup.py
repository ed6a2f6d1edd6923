"""Texts, lists and tables as HTML. Every text is escaped here."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from seegmap.io.results.result_tables import Table

MOST_ROWS = 5000


def paragraphs(texts: Sequence[str]) -> str:
    """Return a paragraph for each text."""
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def bullets(texts: Sequence[str]) -> str:
    """Return a list."""
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>"


def sortable_table(table: Table) -> str:
    """Return the first `MOST_ROWS` rows of a table, without its empty columns."""
    shown = {name: values for name, values in table.items() if not all(map(_is_missing, values))}
    rows = list(zip(*shown.values(), strict=True))[:MOST_ROWS]
    if not rows:
        return "<p>None.</p>"
    head = "".join(f'<th><button type="button">{escape(name)}</button></th>' for name in shown)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    return f'<div class="table"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _is_missing(value: Any) -> bool:
    return not isinstance(value, str) and (value is None or not math.isfinite(value))


def _cell(value: Any) -> str:
    """Return a cell. The scripts sort numbers by `data-value`, since their text is rounded."""
    if isinstance(value, str):
        return f"<td>{escape(value)}</td>"
    if _is_missing(value):
        return '<td class="number missing">n/a</td>'
    if isinstance(value, bool | np.bool_):
        return f'<td data-value="{int(value)}">{"yes" if value else "no"}</td>'
    text = f"{value:.0f}" if abs(value) >= 1000 else f"{value + 0.0:.3g}"
    return f'<td class="number" data-value="{float(value):.6g}">{text}</td>'
