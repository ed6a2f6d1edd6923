"""What the periods share, and what the forests rely on in each patient."""

import re
from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.classify.evidence import analysis_of, levels_of
from seegmap.methods.classify.scores import finite_mean
from seegmap.notes import Notes
from seegmap.stats.bayes import compare_samples

Row = dict[str, Any]
_DROPS = ("margin_drop", "auc_drop")


def _grouped(rows: list[Row], keys: tuple[str, ...]) -> list[tuple[Row, list[Row]]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return [(dict(zip(keys, key, strict=True)), own) for key, own in groups.items()]


def mean_importance(rows: list[Row], *keys: str) -> list[Row]:
    """Return each feature's and family's mean importance, apart for each value of the keys."""
    return [
        same | {drop: finite_mean([row[drop] for row in own]) for drop in _DROPS}
        for same, own in _grouped(rows, (*keys, "feature", "family"))
    ]


def paired(rows: list[Row], unit: str, value: str) -> tuple[list[str], list[tuple[float, float]]]:
    """Return the two analyses, and both values of each patient or feature that has both."""
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for row in rows:
        if row[unit] and np.isfinite(row[value]):
            found[analysis_of(row)][row[unit]] = row[value]
    if len(found) != 2:
        return [], []
    names = sorted(found, reverse=True)  # interictal comes first
    one, other = (found[name] for name in names)
    return names, [(one[key], other[key]) for key in one if key in other]


def correlation_table(scores: list[Row], importance: list[Row]) -> Table:
    """Return Pearson's r between the periods: of AUCs over patients, and of importance over features."""
    cases = [
        ("auc", None, paired(scores, "patient", "auc")),
        ("importance", None, paired(mean_importance(importance, "train", "test"), "feature", "margin_drop")),
    ]
    patients = _grouped(importance, ("patient",))
    if len(patients) > 1:  # one patient's row would repeat that of the mean
        for key, own in patients:
            cases.append(("importance", key["patient"], paired(own, "feature", "margin_drop")))
    columns = ["quantity", "patient", "first", "second", "n", "r", "p"]
    rows = []
    for quantity, patient, (names, pairs) in cases:
        if len(pairs) >= 3:
            varies = np.ptp(pairs, axis=0).min() > 1e-9
            r, p = stats.pearsonr(*np.transpose(pairs)) if varies else (np.nan, np.nan)
            rows.append(dict(zip(columns, [quantity, patient, *names, len(pairs), r, p], strict=True)))
    return from_rows(rows, columns)


def _outcomes(facts: dict[str, dict[str, str]]) -> dict[str, str]:
    """Return each patient's outcome, with Engel's classes as I against II to IV."""

    def merged(key: str, text: str) -> str:
        found = re.fullmatch(r"(?:engel)?\s*(iv|i{1,3}|[1-4])\s*[a-d]?", text, re.I)
        # A bare number is Engel's only in a column of that name.
        if found and (key == "engel" or not text[0].isdigit()):
            return "engel i" if found[1].lower() in ("i", "1") else "engel ii-iv"
        return text

    own = {
        patient: {key: merged(key, text) for key, text in row.items() if text}
        for patient, row in facts.items()
    }
    return levels_of(list(own), own, Notes()).get("outcome", {})


def outcome_table(importance: list[Row], facts: dict[str, dict[str, str]]) -> Table:
    """Return an unpaired Bayes factor between the outcomes for each feature's importance in each period."""
    outcomes = _outcomes(facts)
    rows = []
    keys = ("train", "test", "feature", "family")
    columns = ["first", "second", "n_first", "n_second", "mean_first", "mean_second", "t", "bf10"]
    for same, own in _grouped(importance, keys):
        own = [row for row in own if np.isfinite(row["margin_drop"])]
        for pair in combinations(sorted(set(outcomes.values())), 2):
            one, other = (
                np.array([row["margin_drop"] for row in own if outcomes.get(row["patient"]) == level])
                for level in pair
            )
            if min(len(one), len(other)) >= 2:
                values = [*pair, len(one), len(other), one.mean(), other.mean()]
                values += compare_samples(one, other, paired=False)
                rows.append(same | dict(zip(columns, values, strict=True)))
    return from_rows(rows, [*keys, *columns])
