"""The report of any result."""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, cast

from seegmap.io.results.result_tables import from_rows
from seegmap.io.results.write_folder import Folder
from seegmap.methods.table import findings
from seegmap.notes import read_warnings
from seegmap.report.page import Page
from seegmap.report.style import settings_for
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
    module = import_module(f"seegmap.report.{summary['command']}")
    page = Page(folder)
    if result.command == "compare":
        compared = cast("Comparison", result)
        page.viewer([compared.source, result], compared.overlay.registration if compared.overlay else None)
    else:
        page.viewer([result])
    with settings_for(module):
        module.fill(page, result)
    page.heading("What was left out or changed")
    page.table("Dropped channels", from_rows(summary["dropped"]))
    page.items(summary["notes"])
    page.heading("Methods")
    for paragraph in module.methods(result):
        page.text(paragraph)
    first = partial(module.first, result=result) if hasattr(module, "first") else None
    with settings_for(module):
        page.write(
            module.TITLE,
            findings(result),
            read_warnings(summary),
            first=first,
            leading=leading_names([summary]),
        )
