"""Whether patients whose map or leading channels were resected did better."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from seegmap.codes import Code
from seegmap.errors import listing, require
from seegmap.io.results.result_tables import Table, from_rows, to_rows
from seegmap.methods.group.details import OutcomeTestSummary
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
    # A spreadsheet turns "1" into "1.0".
    text = re.sub(r"[\s_-]|class", "", re.sub(r"\.0$", "", outcome.lower()))
    if text in _GOOD_WORDS + _POOR_WORDS:
        return text in _GOOD_WORDS
    match = re.fullmatch(r"(engel|ilae)?(iv|vi?|i{1,3}|[1-6])[a-d]?", text)
    if not match:
        return None
    scale = match[1] or column
    grade = match[2]
    if "ilae" in scale:
        return grade in ("1", "2", "i", "ii")
    # Roman numerals are Engel's by custom, and that scale ends at IV.
    is_engel = "engel" in scale or not grade.isdigit()
    if is_engel and grade not in ("5", "6", "v", "vi"):
        return grade in ("1", "i")
    return None


def good_outcomes(members: list[Member], column: str | None, good: list[str]) -> dict[str, bool]:
    """Return whether each patient did well, for those whose class of outcome says."""
    classes = {m.patient: m.facts[column or ""] for m in members if m.facts.get(column or "")}
    if not good:
        read = {patient: _is_good(outcome, column or "") for patient, outcome in classes.items()}
        return {patient: value for patient, value in read.items() if value is not None}
    known = {each.casefold() for each in classes.values()}
    wanted = {each.casefold() for each in good}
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
    if all(row.get("n_firm") is not None for row in rows):
        return ["firm_overlap", "overlap"]
    return ["overlap"]


def outcome_tests(
    members: list[Member],
    tables: dict[str, Table],
    leaders: dict[str, list[str]],
    good: dict[str, bool],
    masks: Path,
    seed: int,
    notes: Notes,
) -> tuple[dict[str, Table], OutcomeTestSummary]:
    """Return the tables of the test of resection against outcome, and its entry of summary.json.

    `tables` are the group's, with "patients" and any "overlap". Voxels are tested where there are masks. If
    a patient has none, the share of leading channels that was resected is tested too. The two are never
    mixed, and the test of more patients comes first. `leaders` are each patient's leading channels.
    """
    outcomes = {row["patient"]: row["outcome"] for row in to_rows(tables["patients"]) if row["outcome"]}
    overlaps = onset_rows(tables["overlap"]) if "overlap" in tables else []
    masked = set(tables["overlap"]["patient"]) if overlaps else set()
    shares = []
    if not masked.issuperset(outcomes):
        shares = [
            {"patient": row["patient"], "outcome": outcomes.get(row["patient"]), **row}
            for row in resected_leaders(members, leaders, masks)
        ]
    _warn_of_unread(overlaps + shares, good, notes)

    patients = [patient for patient in outcomes if patient in good]
    by_voxels = _overlap_tests(overlaps, masked, good, seed)
    by_channels = _test(shares, SHARE, len(patients), good, seed)
    tests = _widest_first(by_voxels, by_channels)

    made = {}
    reason = None
    if shares:
        made["resected-leading"] = from_rows(shares)
    if tests:
        made["outcome-test"] = from_rows(tests, _COLUMNS)
    elif outcomes:
        reason = _why_not(members, good, overlaps + shares)
    unmasked = [patient for patient in patients if patient not in masked]
    return made, OutcomeTestSummary(patients=patients, without_overlap=unmasked, reason=reason)


def _widest_first(by_voxels: list[dict[str, Any]], by_channels: dict[str, Any]) -> list[dict[str, Any]]:
    """Put first the test that the answer quotes: of voxels, unless channels cover more patients."""
    if "p" not in by_channels:
        return by_voxels
    if by_voxels and "p" in by_voxels[0] and _n_tested(by_voxels[0]) >= _n_tested(by_channels):
        return [*by_voxels, by_channels]
    return [by_channels, *by_voxels]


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
    did_well = np.array([good[row["patient"]] for row in rows], dtype=bool)[known]
    values = values[known]
    of_good, of_poor = values[did_well], values[~did_well]
    test: dict[str, Any] = {"measure": measure, "n_good": len(of_good), "n_poor": len(of_poor)}
    test["n_left_out"] = n_patients - len(values)
    if len(of_good) and len(of_poor):
        # Firth's regression stays finite when the outcomes are perfectly separated, as in small groups.
        with np.errstate(over="ignore"):
            odds = np.exp(_STEP * np.array(firth_slope(values, did_well)))
        test |= {"median_good": np.median(of_good), "median_poor": np.median(of_poor)}
        test |= {"auc": roc_auc(of_good, of_poor), "p": exact_rank_p(values, did_well, seed)}
        test |= dict(zip(("odds_ratio", "odds_ratio_low", "odds_ratio_high"), odds, strict=True))
    return test


def _n_tested(test: dict[str, Any]) -> int:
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
    # Each set is narrower than the last. The first that lacks an outcome is the one to name.
    for patients, lack in (
        (set(good), "no patient has a {} one."),
        (measured, "no patient with a {} one has a resection mask or resected contacts."),
        (valued, "no patient with a {} one has a leading channel that is known to be resected or not."),
    ):
        present = {good[patient] for patient in patients if patient in good}
        if len(present) < 2:
            return lack.format("poor" if True in present else "good")
    return "no measure covers both a good and a poor one."
