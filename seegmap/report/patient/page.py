"""One page for all the results of one patient."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from seegmap.codes import Code
from seegmap.io.results.result_tables import from_rows
from seegmap.io.results.write_folder import Folder
from seegmap.methods.compare.findings import corrected_answer, corrected_findings
from seegmap.methods.table import METHODS
from seegmap.notes import Coded
from seegmap.report.page.first_screen import FirstScreen
from seegmap.report.page.page import Page
from seegmap.report.patient.brief import patient_brief
from seegmap.report.patient.figures import add_figures, methods_paragraphs
from seegmap.report.patient.findings import NO_RANKING, agreement_lines, method_lines
from seegmap.report.patient.identity import bids_names, conflicts, identity_warnings
from seegmap.report.patient.ranks import ORDERS, Ranking, ranking_of
from seegmap.report.patient.table import NOT_RANKED, leading_channels
from seegmap.results.base import Result
from seegmap.results.brief import Brief
from seegmap.results.distinct_warnings import distinct_warnings
from seegmap.results.leading import leading_columns, leading_rows, leading_table, n_rows
from seegmap.results.registration import open_registration
from seegmap.results.result_folder import ResultFolder, read_result
from seegmap.wording import measure_words

TITLE = "Findings"
_KEY = f"Each method's own rank, or {NOT_RANKED} where it found nothing."
_HOW = (
    "The map and activation rank the channels on which the seizures start, and then the others by when they "
    "join. Both take this from one analysis, so their agreement is no further evidence.",
    "A map that has no clear start ranks channels by the first window in which they are firm, and then by "
    "their epileptogenicity index (EI). Activation with the paper's zone ranks by normalised mean activation "
    "(nMA).",
    "Spikes rank the channels whose rate is surely above one a minute.",
    "There is no combined score. Between a pair and single contacts, the table of leading channels shows the "
    "best rank, with the name of its channel.",
    "Two methods or seizures agree if their first channels share a contact, or if one names most of the "
    "other's leading contacts. They agree in part if they share fewer. The methods read the same electrodes, "
    "so agreement is no proof.",
)
_TABS = {"compare": "Comparison", "register": "Registration"}
_HEADINGS = {
    "name": "Channel",
    "start": "Joins (s)",
    "delay": "Delay (s)",
    "firm_delay": "Firm delay (s)",
    "rise": "Rise (dB)",
}


@dataclass(frozen=True)
class Evidence:
    """A patient's results, the steps that failed with their errors, and the warnings of the run itself."""

    results: list[ResultFolder]
    failures: Mapping[str, str]
    remarks: Sequence[Coded] = ()

    @classmethod
    def read(
        cls, folders: Sequence[Path], failures: Mapping[str, str], remarks: Sequence[Coded] = ()
    ) -> "Evidence":
        """Open the folders. Methods that rank channels come first, in a fixed order."""
        order = {name: place for place, name in enumerate(dict.fromkeys([*ORDERS, *METHODS]))}

        def place(saved: ResultFolder) -> tuple[int, int]:
            return order.get(saved.command, len(order)), order.get(_compared(saved), 0)

        return cls(sorted(map(read_result, folders), key=place), failures, remarks)

    def of(self, command: str) -> list[ResultFolder]:
        """Return the results of one command."""
        return [saved for saved in self.results if saved.command == command]

    @cached_property
    def titles(self) -> list[str]:
        """A different title for each result."""
        plain = [
            f"Comparison of {_compared(saved)}" if _compared(saved) else saved.command.capitalize()
            for saved in self.results
        ]
        titles, seen = [], Counter[str]()
        for title, saved in zip(plain, self.results, strict=True):
            seen[title] += 1
            numbered = f"{title} {seen[title]} ({saved.path.resolve().name})"
            titles.append(numbered if plain.count(title) > 1 else title)
        return titles

    @cached_property
    def rankings(self) -> list[Ranking]:
        """The rankings of the methods that have one."""
        both = zip(self.results, self.titles, strict=True)
        return [ranking_of(saved, title) for saved, title in both if saved.command in ORDERS]

    @cached_property
    def answer(self) -> list[str]:
        """The findings in words."""
        lines = [line for ranking in self.rankings for line in method_lines(ranking)]
        lines = lines or [NO_RANKING]
        lines += agreement_lines(self.rankings)
        if self.of("compare"):
            title = self.titles[self.results.index(self.of("compare")[0])]
            lines += [f"{title}: {line}" for line in self._comparison]
        return [*self._incomplete, *lines]

    @cached_property
    def brief(self) -> Brief:
        """The short answer."""
        return patient_brief(self.rankings, self._comparison[:1], self._incomplete)

    @property
    def _comparison(self) -> list[str]:
        """How the first result that was compared fits the surgery or the labels."""
        if not self.of("compare"):
            return []
        saved = self.of("compare")[0]
        draft = " The cavity's mask is a draft." if saved.summary.get("mask_is_draft") else ""
        headline = saved.summary.get("headline") or corrected_answer(saved) or saved.answer[:1]
        return [line + draft for line in headline]

    @property
    def _incomplete(self) -> list[str]:
        failed = ", ".join(self.failures)
        return [f"This answer is incomplete. What failed: {failed}."] if failed else []

    @cached_property
    def warnings(self) -> list[Coded]:
        """Every result's warnings, each once, after the failures."""
        failed = [
            Coded(f"The step {step} failed: {why}", Code.FAILED_STEP) for step, why in self.failures.items()
        ]
        own = distinct_warnings([saved.summary for saved in self.results])
        mixed = [*conflicts(self.results), *identity_warnings(self.results)]
        return list(dict.fromkeys([*failed, *mixed, *self.remarks, *own]))

    def label(self, given: str | None) -> str | None:
        """Return the given label, or else the BIDS name."""
        return given or ", ".join(bids_names(self.results)) or None


def _compared(saved: ResultFolder) -> str:
    return saved.summary["inputs"][0]["command"] if saved.command == "compare" else ""


def write_patient_page(
    folders: list[Path], folder: Folder, label: str | None, failures: dict[str, str]
) -> list[str]:
    """Write report.html for some result folders of one patient, and return the answer."""
    evidence = Evidence.read(folders, failures)
    write_page(evidence, folder, label)
    return evidence.answer


def write_page(
    evidence: Evidence,
    folder: Folder,
    label: str | None,
    notes: Sequence[str] = (),
    in_memory: Sequence[Result] = (),
) -> None:
    """Write the page. The viewer takes results `in_memory` over their folders, which hold no MRI or mask."""
    page = Page(folder)
    held = {result.command for result in in_memory}
    folders = [saved for saved in evidence.results if saved.command not in {*held, "register"}]
    page.viewer([*in_memory, *folders], next(map(open_registration, evidence.of("register")), None))
    if ranks := leading_channels(evidence.rankings, evidence.of("compare")):
        page.table("Each method's ranks, with its values", ranks)
    for saved, title in zip(evidence.results, evidence.titles, strict=True):
        page.tab(_TABS.get(saved.command, saved.command.capitalize()))
        _section(page, saved, title)
    page.tab("Methods")
    page.heading("What was left out or changed")
    summaries = [saved.summary for saved in evidence.results]
    dropped = {(row["name"], row["reason"]): row for each in summaries for row in each.get("dropped", [])}
    page.table("Dropped channels", from_rows(list(dropped.values())))
    page.items(list(dict.fromkeys([*notes, *(text for each in summaries for text in each.get("notes", []))])))
    page.heading("Methods")
    for paragraph in methods_paragraphs(evidence.results, evidence.titles):
        page.text(paragraph)
    page.heading("How the channels are ranked")
    for paragraph in _HOW:
        page.text(paragraph)
    first = FirstScreen(
        evidence.answer,
        evidence.warnings,
        evidence.brief,
        [channel.name for ranking in evidence.rankings for channel in ranking.leaders],
        leading_channels(evidence.rankings, evidence.of("compare"), with_values=False),
        _KEY,
    )
    page.write(TITLE, first, evidence.label(label))


def _section(page: Page, saved: ResultFolder, title: str) -> None:
    """Add a result's own answer, what it was made from, and its main table."""
    page.heading(title)
    for line in corrected_findings(saved) or saved.answer:
        page.text(line)
    add_figures(page, saved, title)
    inputs = [each for each in saved.summary.get("inputs", []) if "recording" in each]
    made = [
        f"{e['recording']} (onset at {e['onset']:g} s)" if e.get("onset") else e["recording"] for e in inputs
    ]
    made_from = f" from {', '.join(made)}" if made else ""
    page.text(
        f"Made by seegmap {saved.summary['versions']['seegmap']}{made_from}. "
        f"The folder {saved.path.resolve().name} holds its files, and its settings in summary.json."
    )
    name = leading_table(saved.command, saved.table_names)
    if name == "features" or not saved.has(name):
        return
    table = saved.table(name)
    columns = leading_columns(saved.summary, table)
    if name == "channels":
        columns = columns if saved.command in ORDERS else [*columns, *saved.summary.get("measures", [])]
        table = leading_rows(table, columns[:3], n_rows(table))
        table = {
            _HEADINGS.get(each) or measure_words(each, capital=True): table[each]
            for each in ("name", "region", *columns)
            if each in table
        }
    page.table(name.capitalize(), table, f"{saved.prefix}{name}.tsv")
