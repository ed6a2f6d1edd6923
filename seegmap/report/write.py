"""The report of any result."""

from importlib import import_module
from typing import TYPE_CHECKING, cast

from seegmap.io.results.result_tables import from_rows
from seegmap.io.results.write_folder import Folder
from seegmap.methods.table import brief_of, findings
from seegmap.notes import read_warnings
from seegmap.report.drawing.style import settings_for
from seegmap.report.page.first_screen import FirstScreen, first_channels
from seegmap.report.page.page import OVERVIEW, Page
from seegmap.results.base import Result
from seegmap.results.warning_kinds import leading_names

if TYPE_CHECKING:
    from seegmap.methods.compare.result import Comparison


def write_report(result: Result, folder: Folder) -> None:
    """Write report.html and its figures.

    The module named after the result's command has a `TITLE`, a `fill` that adds the figures and tables,
    and `methods`, which returns the paragraphs for a paper. Its `first`, if any, adds a picture to the
    answer.
    """
    summary = result.summary
    module = import_module(f"seegmap.report.methods.{summary['command']}")
    page = Page(folder)
    if result.command == "compare":
        compared = cast("Comparison", result)
        page.viewer([compared.source, result], compared.overlay.registration if compared.overlay else None)
    else:
        page.viewer([result])
    brief = brief_of(result)
    with settings_for(module):
        if hasattr(module, "first"):
            page.lead_with_what_follows()
            module.first(page, result)
        # A short answer comes with a first screen that needs no figures.
        page.tab("Figures" if brief else OVERVIEW)
        module.fill(page, result)
    page.tab("Methods")
    page.heading("Methods")
    for paragraph in module.methods(result):
        page.text(paragraph)
    page.heading("What was left out or changed")
    page.table("Dropped channels", from_rows(summary["dropped"]))
    page.items(summary["notes"])
    first = FirstScreen(
        findings(result),
        read_warnings(summary),
        brief,
        leading_names([summary]),
        first_channels(result) if brief else {},
    )
    page.write(module.TITLE, first)
