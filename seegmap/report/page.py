"""The self-contained HTML page. Every text that enters it is escaped here."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from seegmap.io.results.result_tables import Table
from seegmap.io.results.write_folder import Folder, plain
from seegmap.notes import Coded
from seegmap.report import assets
from seegmap.report.pictures import picture
from seegmap.results.warning_kinds import split_warnings
from seegmap.version import __version__

if TYPE_CHECKING:
    from seegmap.io.results.read_folder import SavedResult
    from seegmap.results.base import Result
    from seegmap.results.registration import Registration

DISCLAIMER = "Research software, not a medical device. Do not base a clinical decision on this page alone."
# The page can load nothing from anywhere, whatever a library puts in it.
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline' data:"
)
_MOST_ROWS = 5000
_PAGE_BYTES = 14_500_000
_TRACE_BYTES = (4_000_000, 9_000_000)  # the least and the most that the traces get


def _is_missing(value: Any) -> bool:
    return not isinstance(value, str) and (value is None or not math.isfinite(value))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return f"<td>{escape(value)}</td>"
    if _is_missing(value):
        return '<td class="number missing">n/a</td>'
    if isinstance(value, bool | np.bool_):
        return f'<td data-value="{int(value)}">{"yes" if value else "no"}</td>'
    text = f"{value:.0f}" if abs(value) >= 1000 else f"{value + 0.0:.3g}"
    return f'<td class="number" data-value="{float(value):.6g}">{text}</td>'


def _list(texts: Sequence[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>"


def _as_json(data: dict[str, Any]) -> str:
    """Return JSON in which no text can end the script element that holds it."""
    return json.dumps(plain(data), separators=(",", ":")).replace("<", "\\u003c")


class Page:
    """A report under construction. Each figure is also saved as a file."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._parts: list[str] = []
        self._sources: Sequence[Result | SavedResult] = ()
        self._data: dict[str, Any] | None = None

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self._parts.append(f"<p>{escape(text)}</p>")

    def items(self, texts: Sequence[str]) -> None:
        """Add a list."""
        self._parts.append(_list(texts))

    def figure(self, name: str, figure: Any, caption: str, print_only: bool = False) -> None:
        """Add a matplotlib figure or a PIL image. One that the viewer replaces on screen is `print_only`."""
        kind = ' class="print-only"' if print_only else ""
        image = picture(self._folder, name, figure, caption)
        self._parts.append(f"<figure{kind}>{image}<figcaption>{escape(caption)}</figcaption></figure>")

    def slider(
        self,
        name: str,
        frames: Iterable[tuple[str, Any]],
        caption: str,
        start: int = 0,
        print_only: bool = False,
    ) -> None:
        """Add figures that a slider steps through, all printed. `frames` yields labels and figures."""
        pictures = [
            f'<div class="frame{" shown" * (number == start)}"><b>{escape(label)}</b>'
            f"{picture(self._folder, f'{name}-{number + 1:02d}', figure, label)}</div>"
            for number, (label, figure) in enumerate(frames)
        ]
        steps = f'min="0" max="{len(pictures) - 1}" value="{start}"'
        self._parts.append(
            f'<figure class="slider{" print-only" * print_only}"><figcaption>{escape(caption)}</figcaption>'
            f'<input type="range" {steps} aria-label="{escape(name)}">{"".join(pictures)}</figure>'
        )

    def viewer(
        self, sources: Sequence["Result | SavedResult"], registration: "Registration | None" = None
    ) -> None:
        """Add the viewer of these results' maps, channels and traces, if they have any."""
        from seegmap.report.review import pack_review
        from seegmap.report.viewer.pack import pack

        self._sources, self._data = sources, pack(sources, registration)
        if self._data is not None:
            self._data["review"] = pack_review(sources, self._folder)
            self._parts.append(
                '<div id="workbench"><section id="viewer"></section><div id="leading"></div>'
                '<section id="traces"></section><section id="spectrum"></section></div>'
                '<section id="viewer-more"></section><section id="review"></section>'
            )

    def _json(self) -> str:
        """Return the viewer's data, with as much of the traces as the page has room for."""
        if self._data is None:
            return "null"
        from seegmap.report.viewer.traces import pack_traces

        room = _PAGE_BYTES - sum(map(len, self._parts)) - len(_as_json(self._data))
        traces = pack_traces(self._sources, min(max(room, _TRACE_BYTES[0]), _TRACE_BYTES[1]))
        return _as_json(self._data | {"traces": traces})

    def table(self, title: str, table: Table, file: str | None = None) -> None:
        """Add a sortable table, without its empty columns. `file` is where the whole of it is."""
        shown = {name: list(values) for name, values in table.items()}
        shown = {k: v for k, v in shown.items() if not all(map(_is_missing, v))}
        rows = list(zip(*shown.values(), strict=True))
        head = "".join(f'<th><button type="button">{escape(name)}</button></th>' for name in shown)
        body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows[:_MOST_ROWS])
        more = f"first {_MOST_ROWS} of {len(rows)} rows; " if len(rows) > _MOST_ROWS else ""
        where = f" <small>({more}{escape(file)})</small>" if file else ""
        content = (
            f'<div class="table"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
        )
        self._parts.append(f"<h3>{escape(title)}{where}</h3>{content if rows else '<p>None.</p>'}")

    def write(
        self,
        title: str,
        findings: Sequence[str],
        warnings: Sequence[Coded],
        label: str | None = None,
        first: Callable[["Page"], None] | None = None,
        leading: Sequence[str] = (),
    ) -> None:
        """Write report.html: the answer, the warnings, then everything that was added.

        `label` names the patient. What `first` adds to the page it is given comes right after the answer.
        `leading` are the channels on which the answer rests.
        """
        top = Page(self._folder)
        if first is not None:
            first(top)
        serious, routine = split_warnings(warnings, leading)
        answer = "".join(f"<p>{escape(line)}</p>" for line in findings)
        doubts = (
            f'<section id="warnings"><h2>Warnings that can change the answer</h2>{_list(serious)}</section>'
        )
        summary = f"<summary>Routine notes ({len(routine)})</summary>"
        notes = f'<details id="routine">{summary}{_list(routine)}</details>'
        name = escape(f"{label}: {title}" if label else title)
        self._folder.file("report.html").write_text(
            f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f'<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<link rel="icon" href="data:,">'
            f"<title>{name}</title>{assets.style()}</head>\n<body><header><h1>{name}</h1>"
            f'<p class="disclaimer">Made on <time>{date.today()}</time>. {DISCLAIMER}</p></header>'
            f'<section id="answer">{answer}</section><section id="first">{"".join(top._parts)}</section>'
            f"{doubts if serious else ''}{notes if routine else ''}\n"
            + "\n".join(self._parts)
            + f"\n<footer>seegmap {__version__}</footer>"
            f'<script type="application/json" id="data">{self._json()}</script>'
            f"{assets.scripts()}</body></html>\n",
            "utf-8",
            "replace",
        )
