"""Agreement with the labelled channels, averaged over patients (Vila-Vidal et al. 2020, figures 5A and 7)."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import listing
from seegmap.io.results.result_tables import Table, from_rows, to_rows
from seegmap.methods.compare.roc import roc_points
from seegmap.notes import Notes
from seegmap.results.cohort import Member

SCORES = ("sensitivity", "specificity", "auc")
_RATES = np.arange(51) / 50  # of false positives, at which the patients' curves are averaged
_KEY = ("result", "measure", "reference")
# In a result of `activation` that has no `rise`, these columns hold the papers' own quantities.
_PAPERS_OWN = ("soz", "ao", "soz_preictal", "bartolomei")


class _Scored(NamedTuple):
    """One patient's row of measures.tsv, and the sensitivity at each of `_RATES`."""

    row: dict[str, Any]
    curve: FloatArray


def roc_at(inside: FloatArray, outside: FloatArray, rates: FloatArray) -> FloatArray:
    """Return the sensitivity at each rate of false positives. Tied values give a straight line.

    >>> roc_at(np.array([3.0, 1.0]), np.array([1.0, 0.0]), np.array([0, 0.25, 0.5])).tolist()
    [0.5, 0.75, 1.0]
    """
    _, sensitivity, specificity = roc_points(inside, outside)
    # Where the curve rises straight up, np.interp takes the top.
    return np.interp(rates, np.round(1 - specificity, 12), sensitivity)


def _mean_and_error(values: FloatArray) -> tuple[float | None, float | None]:
    """Return the mean of the known values and its standard error, or None where there are too few."""
    known = values[np.isfinite(values)]
    mean = float(known.mean()) if len(known) else None
    error = float(known.std(ddof=1) / np.sqrt(len(known))) if len(known) > 1 else None
    return mean, error


def _curve(channels: Table, row: dict[str, Any]) -> FloatArray:
    values, labels = channels[row["measure"]], channels[f"label_{row['reference']}"]
    if row["rule"].endswith("the earliest"):
        # An earlier time ranks higher, and a channel that never starts ranks last.
        values = np.where(np.isnan(values), -np.inf, -values)
    inside, outside = (values[(labels == label) & ~np.isnan(values)] for label in (1, 0))
    return roc_at(inside, outside, _RATES) if len(inside) and len(outside) else _RATES * np.nan


def accuracy_tables(members: list[Member], good: dict[str, bool], notes: Notes) -> dict[str, Table]:
    """Return each patient's scores from `compare`, and their means and mean ROC curves.

    Every patient weighs the same, and channels are ranked only within their own patient.
    """
    by_patient, means, curves = [], [], []
    for key, patients in _read_scores(members, notes).items():
        named = dict(zip(_KEY, key, strict=True))
        for patient, scored in patients.items():
            scores = {name: scored.row[name] for name in ("n_inside", "n_outside", *SCORES)}
            by_patient.append({"patient": patient, **named, **scores})
        # The labels are surest to be right in the patients whom surgery cured.
        did_well = [scored for patient, scored in patients.items() if good.get(patient)]
        for subset, chosen in (("all", list(patients.values())), ("good outcome", did_well)):
            if chosen:
                head = {"patients": subset, **named}
                means.append(head | _mean_scores(chosen))
                curves += [head | point for point in _mean_curve(chosen)]
    tables = {"accuracy": means, "accuracy-by-patient": by_patient, "roc": curves}
    return {name: from_rows(rows) for name, rows in tables.items() if rows}


def _read_scores(members: list[Member], notes: Notes) -> dict[tuple[str, ...], dict[str, _Scored]]:
    """Return the scores by the values of `_KEY`, and then by patient."""
    scores: dict[tuple[str, ...], dict[str, _Scored]] = defaultdict(dict)
    repeated = []
    for member in members:
        if member.saved.command != "compare":
            continue
        channels = member.saved.table()
        command = member.saved.summary["inputs"][0]["command"]
        for row in to_rows(member.saved.table("measures")):
            if not np.isfinite(row["auc"]):
                continue
            patients = scores[command, _measure_name(row["measure"], command, channels), row["reference"]]
            if member.patient in patients and member.patient not in repeated:
                repeated.append(member.patient)
            patients[member.patient] = _Scored(row, _curve(channels, row))
    if repeated:
        notes.warn(
            f"The same measure was compared twice for {listing(repeated)}. The last one given counts.",
            Code.IDENTITY,
        )
    return scores


def _measure_name(column: str, command: str, channels: Table) -> str:
    """Return today's name of a column, so that an older result is not averaged with another quantity."""
    if command == "activation" and "rise" not in channels and column in _PAPERS_OWN:
        return f"paper_{column}"
    return column


def _mean_scores(patients: list[_Scored]) -> dict[str, Any]:
    means: dict[str, Any] = {"n_patients": len(patients)}
    for name in SCORES:
        means[name], means[f"{name}_sem"] = _mean_and_error(np.array([each.row[name] for each in patients]))
    return means


def _mean_curve(patients: list[_Scored]) -> list[dict[str, Any]]:
    points = []
    for rate, sensitivities in zip(_RATES, np.array([each.curve for each in patients]).T, strict=True):
        mean, error = _mean_and_error(sensitivities)
        points.append({"false_positive_rate": rate, "sensitivity": mean, "sem": error})
    return points
