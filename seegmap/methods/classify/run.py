"""Forests on patients' features."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
from joblib import Parallel, cpu_count, delayed

from seegmap.arrays import FloatArray
from seegmap.checks import as_list, require_count
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.inputs import TableLike
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.classify.designs import choose_trials
from seegmap.methods.classify.evidence import weigh_evidence
from seegmap.methods.classify.forests import Learner, Trial
from seegmap.methods.classify.neighbours import Layout, layout_of
from seegmap.methods.classify.patients import Patient, PatientLabels, choose_target, load_patients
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
from seegmap.methods.classify.settings import ClassifyKeywords, ClassifySettings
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
    design = settings.design or ("within" if len(patients) == 1 else "cross-patient")
    settings = replace(settings, design=design, target=choose_target(patients, settings.target))
    truth = [patient.labels[str(settings.target)] for patient in patients]
    layouts = [_layout(patient, own, settings) for patient, own in zip(patients, truth, strict=True)]
    learner = Learner(patients, layouts, settings.folds, settings.trees)
    trials = choose_trials(learner, truth, settings, notes)

    predictions = _predict_all(learner, trials, truth, settings.seed, jobs)
    null = null_scores(learner, trials, truth, settings.permutations, settings.seed, jobs)
    scores = [
        _score_row(learner, trial, truth, predicted[0], shuffled)
        for trial, predicted, shuffled in zip(trials, predictions, null.T, strict=True)
    ]
    tables = _tables(learner, trials, truth, predictions, scores, settings.seed, notes)
    details = _describe_scores(scores, null) | {"n_patients": len(patients)}
    parts = _tested_patients(patients, trials, predictions, scores, settings, notes)

    # The top folder holds the channels that the user asked about.
    if predict is not None:
        top = _new_patient(replace(learner, patients=everyone), truth, settings, notes)
    elif len(patients) > 1:
        top = all_patients(parts)
    else:
        top = parts.pop()
    return replace(top, tables=tables, details=top.details | details, parts=parts)


def _predict_all(
    learner: Learner, trials: list[Trial], truth: list[FloatArray], seed: int, jobs: int
) -> list[FloatArray]:
    """Return each trial's held-out probabilities, followed by those with features shuffled."""
    # Each trial has a seed of its own, so the result does not depend on the number of threads.
    runs = (
        delayed(learner.predict)(trial, truth, [seed, number], importance=True)
        for number, trial in enumerate(trials)
    )
    pool = Parallel(jobs, prefer="threads", return_as="generator")
    return list(progress(pool(runs), "Training forests", len(trials)))


def _score_row(
    learner: Learner, trial: Trial, truth: list[FloatArray], probability: FloatArray, null: FloatArray
) -> dict[str, Any]:
    """Return a row of scores.tsv."""
    layout = learner.layouts[trial.patient]
    row = name_trial(learner, trial) | score_trial(truth[trial.patient], probability, null)
    row["folds_by"] = "patient" if trial.across else layout.folds_by
    row["null_by"] = layout.null_by if len(null) else None
    return row


def _tables(
    learner: Learner,
    trials: list[Trial],
    truth: list[FloatArray],
    predictions: list[FloatArray],
    scores: list[dict[str, Any]],
    seed: int,
    notes: Notes,
) -> dict[str, Table]:
    importance = [
        name_trial(learner, trial) | row
        for trial, predicted in zip(trials, predictions, strict=True)
        for row in importance_rows(truth[trial.patient], predicted)
    ]
    single = single_window_rows(learner, trials, truth, seed)
    facts = {patient.member.patient: patient.member.facts for patient in learner.patients}
    return {
        "scores": from_rows(scores),
        "importance": from_rows(mean_importance(importance)),
        "importance-by-period": from_rows(mean_importance(importance, "train", "test")),
        "importance-by-patient": from_rows(importance),
        "importance-by-outcome": outcome_table(importance, facts),
        "correlations": correlation_table(scores, importance),
        "single-window": from_rows(single),
        "bayes": weigh_evidence(scores, single, facts, seed, notes),
    }


def _describe_scores(scores: list[dict[str, Any]], null: FloatArray) -> dict[str, Any]:
    """Return the entries of summary.json. `null` has shape (n_permutations, n_trials)."""
    auc = finite_mean([score["auc"] for score in scores])
    null_aucs = nan_moments(null, 1)[0]  # averaged over the trials, as the AUC is
    return {
        "auc": auc,
        "balanced_accuracy": finite_mean([score["balanced_accuracy"] for score in scores]),
        "null_auc": finite_mean(null_aucs),
        "p": permutation_p(auc, null_aucs),
        "null_aucs": null_aucs,
    }


def _tested_patients(
    patients: list[Patient],
    trials: list[Trial],
    predictions: list[FloatArray],
    scores: list[dict[str, Any]],
    settings: ClassifySettings,
    notes: Notes,
) -> list[ClassifyResult]:
    """Return the own result of each patient who has a trial."""
    parts = []
    for number, patient in enumerate(patients):
        rows = [row for row, trial in enumerate(trials) if trial.patient == number]
        if rows:
            by_period = {trials[row].test: predictions[row][0] for row in rows}
            part = patient_result(patient, by_period, settings, notes)
            auc = finite_mean([scores[row]["auc"] for row in rows])
            parts.append(replace(part, details=part.details | {"auc": auc}))
    return parts


def _layout(patient: Patient, labels: FloatArray, settings: ClassifySettings) -> Layout:
    channels, bipolar = patient.channels, patient.member.saved.is_bipolar
    return layout_of(channels["name"], channels["shaft"], bipolar, labels, settings.group_by)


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
    found = {
        period: learner.predict(Trial(len(cohort), period, period, across=True), labels, settings.seed)[0]
        for period in periods
    }
    result = patient_result(new, found, settings, notes)
    return replace(result, details=result.details | {"predicted": True})
