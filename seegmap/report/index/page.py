"""The index of a data set: one sortable row a patient. Every text that enters it is escaped here."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from urllib.parse import quote

import numpy as np

from seegmap.report.index.findings import Findings, FirstRise, StartPlace
from seegmap.report.index.thumbnail import template_drawing, thumbnail
from seegmap.report.page import assets
from seegmap.report.page.page import DISCLAIMER
from seegmap.version import __version__
from seegmap.wording import count

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline' data:"
_MOST_REGIONS, _MOST_CHANNELS = 2, 3
_SHORT_MESSAGE = 150  # characters
_SCALES = {"engel": "Engel", "ilae": "ILAE"}
_GROUP_PAGES = {"group": "The group's page", "group-biomarkers": "The group's biomarkers"}
_LEGEND = (
    "Click a heading to sort. The pictures show the channels in grey and the start in red, from above and "
    "from behind. <b>Start resected</b> counts the channels on which the seizures start; one "
    "on the border or with no label is uncertain. <b>Overlap</b> is "
    "the share of the map's first firm voxels that lies in the resection mask."
)


@dataclass(frozen=True)
class Link:
    """A page or a result. `target` is its report's path from the index, or None if it has no report."""

    name: str
    target: str | None


@dataclass(frozen=True)
class Entry:
    """A patient's row. Each implantation has one of `pages`, and one of `findings` if it has seizures."""

    patient: str
    status: str
    n_warnings: int
    message: str
    findings: Sequence[Findings]
    outcome: str | None
    pages: Sequence[Link]
    results: Sequence[Link]


@dataclass(frozen=True)
class _Part:
    """What one implantation puts in a cell, and the number by which that sorts, if it has one."""

    html: str = "–"
    value: float | None = None


def index_page(entries: Sequence[Entry], groups: Sequence[Link], outcome_column: str | None = None) -> str:
    """Return the page. It has no date, so the same results give the same bytes."""
    counts = Counter(entry.status for entry in entries)
    tally = ", ".join(f"{number} {status}" for status, number in sorted(counts.items()))
    # The group level is run apart, so its answer may be older than the patients'. It is only linked.
    pooled = " ".join(_anchor(link, _GROUP_PAGES.get(link.name, link.name)) for link in groups if link.target)
    has_template = any(each.on_template for entry in entries for each in entry.findings)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>All patients</title>{assets.index_style()}</head>\n<body>"
        f"{template_drawing() if has_template else ''}"
        f"<header><h1>All patients</h1><p>{escape(tally)}. Read the warnings on a patient's page before you "
        f'rely on a row.</p><nav title="From the last run of the group level">{pooled}</nav></header>'
        f'<p class="minor">{DISCLAIMER}</p>'
        f"<table><thead><tr>{_headings(outcome_column)}</tr></thead>"
        f"<tbody>\n{''.join(map(_row, entries))}</tbody></table>"
        f'<footer class="minor"><p>{_LEGEND}</p><p>seegmap {__version__}</p></footer>'
        # The modules that the index shares with a patient's page look for that page's data.
        f'<script id="data" type="application/json">null</script>{assets.index_scripts()}</body></html>\n'
    )


def _headings(outcome_column: str | None) -> str:
    outcome = "Outcome"
    if outcome_column not in (None, "outcome"):
        outcome += f" ({_SCALES.get(outcome_column or '', outcome_column)})"
    names = (
        "Patient",
        "Status",
        "Where the seizures start",
        "Picture",
        "Start resected",
        "Overlap",
        outcome,
        "Page",
    )
    # A button can be reached and pressed with the keyboard.
    return "".join(f'<th scope="col"><button>{escape(name)}</button></th>' for name in names)


def _row(entry: Entry) -> str:
    warnings = _minor(count(entry.n_warnings, "warning")) if entry.n_warnings else ""
    cells = (
        _cell(f"<b>{escape(entry.patient)}</b>"),
        _cell(f'<span class="status">{escape(entry.status)}</span> {warnings}'),
        _start_cell(entry),
        _stacked([_picture(each) for each in entry.findings]),
        _stacked([_resected(each) for each in entry.findings]),
        _stacked([_overlap(each) for each in entry.findings]),
        _cell(escape(entry.outcome or "–"), is_missing=not entry.outcome),
        _page_cell(entry),
    )
    return f'<tr class="{escape(entry.status)}">{"".join(cells)}</tr>\n'


def _cell(html: str, is_missing: bool = False, value: float | None = None) -> str:
    """Return a cell. It sorts last if it is missing, else by its value, else by its text."""
    if is_missing:
        return f'<td class="missing">{html}</td>'
    return f"<td>{html}</td>" if value is None else f'<td data-value="{value:.6g}">{html}</td>'


def _stacked(parts: list[_Part]) -> str:
    """Return a cell with one part under another. It sorts by the first that has a value."""
    value = next((part.value for part in parts if part.value is not None), None)
    html = "".join(_block(part.html) for part in parts) or "–"
    return _cell(html, value is None, value)


def _block(html: str) -> str:
    return f'<div class="implantation">{html}</div>'


def _minor(text: str) -> str:
    return f"<small>{escape(text)}</small>" if text else ""


def _anchor(link: Link, text: str) -> str:
    return f'<a href="{quote(link.target)}">{escape(text)}</a>' if link.target else escape(text)


def _start_cell(entry: Entry) -> str:
    blocks = [_start(each) for each in entry.findings]
    if not blocks:
        blocks = [_message(entry.message) if entry.message else "No seizure was analysed"]
    elif entry.status == "failed":  # in one step or implantation
        blocks[-1] += _message(entry.message)
    elif entry.message:
        blocks[-1] += f'<details class="remarks"><summary>Remarks</summary>{escape(entry.message)}</details>'
    return _cell("".join(map(_block, blocks)), is_missing=not any(each.places for each in entry.findings))


def _start(findings: Findings) -> str:
    if findings.places is None:
        lines = ["Not looked for by the release that made this result"]
    else:
        lines = [_place(place, findings.n_seizures) for place in findings.places] or ["No clear start"]
    if findings.implantation:
        lines[0] += f" {_minor(f'({findings.implantation})')}"
    if findings.first_rise:
        lines[0] += f" {_minor(_first_rise(findings.first_rise))}"
    if findings.artefacts:
        lines[0] += f" {_minor(f'Taken for artefacts: {_some(findings.artefacts)}.')}"
    return "".join(f"<p>{line}</p>" for line in lines)


def _first_rise(rise: FirstRise) -> str:
    sure = "firm" if rise.is_firm else "significant"
    return f"The map is first {sure} at {rise.latency:g} s on {_some(rise.channels)}, which may be spread."


def _some(names: list[str], most: int = _MOST_CHANNELS) -> str:
    first, n_more = ", ".join(names[:most]), len(names) - most
    return f"{first} and {n_more} more" if n_more > 0 else first


def _place(place: StartPlace, n_seizures: int) -> str:
    channels = _some(place.channels)
    seizures = count(n_seizures, "seizure")
    if place.n_seizures < n_seizures:
        seizures = f"{place.n_seizures} of {seizures}"
    if not place.regions:
        return f"<b>{escape(channels)}</b> {_minor(seizures)}"
    regions = _some(place.regions, _MOST_REGIONS)
    return f"<b>{escape(regions[0].upper() + regions[1:])}</b> {_minor(f'{channels} · {seizures}')}"


def _message(message: str) -> str:
    """Return a status's message, whose causes of failure come first, with all but its start folded."""
    if len(message) <= _SHORT_MESSAGE:
        return f'<p class="message">{escape(message)}</p>'
    start = message[:_SHORT_MESSAGE].rsplit(" ", 1)[0]
    rest = message.removeprefix(start)
    return f'<details class="message"><summary>{escape(start)}</summary>{escape(rest)}</details>'


def _picture(findings: Findings) -> _Part:
    """Return the thumbnail, which sorts from left to right by the leading channel."""
    if findings.positions is None:
        return _Part(_minor("no coordinates"))
    html = thumbnail(findings.positions, findings.start_rows, findings.on_template)
    across = findings.positions[findings.start_rows, 0]
    if len(across) and np.isnan(across[0]):
        return _Part(html + _minor("first channel not drawn"))
    return _Part(html, float(across[0]) if len(across) and findings.on_template else None)


def _resected(findings: Findings) -> _Part:
    if (resected := findings.resected) is None:
        return _Part()
    caveats = ["draft mask"] if findings.mask_is_draft else []
    if resected.unknown:
        caveats.append(f"{resected.unknown} uncertain")
    html = f"{resected.inside} of {resected.total} {_minor(', '.join(caveats))}"
    return _Part(html, resected.inside / resected.total)


def _overlap(findings: Findings) -> _Part:
    if findings.overlap is None:
        return _Part()
    share, caveats = findings.overlap.share, list(findings.overlap.caveats)
    if findings.mask_is_draft:
        caveats.append("draft mask")
    bar = f'<span class="bar"><span style="width:{share:.0%}"></span></span>'
    return _Part(f"{share:.0%}{bar}{_minor(', '.join(caveats))}", share)


def _page_cell(entry: Entry) -> str:
    pages = [link for link in entry.pages if link.target]
    html = "".join(f"<p>{_anchor(link, 'Open' if len(pages) == 1 else link.name)}</p>" for link in pages)
    if results := "".join(f"<p>{_anchor(link, link.name)}</p>" for link in entry.results if link.target):
        html += f"<details><summary>by method</summary>{results}</details>" if pages else results
    return _cell(html or "–", is_missing=not html)
