"""Forests on patients' features: the designs."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from joblib import Parallel, cpu_count, delayed

from seegmap.arrays import FloatArray
from seegmap.checks import as_list, require_count
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.inputs import (
    TableLike,
)
from seegmap.io.results.result_tables import from_rows
from seegmap.methods.classify.evidence import weigh_evidence
from seegmap.methods.classify.forests import Learner, Trial
from seegmap.methods.classify.neighbours import Layout, fewest_groups, layout_of
from seegmap.methods.classify.patients import (
    Patient,
    PatientLabels,
    choose_target,
    load_patients,
)
from seegmap.methods.classify.periods import correlation_table, mean_importance, outcome_table
from seegmap.methods.classify.result import ClassifyResult, all_patients, patient_result
from seegmap.methods.classify.scores import (
    finite_mean,
    importance_rows,
    name_trial,
    null_scores,
    permutation_p,
    score_trial,
    single_window_rows,
)
from seegmap.methods.classify.settings import DESIGNS, ClassifyKeywords, ClassifySettings
from seegmap.methods.features.run import PERIODS
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import with_keywords
from seegmap.progress import progress
from seegmap.results.base import remembers_inputs
from seegmap.results.given import Results
from seegmap.stats.moments import nan_moments

_MOST_THREADS = 4


@remembers_inputs
def classify_features(
    features: Results,
    labels: PatientLabels | None = None,
    settings: ClassifySettings | None = None,
    *,
    participants: TableLike | None = None,
    predict: Results | None = None,
    jobs: int | None = None,
    **options: Unpack[ClassifyKeywords],
) -> ClassifyResult:
    """Learn which channels are labelled from their features with random forests, as `seegmap classify` does.

    Parameters
    ----------
    features : result, list or dict
        A result of `extract_features` for each patient.
        A result is one in memory, the path of its folder, or what `read_result` returns. A dict
        names the patients, and each value is a result or a list of them. Otherwise a patient is named by
        `sub-` in the recording's name or the folder's path, or by a name there that `participants` lists.
    labels : path, pandas.DataFrame, list or dict, optional
        A table with the columns name, and resected or soz. Give one for all, a list in the order of
        `features`, or a dict by patient. The default is the labels that the features were made with.
    settings : ClassifySettings, optional
        The design and the forests.
    participants : path or pandas.DataFrame, optional
        A row for each patient, with the column participant_id and any of outcome, region, lesion and implant.
    predict : result or path, optional
        A further patient's features, to score with forests trained on all the others. A dict with one
        entry names that patient.
    jobs : int, optional
        How many threads to use, by default one a core and at most four. The result does not depend on it.
    **options
        Any field of `ClassifySettings`, such as ``trees=100``. It overrules `settings`.

    Returns
    -------
    ClassifyResult
        Each channel's held-out probability, scores against shuffled labels, and each feature's importance.

    Examples
    --------
    >>> features = seegmap.extract_features("seizure.edf", "electrodes.tsv")  # doctest: +SKIP
    >>> seegmap.classify_features(features, "labels.tsv").summary["auc"]  # doctest: +SKIP
    """
    settings, notes = with_keywords(ClassifySettings, "classify_features", locals()), Notes()
    jobs = min(cpu_count(), _MOST_THREADS) if jobs is None else jobs
    require_count("--jobs", jobs, 1)
    require(as_list(features), "Give at least one folder of features.")
    everyone = load_patients(features, labels, predict, participants, notes)
    patients = everyone if predict is None else everyone[:-1]
    design = settings.design or DESIGNS[0 if len(patients) == 1 else 2]
    settings = replace(settings, design=design, target=choose_target(patients, settings.target))
    truth = [patient.labels[str(settings.target)] for patient in patients]
    layouts = [_layout(patient, own, settings) for patient, own in zip(patients, truth, strict=True)]
    learner = Learner(patients, layouts, settings.folds, settings.trees)
    trials = _trials(learner, truth, settings, notes)

    runs = (
        delayed(learner.predict)(trial, truth, [settings.seed, n], True) for n, trial in enumerate(trials)
    )
    pool = Parallel(jobs, prefer="threads", return_as="generator")
    predictions = list(progress(pool(runs), "Training forests", len(trials)))
    null = null_scores(learner, trials, truth, settings.permutations, settings.seed, jobs)
    scores: list[dict[str, Any]] = [
        name_trial(learner, t)
        | score_trial(truth[t.patient], predicted[0], shuffled)
        | {"folds_by": "patient" if t.across else layouts[t.patient].folds_by}
        | {"null_by": layouts[t.patient].null_by if settings.permutations else None}
        for t, predicted, shuffled in zip(trials, predictions, null.T, strict=True)
    ]
    importance = [
        name_trial(learner, trial) | row
        for trial, predicted in zip(trials, predictions, strict=True)
        for row in importance_rows(truth[trial.patient], predicted)
    ]
    single = single_window_rows(learner, trials, truth, settings.seed)
    auc, null_aucs = finite_mean([score["auc"] for score in scores]), nan_moments(null, 1)[0]
    facts = {patient.member.patient: patient.member.facts for patient in patients}
    tables = {
        "scores": from_rows(scores),
        "importance": from_rows(mean_importance(importance)),
        "importance-by-period": from_rows(mean_importance(importance, "train", "test")),
        "importance-by-patient": from_rows(importance),
        "importance-by-outcome": outcome_table(importance, facts),
        "correlations": correlation_table(scores, importance),
        "single-window": from_rows(single),
        "bayes": weigh_evidence(scores, single, facts, settings.seed, notes),
    }
    details: dict[str, Any] = {
        "auc": auc,
        "balanced_accuracy": finite_mean([score["balanced_accuracy"] for score in scores]),
    }
    details |= {
        "null_auc": finite_mean(null_aucs),
        "p": permutation_p(auc, null_aucs),
        "null_aucs": null_aucs,
        "n_patients": len(patients),
    }
    parts = []
    for number, patient in enumerate(patients):
        own = [n for n, trial in enumerate(trials) if trial.patient == number]
        if own:
            part = patient_result(patient, {trials[n].test: predictions[n][0] for n in own}, settings, notes)
            parts.append(
                replace(part, details=part.details | {"auc": finite_mean([scores[n]["auc"] for n in own])})
            )
    if predict is not None:
        top = _new_patient(replace(learner, patients=everyone), truth, settings, notes)
    else:
        top = parts[0] if len(patients) == 1 else all_patients(parts)
    shown = parts if predict is not None or len(patients) > 1 else []
    return replace(top, tables=tables, details=top.details | details, parts=shown)


def _layout(patient: Patient, labels: FloatArray, settings: ClassifySettings) -> Layout:
    channels, bipolar = patient.channels, patient.member.saved.is_bipolar
    return layout_of(channels["name"], channels["shaft"], bipolar, labels, settings.group_by)


def _trials(
    learner: Learner, truth: list[FloatArray], settings: ClassifySettings, notes: Notes
) -> list[Trial]:
    """Return what the design tests, leaving out with a warning the patients who cannot be tested."""
    across, patients, trials, reasons = settings.design == "cross-patient", learner.patients, [], []
    pairs = (
        [PERIODS, PERIODS[::-1]]
        if settings.design == "cross-period"
        else [(period,) * 2 for period in PERIODS]
    )
    for number, (patient, labels) in enumerate(zip(patients, truth, strict=True)):
        teachers = (
            [p for n, p in enumerate(patients) if n != number and {0, 1} <= set(truth[n])]
            if across
            else [patient]
        )
        own = [
            Trial(number, train, test, across)
            for train, test in pairs
            if test in patient.periods and any(train in teacher.periods for teacher in teachers)
        ]
        if fewest_groups(labels, learner.layouts[number].groups) < (1 if across else 2):
            reason = f'too few contacts with, or without, the label "{settings.target}"'
        elif not own:
            reason = "no other patient to train on" if across else "it needs ictal and interictal features"
        else:
            trials += own
            if not across:
                _warn_of_leaks(patient, labels, learner.layouts[number], settings, notes)
            continue
        reasons.append(f"{patient.member.patient}: {reason}")
    if not trials:
        raise SeegmapError(f"--design {settings.design} can test nobody ({listing(reasons, 3)}).")
    if reasons:
        notes.warn(f"Not tested: {listing(reasons, 30)}.", Code.LABELS)
    return trials


def _warn_of_leaks(
    patient: Patient, labels: FloatArray, layout: Layout, settings: ClassifySettings, notes: Notes
) -> None:
    if settings.group_by == "contact":
        shared = " Neighbouring pairs also share a contact." * patient.member.saved.is_bipolar
        notes.warn(
            "With --group-by contact, labels that run along shafts get a high AUC and a small p even if "
            f"they mean nothing.{shared}",
            Code.METHOD,
        )
    elif layout.folds_by != "shaft":
        text = (
            f"{patient.member.patient}: whole shafts cannot be held out, since one electrode has all of a "
            f"class or most of the contacts. Each {layout.folds_by} is held out instead. Neighbours are "
            "alike, so chance may lie well above 0.5: read the AUC against that of the shuffled labels."
        )
        if layout.null_by == "shaft":
            count = len(set(layout.blocks[np.isfinite(labels)]))
            text += f" With {count} shafts, even a true difference gives a p near {1 / count:.2g}."
        notes.warn(text, Code.METHOD)


def _new_patient(
    learner: Learner, truth: list[FloatArray], settings: ClassifySettings, notes: Notes
) -> ClassifyResult:
    """Score the last patient with forests trained on all the others."""
    *cohort, new = learner.patients
    labels = [*truth, np.full(len(new.channels["name"]), np.nan)]
    periods = [period for period in new.periods if any(period in patient.periods for patient in cohort)]
    if not periods:
        raise SeegmapError(
            f"{new.member.patient}: the cohort has no {listing(new.periods)} features to train on."
        )
    if settings.design != "cross-patient":
        notes.warn(
            "The AUC is not across patients, so it does not say how well the new patient is scored.",
            Code.METHOD,
        )
    found = {p: learner.predict(Trial(len(cohort), p, p, True), labels, settings.seed)[0] for p in periods}
    result = patient_result(new, found, settings, notes)
    return replace(result, details=result.details | {"predicted": True})
