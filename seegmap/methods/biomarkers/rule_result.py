"""The result of the cohort rule, and its files."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, ClassVar, TypedDict

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table
from seegmap.io.results.write_folder import FORMAT_VERSION, Folder
from seegmap.methods.biomarkers.thresholds import ALL
from seegmap.notes import Notes
from seegmap.results.base import Result


class RuleDetails(TypedDict):
    """The rule's own entries of summary.json."""

    settings: dict[str, Any]  # the column of subgroups, and the source of any saved thresholds
    inputs: list[dict[str, Any]]
    cured: list[str]
    layout: list[int] | None  # that of the reference, if it has just one
    targets: int  # among how many connections a link is the strongest
    by_links: bool


@dataclass(frozen=True, repr=False)
class BiomarkerRule(Result):
    """What `apply_biomarker_rule` returns.

    Attributes
    ----------
    thresholds : dict
        The paper's thresholds by subgroup and then by marker. The whole cohort is "all".
    link_thresholds : dict
        The same for each channel's strongest link, which is compared where layouts of electrodes differ.
    tables : dict
        The tables "detection", "tests" and "channels", each as a dict of columns.
    summary : dict
        The content of summary.json.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> rule = seegmap.apply_biomarker_rule(["sub-01", "sub-02"], cured=["sub-01"])  # doctest: +SKIP
    >>> rule.thresholds["all"]["pac"]  # doctest: +SKIP
    """

    command: ClassVar[str] = "rule"
    thresholds: dict[str, dict[str, float]]
    conditions: dict[str, Any]
    # What was compared of each marker, in the reference and the resected channels.
    samples: dict[str, tuple[FloatArray, FloatArray]]
    tables: dict[str, Table]
    details: RuleDetails
    notes: Notes
    link_thresholds: dict[str, dict[str, float]]
    maxima: dict[str, tuple[FloatArray, FloatArray]]  # each patient's highest of `samples`

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return {
            "command": self.command,
            **self.details,
            "thresholds": self.thresholds,
            "link_thresholds": self.link_thresholds,
            **self.notes.summary(),
        }

    def write(self, folder: Folder) -> None:
        """Write the tables, and a file of thresholds for the cohort and for each subgroup."""
        for name, table in self.tables.items():
            folder.table(name, table)
        for number, (subgroup, values) in enumerate(self.thresholds.items()):
            # The number keeps apart the subgroups whose names differ only in what a file's name cannot hold.
            name = "" if subgroup == ALL else f"-{number}-{re.sub('[^A-Za-z0-9]', '', subgroup)[:40]}"
            content = {"format_version": FORMAT_VERSION, "subgroup": subgroup, "conditions": self.conditions}
            content |= {"layout": self.details["layout"], "targets": self.details["targets"]}
            content["link_thresholds"] = self.link_thresholds[subgroup]
            if values:
                folder.json(f"thresholds{name}", content | {"thresholds": values})
