"""Whether patients whose map was resected did better."""

import re
from typing import Any

import numpy as np

from seegmap.codes import Code
from seegmap.errors import listing, require
from seegmap.io.results.result_tables import Table, from_rows, to_rows
from seegmap.methods.map.model import onset_index
from seegmap.notes import Notes
from seegmap.results.cohort import Member
from seegmap.stats.effects import roc_auc
from seegmap.stats.logistic import exact_rank_p, firth_slope

_STEP = 0.1  # of overlap, for the odds ratio
_GOOD_WORDS = ("good", "success", "s", "seizurefree", "sf")
_POOR_WORDS = ("poor", "bad", "failure", "f", "notseizurefree", "nsf")


def _is_good(outcome: str, column: str) -> bool | None:
    """Read Engel I and ILAE 1 or 2 as good. A bare number on an unnamed scale could mean either."""
    text = re.sub(r"[\s_-]|class", "", re.sub(r"\.0$", "", outcome.lower()))
    if text in _GOOD_WORDS + _POOR_WORDS:
        return text in _GOOD_WORDS
    if not (match := re.fullmatch(r"(engel|ilae)?(iv|vi?|i{1,3}|[1-6])[a-d]?", text)):
        return None
    scale, grade = match[1] or column, match[2]
    if "ilae" in scale:
        return grade in ("1", "2", "i", "ii")
    if ("engel" in scale or not grade.isdigit()) and grade not in ("5", "6", "v", "vi"):
        return grade in ("1", "i")
    return None


def good_outcomes(members: list[Member], column: str | None, good: list[str]) -> dict[str, bool]:
    """Return whether each patient did well, for those whose class of outcome says."""
    classes = {m.patient: outcome for m in members if (outcome := m.facts.get(column or ""))}
    if not good:
        read = {patient: _is_good(outcome, column or "") for patient, outcome in classes.items()}
        return {patient: value for patient, value in read.items() if value is not None}
    known, wanted = {each.casefold() for each in classes.values()}, {each.casefold() for each in good}
    require(
        wanted <= known,
        f"--good: no patient has the outcome {listing(sorted(wanted - known))}. The outcomes are: "
        f"{listing(sorted(set(classes.values()))) or 'none'}.",
    )
    return {patient: outcome.casefold() in wanted for patient, outcome in classes.items()}


def onset_rows(overlap: Table) -> list[dict[str, Any]]:
    """Return each patient's row of overlap.tsv at the first latency from 0 on, if the patient has it."""
    latencies = np.unique(overlap["latency"])
    return [row for row in to_rows(overlap) if row["latency"] == latencies[onset_index(latencies)]]


def overlap_measures(rows: list[dict[str, Any]]) -> list[str]:
    """Return the columns of overlap, the leading one first. The firm one needs every patient."""
    return ["firm_overlap"] * all(row.get("n_firm") is not None for row in rows) + ["overlap"]


def outcome_test(overlap: Table, good: dict[str, bool], seed: int, notes: Notes) -> Table | None:
    """Return outcome-test.tsv, or None unless there are patients with a good and with a poor outcome."""
    rows = onset_rows(overlap)
    if unread := sorted({row["outcome"] for row in rows if row["outcome"] and row["patient"] not in good}):
        notes.warn(
            f"The test of overlap against outcome leaves out the classes {listing(unread)}, which could be "
            "good or poor. Name the good classes with --good.",
            Code.LABELS,
        )
    rows = [row for row in rows if row["patient"] in good]
    if len({good[row["patient"]] for row in rows}) < 2:
        return None
    yes, tests = np.array([good[row["patient"]] for row in rows]), []
    for measure in overlap_measures(rows):
        values = np.array([row[measure] for row in rows], dtype=float)
        known = np.isfinite(values)
        one, other = values[known & yes], values[known & ~yes]
        test = {"measure": measure, "latency": rows[0]["latency"], "n_good": len(one), "n_poor": len(other)}
        test["n_left_out"] = len({p for p in overlap["patient"] if p in good}) - int(known.sum())
        if len(one) and len(other):
            with np.errstate(over="ignore"):
                odds = np.exp(_STEP * np.array(firth_slope(values[known], yes[known])))
            test |= {"median_good": np.median(one), "median_poor": np.median(other)}
            test |= {"auc": roc_auc(one, other), "p": exact_rank_p(values[known], yes[known], seed)}
            test |= dict(zip(("odds_ratio", "odds_ratio_low", "odds_ratio_high"), odds, strict=True))
        tests.append(test)
    columns = ["measure", "latency", "n_good", "n_poor", "n_left_out", "median_good", "median_poor"]
    return from_rows(tests, [*columns, "auc", "p", "odds_ratio", "odds_ratio_low", "odds_ratio_high"])
