"""The figures and the methods on a patient's page, made from result folders by each command's own report."""

import re
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from seegmap.errors import SeegmapError
from seegmap.methods.table import STEPS
from seegmap.notes import log
from seegmap.report.drawing.style import settings_for
from seegmap.report.methods.restored import Restored
from seegmap.report.page.page import Page
from seegmap.results.result_folder import ResultFolder
from seegmap.version import __version__

# The commands whose reports have `add_checks`, and what that draws.
_CHECKS = {
    "map": "The chart of the channels",
    "spikes": "The waveforms",
    "register": "The registration's check",
}
# What reading a folder raises when it lacks a file, a column or an entry of its summary.
_LACKING = (SeegmapError, LookupError, AttributeError, TypeError, ValueError)
_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")


class _Section:
    """Stands in for a result's own page, and passes its figures on under names that no other result has.

    The patient's page has its own headings and tables.
    """

    def __init__(self, page: Page, title: str) -> None:
        self._page = page
        # "Map 2 (folder)" becomes "map-2". The number already tells it apart.
        self._prefix = "-".join(re.findall(r"[a-z0-9]+", title.partition("(")[0].lower()))
        self.text = page.text

    def figure(self, name: str, *arguments: Any, **options: Any) -> None:
        self._page.figure(f"{self._prefix}-{name}", *arguments, **options)

    def _skip(self, *arguments: Any, **options: Any) -> None:
        pass

    heading = tab = table = _skip


def add_figures(page: Page, saved: ResultFolder, title: str) -> None:
    """Add the figures by which a result is checked. `title` is its section's, which no other result has."""
    if saved.command not in _CHECKS:
        return
    report = import_module(f"seegmap.report.methods.{saved.command}")
    try:
        with settings_for(report):
            report.add_checks(_Section(page, title), Restored(saved))
    except _LACKING:
        log.debug("The figures of %s", title, exc_info=True)
        page.text(
            f"{_CHECKS[saved.command]} cannot be drawn in full from what this folder holds. "
            "Run the analysis again to see it."
        )


def methods_paragraphs(results: Sequence[ResultFolder], titles: Sequence[str] | None = None) -> list[str]:
    """Return a paragraph for each result, and then the references. No sentence or reference comes twice."""
    titles = titles or [saved.command.capitalize() for saved in results]
    paragraphs, references = [], []
    told: dict[str, list[str]] = {}  # the sentences that hold for each earlier result, by its title
    for saved, title in zip(results, titles, strict=True):
        if saved.command not in STEPS:
            continue
        try:
            text, *papers = _methods(saved)
        except _LACKING:
            log.debug("The methods of %s", title, exc_info=True)
            paragraphs.append(f"{title}: the folder does not hold enough to describe the method.")
            continue
        sentences = _BETWEEN_SENTENCES.split(text)
        paragraphs.append(_paragraph(title, sentences, told))
        told[title] = sentences
        references += papers
    return [*paragraphs, *sorted(set(references))]


def _methods(saved: ResultFolder) -> list[str]:
    """Return the paragraph and the references of a result's own page, naming the release that made it."""
    text, *papers = import_module(f"seegmap.report.methods.{saved.command}").methods(Restored(saved))
    release = saved.summary["versions"]["seegmap"]
    return [text.replace(f"seegmap {__version__}", f"seegmap {release}"), *papers]


def _paragraph(title: str, sentences: list[str], told: dict[str, list[str]]) -> str:
    """Return the sentences that are new, and say where the others stand.

    Without that, a step would seem to share the montage or the baseline of the paragraph just above it.
    """
    repeated = {each for each in sentences if any(each in earlier for earlier in told.values())}
    new = " ".join(each for each in sentences if each not in repeated)
    if not repeated:
        return f"{title}: {new}"
    sources = []
    while repeated:
        source = max(told, key=lambda earlier: len(repeated.intersection(told[earlier])))
        sources.append(source)
        repeated.difference_update(told[source])
    named = " and ".join(sources)
    return f"{title} (without what it shares with {named}): {new}" if new else f"{title}: as for {named}."
