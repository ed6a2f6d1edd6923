"""Agreement with the labelled channels, averaged over patients (Vila-Vidal et al. 2020, figures 5A and 7)."""

from collections import defaultdict
from typing import Any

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


def roc_at(inside: FloatArray, outside: FloatArray, rates: FloatArray) -> FloatArray:
    """Return the sensitivity at each rate of false positives. Tied values give a straight stretch.

    >>> roc_at(np.array([3.0, 1.0]), np.array([1.0, 0.0]), np.array([0, 0.25, 0.5])).tolist()
    [0.5, 0.75, 1.0]
    """
    _, sensitivity, specificity = roc_points(inside, outside)
    # Where the curve rises straight up, np.interp takes the top.
    return np.interp(rates, np.round(1 - specificity, 12), sensitivity)


def _mean_and_error(values: FloatArray) -> tuple[float | None, float | None]:
    known = values[np.isfinite(values)]
    error = float(known.std(ddof=1) / np.sqrt(len(known))) if len(known) > 1 else None
    return float(known.mean()) if len(known) else None, error


def _curve(channels: Table, row: dict[str, Any]) -> FloatArray:
    values, labels = channels[row["measure"]], channels[f"label_{row['reference']}"]
    if row["rule"].endswith("the earliest"):
        values = np.where(np.isnan(values), -np.inf, -values)
    inside, outside = (values[(labels == label) & ~np.isnan(values)] for label in (1, 0))
    return roc_at(inside, outside, _RATES) if len(inside) and len(outside) else _RATES * np.nan


def accuracy_tables(members: list[Member], good: dict[str, bool], notes: Notes) -> dict[str, Table]:
    """Return each patient's scores from `compare`, and their means and mean ROC curves.

    Every patient weighs the same, and channels are ranked only within their own patient.
    """
    scored: dict[tuple[str, ...], dict[str, tuple[dict[str, Any], FloatArray]]] = defaultdict(dict)
    twice = {}
    for member in (each for each in members if each.saved.command == "compare"):
        channels, command = member.saved.table(), member.saved.summary["inputs"][0]["command"]
        for row in to_rows(member.saved.table("measures")):
            if np.isfinite(row["auc"]):
                papers = command == "activation" and "rise" not in channels and row["measure"] in _PAPERS_OWN
                patients = scored[command, "paper_" * papers + row["measure"], row["reference"]]
                if member.patient in patients:
                    twice[member.patient] = True
                patients[member.patient] = row, _curve(channels, row)
    if twice:
        notes.warn(
            f"The same measure was compared twice for {listing(twice)}. The last one given counts.",
            Code.IDENTITY,
        )
    own, means, curves = [], [], []
    for key, patients in scored.items():
        named = dict(zip(_KEY, key, strict=True))
        own += [
            {"patient": patient, **named} | {name: row[name] for name in ("n_inside", "n_outside", *SCORES)}
            for patient, (row, _) in patients.items()
        ]
        well = [each for patient, each in patients.items() if good.get(patient)]
        for subset, chosen in (("all", list(patients.values())), ("good outcome", well)):
            if not chosen:
                continue
            head = {"patients": subset, **named}
            mean: dict[str, Any] = {**head, "n_patients": len(chosen)}
            for name in SCORES:
                mean[name], mean[f"{name}_sem"] = _mean_and_error(np.array([row[name] for row, _ in chosen]))
            means.append(mean)
            for rate, hits in zip(_RATES, np.array([curve for _, curve in chosen]).T, strict=True):
                value, error = _mean_and_error(hits)
                curves.append({**head, "false_positive_rate": rate, "sensitivity": value, "sem": error})
    tables = {"accuracy": means, "accuracy-by-patient": own, "roc": curves}
    return {name: from_rows(rows) for name, rows in tables.items() if rows}
