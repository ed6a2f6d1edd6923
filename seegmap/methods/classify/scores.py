"""How well the forests do: scores, their null, and what the forests rely on."""

from dataclasses import replace
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike

from seegmap.arrays import FloatArray
from seegmap.methods.classify.forests import SHUFFLED, Learner, Trial
from seegmap.methods.features.run import WINDOWS
from seegmap.progress import progress
from seegmap.signals.window_features import FAMILIES
from seegmap.stats.effects import roc_auc
from seegmap.stats.moments import nan_moments


def _auc(labels: FloatArray, probability: FloatArray) -> float:
    return roc_auc(*(probability[(labels == value) & np.isfinite(probability)] for value in (1, 0)))


def finite_mean(values: ArrayLike) -> float:
    """Return the mean of the finite values, or NaN."""
    return float(nan_moments(np.array(values, dtype=float))[0])


def permutation_p(observed: float, null: FloatArray) -> float:
    """Return the share of the null, and the observed value itself, that reaches that value."""
    null = null[np.isfinite(null)]
    if not len(null) or not np.isfinite(observed):
        return np.nan
    # A tie counts against the finding, even if rounding has put it a hair below.
    return (1 + np.sum(null >= observed - 1e-12)) / (1 + len(null))


def score_trial(labels: FloatArray, probability: FloatArray, null: FloatArray) -> dict[str, Any]:
    """Return the columns of scores.tsv for one trial."""
    inside, outside = (probability[(labels == value) & np.isfinite(probability)] for value in (1, 0))
    auc = roc_auc(inside, outside)
    return {
        "n_positive": len(inside),
        "n_negative": len(outside),
        "auc": auc,
        "balanced_accuracy": (finite_mean(inside > 0.5) + finite_mean(outside <= 0.5)) / 2,
        "null_auc": finite_mean(null),
        "p": permutation_p(auc, null),
    }


def _shuffled_aucs(
    learner: Learner, trials: list[Trial], truth: list[FloatArray], seed: list[int]
) -> list[float]:
    rng = np.random.default_rng(seed)
    least = 1 if trials[0].across else 2
    labels = [layout.shuffle(each, rng, least) for each, layout in zip(truth, learner.layouts, strict=True)]
    return [_auc(labels[trial.patient], learner.predict(trial, labels, rng)[0]) for trial in trials]


def null_scores(
    learner: Learner,
    trials: list[Trial],
    truth: list[FloatArray],
    count: int,
    seed: int,
    jobs: int,
) -> FloatArray:
    """Return the AUC of each trial with labels shuffled and every forest grown again."""
    runs = (delayed(_shuffled_aucs)(learner, trials, truth, [seed, 0, number + 1]) for number in range(count))
    null = list(
        progress(Parallel(jobs, prefer="threads", return_as="generator")(runs), "Shuffled labels", count)
    )
    return np.array(null).reshape(count, len(trials))


def single_window_rows(
    learner: Learner, trials: list[Trial], truth: list[FloatArray], seed: int
) -> list[dict[str, Any]]:
    """Return each trial's AUC from only the earliest, middle or latest window of each recording."""
    rows = []
    for window in WINDOWS:
        patients = [replace(each, periods=each.single[window]) for each in learner.patients]
        for number, trial in enumerate(trials):
            found = replace(learner, patients=patients).predict(trial, truth, [seed, number])[0]
            auc = _auc(truth[trial.patient], found)
            rows.append(name_trial(learner, trial) | {"window": window, "auc": auc})
    return rows


def name_trial(learner: Learner, trial: Trial) -> dict[str, Any]:
    """Return the columns that say which trial a row is of."""
    patient = learner.patients[trial.patient].member.patient
    return {"patient": patient, "train": trial.train, "test": trial.test}


def importance_rows(labels: FloatArray, versions: FloatArray) -> list[dict[str, Any]]:
    """Return how much held-out performance falls when a feature, or a whole family, is shuffled."""
    auc = [_auc(labels, each) for each in versions]
    # Where the AUC stays at 1, the margin between the classes can still narrow.
    margin = [finite_mean(each[labels == 1]) - finite_mean(each[labels == 0]) for each in versions]
    family_of = {name: family for family, names in FAMILIES.items() for name in names}
    return [
        {
            "feature": None if name in FAMILIES else name,
            "family": family_of.get(name, name),
            "margin_drop": margin[0] - margin[number],
            "auc_drop": auc[0] - auc[number],
        }
        for number, name in enumerate(SHUFFLED, 1)
    ]
