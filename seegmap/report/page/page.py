"""The self-contained HTML page."""

import json
import re
from collections.abc import Iterable, Sequence
from datetime import date
from html import escape
from typing import TYPE_CHECKING, Any

from seegmap.io.results.result_tables import Table
from seegmap.io.results.write_folder import Folder, plain
from seegmap.report.page import assets
from seegmap.report.page.first_screen import FirstScreen
from seegmap.report.page.markup import MOST_ROWS, bullets, paragraphs, sortable_table
from seegmap.report.page.pictures import Pictures
from seegmap.results.leading import n_rows
from seegmap.version import __version__

if TYPE_CHECKING:
    from seegmap.results.base import Result
    from seegmap.results.registration import Registration
    from seegmap.results.result_folder import ResultFolder

DISCLAIMER = "Research software, not a medical device. Do not base a clinical decision on this page alone."
# The page can load nothing from anywhere, whatever a library puts in it.
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src 'unsafe-inline' data:"
)
_PAGE_BYTES = 14_500_000
_TRACE_BYTES = (4_000_000, 9_000_000)  # the least and the most that the traces get
OVERVIEW, _CORRECT = "Overview", "Correct"
_PRINT_ONLY = re.compile(r'<figure class="[^"]*print-only')


def _as_json(data: dict[str, Any]) -> str:
    """Return JSON in which no text can end the script element that holds it."""
    return json.dumps(plain(data), separators=(",", ":")).replace("<", "\\u003c")


class Page:
    """A report under construction. Each figure is also saved as a file."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._pictures = Pictures(folder)
        self._tabs: dict[str, list[str]] = {OVERVIEW: []}
        self._parts = self._tabs[OVERVIEW]  # of the tab that is being filled
        self._lead: list[str] = []
        self._sources: Sequence[Result | ResultFolder] = ()
        self._data: dict[str, Any] | None = None

    def tab(self, name: str) -> None:
        """Go to a tab, new or not. What is added from now on goes to its end."""
        self._parts = self._tabs.setdefault(name, [])

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self._parts.append(paragraphs([text]))

    def items(self, texts: Sequence[str]) -> None:
        """Add a list."""
        self._parts.append(bullets(texts))

    def figure(self, name: str, figure: Any, caption: str, print_only: bool = False) -> None:
        """Add a matplotlib figure or a PIL image. One that the viewer replaces on screen is `print_only`."""
        kind = ' class="print-only"' if print_only else ""
        image = self._pictures.add(name, figure, caption)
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
            f'<div class="{"frame shown" if number == start else "frame"}"><b>{escape(label)}</b>'
            f"{self._pictures.add(f'{name}-{number + 1:02d}', figure, label)}</div>"
            for number, (label, figure) in enumerate(frames)
        ]
        kind = "slider print-only" if print_only else "slider"
        steps = f'min="0" max="{len(pictures) - 1}" value="{start}"'
        self._parts.append(
            f'<figure class="{kind}"><figcaption>{escape(caption)}</figcaption>'
            f'<input type="range" {steps} aria-label="{escape(name)}">{"".join(pictures)}</figure>'
        )

    def viewer(
        self, sources: Sequence["Result | ResultFolder"], registration: "Registration | None" = None
    ) -> None:
        """Add the viewer of these results' maps, channels and traces, if they have any."""
        from seegmap.report.page.review import pack_review
        from seegmap.report.viewer.pack import pack

        self._sources, self._data = sources, pack(sources, registration)
        if self._data is not None:
            self._data["review"] = pack_review(sources, self._folder)

    def _json(self) -> str:
        """Return the viewer's data, with as much of the traces as the page has room for."""
        if self._data is None:
            return "null"
        from seegmap.report.viewer.traces import pack_traces

        room = (
            _PAGE_BYTES
            - sum(len(part) for parts in self._tabs.values() for part in parts)
            - len(_as_json(self._data))
        )
        traces = pack_traces(self._sources, min(max(room, _TRACE_BYTES[0]), _TRACE_BYTES[1]))
        return _as_json(self._data | {"traces": traces})

    def table(self, title: str, table: Table, file: str | None = None) -> None:
        """Add a sortable table, without its empty columns. `file` is where the whole of it is."""
        length = n_rows(table)
        more = f"first {MOST_ROWS} of {length} rows; " if length > MOST_ROWS else ""
        where = f" <small>({more}{escape(file)})</small>" if file else ""
        self._parts.append(f"<h3>{escape(title)}{where}</h3>{sortable_table(table)}")

    def lead_with_what_follows(self) -> None:
        """Put what is added next between the answer and the viewer, until a tab is chosen."""
        self._parts = self._lead

    def write(self, title: str, first: FirstScreen, label: str | None = None) -> None:
        """Write report.html. `label` names the patient."""
        name = escape(f"{label}: {title}" if label else title)
        for parts in (self._lead, *self._tabs.values()):
            parts[:] = [self._pictures.placed(part) for part in parts]
        tabs = self._finished_tabs(first)
        links = "".join(f'<a href="#{_anchor(tab)}">{escape(tab)}</a>' for tab in tabs)
        body = "\n".join(f'<div class="tab" id="{_anchor(tab)}">{html}</div>' for tab, html in tabs.items())
        self._folder.file("report.html").write_text(
            f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f'<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<link rel="icon" href="data:,">'
            f"<title>{name}</title>{assets.style()}</head>\n"
            f'<body><header id="top"><div><h1>{name}</h1><p class="disclaimer">{DISCLAIMER}</p></div>'
            f"<nav>{links}</nav></header>\n{body}\n"
            f"<footer>Made on <time>{date.today()}</time> by seegmap {__version__}.</footer>"
            f'<script type="application/json" id="data">{self._json()}</script>'
            f"{assets.scripts()}</body></html>\n",
            "utf-8",
            "replace",
        )

    def _finished_tabs(self, first: FirstScreen) -> dict[str, str]:
        """Return the HTML of each tab that has any."""
        screen = [
            first.answer_html(),
            first.warnings_html(),
            f'<section id="first">{"".join(self._lead)}</section>',
            self._workbench(first),
        ]
        overview = [
            f'<div id="screen">{"".join(screen)}</div>',
            first.whole_answer_html(),
            '<section id="viewer-more"></section>',
            *_with_headings_for_print(self._tabs[OVERVIEW]),
        ]
        tabs = {OVERVIEW: "\n".join(overview)}
        if self._data and self._data.get("review"):
            tabs[_CORRECT] = '<section id="review"></section>'
        for name, parts in self._tabs.items():
            if name != OVERVIEW and parts:
                # On paper the tabs follow each other, so each needs its name.
                heading = "" if parts[0].startswith("<h2") else f'<h2 class="print-only">{escape(name)}</h2>'
                tabs[name] = heading + "\n".join(parts)
        return tabs

    def _workbench(self, first: FirstScreen) -> str:
        """Return the places that the scripts fill, with the leading channels."""
        channels = f'<div id="leading">{first.channels_html()}</div>'
        if self._data is None:
            return channels
        return (
            f'<div id="workbench"><section id="viewer"></section>{channels}'
            '<section id="traces"></section><section id="spectrum"></section></div>'
        )


def _anchor(tab: str) -> str:
    """Return a tab's id. That of the review is fixed, and the others cannot clash with the scripts' own."""
    return "correct" if tab == _CORRECT else "tab-" + re.sub(r"\W+", "-", tab.lower())


def _with_headings_for_print(parts: Sequence[str]) -> list[str]:
    """Mark as for print each heading over nothing but figures that the viewer replaces on screen."""
    marked, has_content = [], False
    for part in reversed(parts):
        if part.startswith("<h2>"):
            marked.append(part if has_content else part.replace("<h2>", '<h2 class="print-only">', 1))
            has_content = False
        else:
            marked.append(part)
            has_content = has_content or not _PRINT_ONLY.match(part)
    return marked[::-1]
