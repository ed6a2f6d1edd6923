"""The arithmetic of the cohort rule, on the table of every recording's channels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import ks_2samp

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.results.result_tables import Table
from seegmap.methods.biomarkers.layout import LOCAL
from seegmap.methods.biomarkers.thresholds import ALL, column_of, limits_for

TEST_COLUMNS = ["subgroup", "test", "marker", "n_reference", "n_tested", "statistic", "p"]

# The sample that should be lower, and the one that should be higher.
Samples = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class Subgroup:
    """Some patients' rows in the table of `cohort_channels`. The subgroup `ALL` has every row."""

    name: str
    channels: Table

    @property
    def _own(self) -> BoolArray:
        return (self.channels["subgroup"] == self.name) | (self.name == ALL)

    @property
    def reference(self) -> BoolArray:
        """The rows of normal tissue: what is left after surgery in the patients whom it cured."""
        return self._own & self.channels["cured"] & (self.channels["stage"] == "post")

    @property
    def before(self) -> BoolArray:
        """The rows that were recorded before surgery."""
        return self._own & (self.channels["stage"] == "pre")

    @property
    def resected(self) -> BoolArray:
        """The rows that are judged: tissue recorded before surgery, and then removed."""
        return self.before & (self.channels["resected"] == 1)

    def thresholds(self, markers: list[str]) -> dict[str, float]:
        """Return the paper's thresholds: each marker's highest value in normal tissue."""
        return self._highest({marker: marker for marker in markers})

    def link_thresholds(self, markers: list[str]) -> dict[str, float]:
        """Return the highest link in normal tissue, for each marker of connectivity."""
        return self._highest({marker: column_of(marker, True) for marker in markers if marker not in LOCAL})

    def detections(
        self, markers: list[str], limits: dict[str, float], link_limits: dict[str, float], by_links: bool
    ) -> list[dict[str, Any]]:
        """Return the rows of detection.tsv: whether a patient's resected channels pass each threshold."""
        in_force = limits_for(limits, link_limits, by_links)
        resected = self.resected
        rows = []
        for patient in dict.fromkeys(self.channels["patient"][resected].tolist()):
            own = resected & (self.channels["patient"] == patient)
            row = {"subgroup": self.name, "patient": patient, "n_resected": own.sum()}
            row |= self._detect(own, markers, in_force, by_links)
            # The paper's verdict is kept beside ours, even where the layouts make it unfair.
            row["combined_paper"] = self._detect(own, markers, limits, by_links=False)["combined"]
            rows.append(row)
        return rows

    def tests(self, marker: str, by_links: bool) -> list[dict[str, Any]]:
        """Return a marker's rows of tests.tsv, which are one-sided Kolmogorov-Smirnov tests."""
        column = column_of(marker, by_links)
        samples = self.samples(column)
        if column != marker:
            samples |= {f"{test} (paper)": pair for test, pair in self.samples(marker).items()}
        rows = []
        for test, (low, high) in samples.items():
            if len(low) and len(high):
                # SciPy's "greater" is said of the cumulative distribution, so it means lower values.
                found = ks_2samp(low, high, alternative="greater")
                cells = self.name, test, marker, len(low), len(high), found.statistic, found.pvalue
                rows.append(dict(zip(TEST_COLUMNS, cells, strict=True)))
        return rows

    def samples(self, column: str) -> dict[str, Samples]:
        """Return the two samples of each test."""
        reference, resected = self.reference, self.resected
        neocortical = self.before & (self.channels["mesial"] == 0)
        mesial = self.before & (self.channels["mesial"] == 1)
        return {
            "channels": (self._known(column, reference), self._known(column, resected)),
            "patient maxima": (self._maxima(column, reference), self._maxima(column, resected)),
            "mesial": (self._known(column, neocortical), self._known(column, mesial)),
        }

    def _known(self, column: str, rows: BoolArray) -> FloatArray:
        values = self.channels[column][rows] if column in self.channels else np.empty(0)
        return values[np.isfinite(values)]

    def _maxima(self, column: str, rows: BoolArray) -> FloatArray:
        patients = self.channels["patient"]
        by_patient = (self._known(column, rows & (patients == name)) for name in dict.fromkeys(patients))
        return np.array([values.max() for values in by_patient if len(values)])

    def _highest(self, columns: dict[str, str]) -> dict[str, float]:
        highest = {}
        for marker, column in columns.items():
            values = self._known(column, self.reference)
            if len(values):
                # Raised past the tables' eight digits, so that no channel passes its own rounded value.
                highest[marker] = float(values.max() + 2e-7 * np.abs(values).max())
        return highest

    def _detect(
        self, rows: BoolArray, markers: list[str], limits: dict[str, float], by_links: bool
    ) -> dict[str, bool | None]:
        """Return whether any row passes each threshold. "combined" is None if no marker could judge."""
        passed = {}
        for marker in markers:
            values = self._known(column_of(marker, by_links), rows)
            if marker in limits and len(values):
                passed[marker] = bool(values.max() > limits[marker])
        return {**passed, "combined": any(passed.values()) if passed else None}


def subgroups_of(channels: Table) -> list[Subgroup]:
    """Return the whole cohort, and then each of its subgroups by name."""
    names = sorted(set(channels["subgroup"].tolist()) - {"", ALL})
    return [Subgroup(name, channels) for name in (ALL, *names)]
