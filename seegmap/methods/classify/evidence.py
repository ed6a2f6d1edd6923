"""Bayes factors on the patients' scores."""

from collections import Counter, defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.notes import Notes
from seegmap.stats.bayes import anova_bayes_factors, compare_samples

# Each factor of the ANOVA, and the columns of participants.tsv that may hold it.
FACTORS = {
    "outcome": ("outcome", "engel"),
    "region": ("region", "target"),
    "lesion": ("lesion", "lesion_status"),
    "implant": ("implant", "implant_type"),
}
_COLUMNS = ["test", "analysis", "contrast", "n", "t", "bf10"]
_RAREST_LEVEL = 2

Row = dict[str, Any]
Aucs = dict[str, float]  # by patient
Levels = dict[str, dict[str, str]]  # by factor, and then by patient


def analysis_of(row: dict[str, Any]) -> str:
    """Return the name of a row's analysis, such as "interictal to ictal"."""
    return f"{row['train']} to {row['test']}"


def weigh_evidence(
    scores: list[dict[str, Any]],
    single: list[dict[str, Any]],
    facts: dict[str, dict[str, str]],
    seed: int,
    notes: Notes,
) -> Table:
    """Return bayes.tsv from the rows of scores.tsv, single-window.tsv and participants.tsv."""
    aucs: dict[str, Aucs] = defaultdict(dict)
    nulls: dict[str, Aucs] = defaultdict(dict)
    for score in scores:
        if np.isfinite(score["auc"]):
            aucs[analysis_of(score)][score["patient"]] = score["auc"]
            if np.isfinite(score["null_auc"]):
                nulls[analysis_of(score)][score["patient"]] = score["null_auc"]

    rows = []
    for analysis, own in aucs.items():
        rows += _against_chance(analysis, "AUC", own, nulls[analysis])
        levels = levels_of(list(own), facts, notes)
        rows += _between_levels(analysis, own, levels)
        anova = _anova(analysis, own, levels, seed)
        if not anova and any(facts.values()):
            notes.note(f"{analysis}: too few patients, levels or differences for the ANOVA.")
        rows += anova
    for first, second in combinations(aucs, 2):
        rows += _paired(first, f"against {second}", aucs[first], aucs[second])
    rows += _single_windows(single, nulls)
    return from_rows(rows, _COLUMNS)


def _t_test(
    test: str, analysis: str, contrast: str, one: list[float], other: list[float], n_patients: int
) -> list[Row]:
    """Return the row of a "paired" or "unpaired" test, or no row unless each sample has two values."""
    if min(len(one), len(other)) < 2:
        return []
    t, bayes_factor = compare_samples(np.array(one), np.array(other), paired=test == "paired")
    return [dict(zip(_COLUMNS, [test, analysis, contrast, n_patients, t, bayes_factor], strict=True))]


def _against_chance(analysis: str, what: str, aucs: Aucs, nulls: Aucs) -> list[Row]:
    """Test the patients' AUCs against those that the same patients get with shuffled labels."""
    chance = [nulls[patient] for patient in aucs if patient in nulls]
    contrast = f"{what} against shuffled labels"
    return _t_test("unpaired", analysis, contrast, list(aucs.values()), chance, len(aucs))


def _paired(analysis: str, contrast: str, first: Aucs, second: Aucs) -> list[Row]:
    """Test two sets of AUCs against each other, in the patients who have both."""
    both = [patient for patient in first if patient in second]
    one = [first[patient] for patient in both]
    other = [second[patient] for patient in both]
    return _t_test("paired", analysis, contrast, one, other, len(both))


def _between_levels(analysis: str, aucs: Aucs, levels: Levels) -> list[Row]:
    """Test each pair of levels of each factor, such as good against poor outcomes."""
    rows = []
    for factor, level_of in levels.items():
        for first, second in combinations(sorted(set(level_of.values())), 2):
            one = [aucs[patient] for patient, level in level_of.items() if level == first]
            other = [aucs[patient] for patient, level in level_of.items() if level == second]
            contrast = f"{factor}: {first} against {second}"
            rows += _t_test("unpaired", analysis, contrast, one, other, len(one) + len(other))
    return rows


def _anova(analysis: str, aucs: Aucs, levels: Levels, seed: int) -> list[Row]:
    """Return a row for each factor, or no rows if the model cannot be fitted."""
    complete = [patient for patient in aucs if all(patient in level_of for level_of in levels.values())]
    factors = {}
    for factor, level_of in levels.items():
        own = [level_of[patient] for patient in complete]
        if len(set(own)) > 1:  # the patients who are left may all have one level
            factors[factor] = own
    values = np.array([aucs[patient] for patient in complete])
    if not _can_fit(values, factors):
        return []
    return [
        {"test": "anova", "analysis": analysis, "contrast": factor, "n": len(complete), "bf10": bayes_factor}
        for factor, bayes_factor in anova_bayes_factors(values, factors, seed).items()
    ]


def _can_fit(values: FloatArray, factors: dict[str, list[str]]) -> bool:
    """An ANOVA needs a factor, more patients than coefficients, and AUCs that vary."""
    n_coefficients = 1 + sum(len(set(levels)) - 1 for levels in factors.values())
    return bool(factors and len(values) > n_coefficients and np.ptp(values) > 0)


def _single_windows(single: list[Row], nulls: dict[str, Aucs]) -> list[Row]:
    """Test each single window against chance, and then against the same window of the other analysis."""
    windows: dict[tuple[str, str], Aucs] = defaultdict(dict)
    for row in single:
        if np.isfinite(row["auc"]):
            windows[row["window"], analysis_of(row)][row["patient"]] = row["auc"]
    rows = []
    # Single windows are not shuffled, so the null of the whole analysis stands in.
    for (window, analysis), aucs in windows.items():
        rows += _against_chance(analysis, f"{window} window", aucs, nulls.get(analysis, {}))
    for (window, first), (other_window, second) in combinations(windows, 2):
        if window == other_window:
            contrast = f"{window} window against {second}"
            rows += _paired(first, contrast, windows[window, first], windows[window, second])
    return rows


def levels_of(
    patients: list[str], facts: dict[str, dict[str, str]], notes: Notes
) -> dict[str, dict[str, str]]:
    """Return each factor's level for each patient, without missing values and levels of one patient."""
    levels = {}
    for factor, columns in FACTORS.items():
        column = next((name for name in columns if any(facts[patient].get(name) for patient in patients)), "")
        stated = {
            patient: facts[patient][column].lower() for patient in patients if facts[patient].get(column)
        }
        counts = Counter(stated.values())
        kept = {patient: level for patient, level in stated.items() if counts[level] >= _RAREST_LEVEL}
        if len(set(kept.values())) > 1:
            levels[factor] = kept
            if left_out := [patient for patient in patients if patient not in kept]:
                notes.note(f"No {factor}, or a rare one, so not in the ANOVA: {', '.join(left_out)}.")
    return levels
