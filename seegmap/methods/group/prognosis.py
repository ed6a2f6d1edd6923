"""Whether patients whose map or leading channels were resected did better."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from seegmap.codes import Code
from seegmap.errors import listing, require
from seegmap.io.results.result_tables import Table, from_rows, to_rows
from seegmap.methods.group.resected_leaders import SHARE, resected_leaders
from seegmap.methods.map.model import onset_index
from seegmap.notes import Notes
from seegmap.results.cohort import Member
from seegmap.stats.effects import roc_auc
from seegmap.stats.logistic import exact_rank_p, firth_slope

_STEP = 0.1  # of overlap, for the odds ratio
_COLUMNS = [
    "measure", "latency", "n_good", "n_poor", "n_left_out", "median_good", "median_poor", "auc", "p",
    "odds_ratio", "odds_ratio_low", "odds_ratio_high",
]  # fmt: skip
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


def outcome_tests(
    members: list[Member],
    tables: dict[str, Table],
    good: dict[str, bool],
    masks: Path,
    seed: int,
    notes: Notes,
) -> tuple[dict[str, Table], dict[str, Any]]:
    """Return the tables of the test of resection against outcome, and its entry of summary.json.

    `tables` are the group's, with "patients" and any "overlap". Voxels are tested where there are masks. If
    a patient has none, the share of leading channels that was resected is tested too. The two are never
    mixed, and the test of more patients comes first.
    """
    listed = to_rows(tables["patients"])
    outcomes = {row["patient"]: row["outcome"] for row in listed if row["outcome"]}
    overlaps = onset_rows(tables["overlap"]) if "overlap" in tables else []
    masked = set(tables["overlap"]["patient"]) if overlaps else set()
    shares = []
    if not masked.issuperset(outcomes):
        shown = {row["patient"]: row.get("leading_channels") for row in listed}
        shares = [
            {"patient": row["patient"], "outcome": outcomes.get(row["patient"]), **row}
            for row in resected_leaders(members, shown, masks)
        ]
    _warn_of_unread([*overlaps, *shares], good, notes)

    patients = [patient for patient in outcomes if patient in good]
    tests = _overlap_tests(overlaps, masked, good, seed)
    by_channels = _test(shares, SHARE, len(patients), good, seed)
    if "p" in by_channels:
        leads = not tests or "p" not in tests[0] or _size(by_channels) > _size(tests[0])
        tests.insert(0 if leads else len(tests), by_channels)
    about = {
        "patients": patients,
        "without_overlap": [patient for patient in patients if patient not in masked],
        "reason": _why_not(members, good, [*overlaps, *shares]) if outcomes and not tests else None,
    }
    made = {"resected-leading": from_rows(shares)} if shares else {}
    return made | ({"outcome-test": from_rows(tests, _COLUMNS)} if tests else {}), about


def _warn_of_unread(rows: list[dict[str, Any]], good: dict[str, bool], notes: Notes) -> None:
    if unread := sorted({row["outcome"] for row in rows if row["outcome"] and row["patient"] not in good}):
        notes.warn(
            f"The test of overlap against outcome leaves out the classes {listing(unread)}, which could be "
            "good or poor. Name the good classes with --good.",
            Code.LABELS,
        )


def _overlap_tests(
    rows: list[dict[str, Any]], masked: set[str], good: dict[str, bool], seed: int
) -> list[dict[str, Any]]:
    """Return the tests of voxels, if patients with a good and with a poor outcome have masks."""
    rows = [row for row in rows if row["patient"] in good]
    if len({good[row["patient"]] for row in rows}) < 2:
        return []
    return [
        _test(rows, measure, len(masked & set(good)), good, seed) | {"latency": rows[0]["latency"]}
        for measure in overlap_measures(rows)
    ]


def _test(
    rows: list[dict[str, Any]], measure: str, n_patients: int, good: dict[str, bool], seed: int
) -> dict[str, Any]:
    """Return a row of outcome-test.tsv. It has no p unless both outcomes have a value."""
    rows = [row for row in rows if row["patient"] in good]
    values = np.array([row[measure] for row in rows], dtype=float)
    known = np.isfinite(values)
    values, yes = values[known], np.array([good[row["patient"]] for row in rows], dtype=bool)[known]
    one, other = values[yes], values[~yes]
    test: dict[str, Any] = {"measure": measure, "n_good": len(one), "n_poor": len(other)}
    test["n_left_out"] = n_patients - len(values)
    if len(one) and len(other):
        with np.errstate(over="ignore"):
            odds = np.exp(_STEP * np.array(firth_slope(values, yes)))
        test |= {"median_good": np.median(one), "median_poor": np.median(other)}
        test |= {"auc": roc_auc(one, other), "p": exact_rank_p(values, yes, seed)}
        test |= dict(zip(("odds_ratio", "odds_ratio_low", "odds_ratio_high"), odds, strict=True))
    return test


def _size(test: dict[str, Any]) -> int:
    return test["n_good"] + test["n_poor"]


def _why_not(members: list[Member], good: dict[str, bool], rows: list[dict[str, Any]]) -> str:
    """Return why outcomes are given and yet not tested, as the end of a sentence."""
    if not any(member.saved.command in ("map", "activation") for member in members):
        return "there is no result of `map` or `activation`."
    if not rows:
        return (
            "no patient has a resection mask or resected contacts. Add each patient's result of `compare`, "
            "made with a mask or with labels that say what was resected."
        )
    if not good:
        return "no class of outcome is known to be good or poor. Name the good classes with --good."
    measured = {row["patient"] for row in rows}
    valued = {row["patient"] for row in rows if row.get(SHARE) is not None}
    for patients, lack in (
        (set(good), "no patient has a {} one."),
        (measured, "no patient with a {} one has a resection mask or resected contacts."),
        (valued, "no patient with a {} one has a leading channel that is known to be resected or not."),
    ):
        present = {good[patient] for patient in patients if patient in good}
        if len(present) < 2:
            return lack.format("poor" if True in present else "good")
    return "no measure covers both a good and a poor one."
