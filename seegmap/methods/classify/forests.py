"""Held-out predictions of random forests. No channel is ever on both sides of a split."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn import config_context
from sklearn.tree import DecisionTreeRegressor

from seegmap.arrays import BoolArray, FloatArray
from seegmap.methods.classify.neighbours import Layout, assign_folds
from seegmap.methods.classify.patients import Patient, Rows
from seegmap.signals.window_features import FAMILIES, FEATURES

# Each feature alone, then each family, with its columns.
SHUFFLED = {name: [column] for column, name in enumerate(FEATURES)} | {
    family: [FEATURES.index(name) for name in names] for family, names in FAMILIES.items()
}
_FEATURES_A_SPLIT = 6


@dataclass(frozen=True)
class Trial:
    """One patient's channels, tested in one period by forests trained in another or the same.

    `across` trains on the other patients; otherwise on the patient's own other channels.
    """

    patient: int
    train: str
    test: str
    across: bool


def forest_probability(
    x: FloatArray, y: FloatArray, tested: FloatArray, trees: int, rng: np.random.Generator
) -> FloatArray:
    """Return a random forest's probability of the label 1 for each tested row. Features are float32.

    On labels of 0 and 1 the squared error chooses the same splits as Gini's impurity. Bare regression
    trees skip the checks that take much of the time of a small `RandomForestClassifier`.
    """
    state = np.random.RandomState(rng.integers(2**31))
    tree = DecisionTreeRegressor(max_features=_FEATURES_A_SPLIT, random_state=state)
    votes = np.zeros(len(tested))
    with config_context(skip_parameter_validation=True, assume_finite=True):
        for drawn in rng.integers(len(y), size=(trees, len(y))):
            votes += tree.fit(x[drawn], y[drawn], check_input=False).tree_.predict(tested).ravel()
    return votes / trees


def _balanced(rows: Rows, labels: FloatArray, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """Return as many windows of each class as the smaller has. A window is drawn with all its features."""
    classes = [np.flatnonzero(labels[rows.channel] == value) for value in (0, 1)]
    chosen = np.concatenate([rng.choice(each, min(map(len, classes)), replace=False) for each in classes])
    return rows.values[chosen], labels[rows.channel[chosen]]


@dataclass(frozen=True)
class Learner:
    """Runs trials on a cohort. Each patient has a layout."""

    patients: Sequence[Patient]
    layouts: Sequence[Layout]
    folds: int
    trees: int

    def _splits(
        self, trial: Trial, labels: Sequence[FloatArray], rng: np.random.Generator
    ) -> Iterator[tuple[list[tuple[FloatArray, FloatArray]], BoolArray]]:
        """Yield balanced training data, and the channels that it may be tested on."""
        own = labels[trial.patient]
        if trial.across:
            others = [
                _balanced(patient.periods[trial.train], labels[number], rng)
                for number, patient in enumerate(self.patients)
                if number != trial.patient and trial.train in patient.periods
            ]
            yield others, np.ones(len(own), bool)
            return
        folds = assign_folds(own, self.layouts[trial.patient].groups, self.folds, int(rng.integers(2**31)))
        rows = self.patients[trial.patient].periods[trial.train]
        for fold in np.unique(folds):
            held_out = folds == fold
            # Without their labels, the held-out channels are never drawn for training.
            yield [_balanced(rows, np.where(held_out, np.nan, own), rng)], held_out

    def predict(
        self,
        trial: Trial,
        labels: Sequence[FloatArray],
        seed: int | list[int] | np.random.Generator,
        importance: bool = False,
    ) -> FloatArray:
        """Return each channel's mean held-out probability, or NaN if it has none.

        The shape is (n_versions, n_channels). With `importance`, the first version is followed by one for
        each entry of SHUFFLED.
        """
        rng = np.random.default_rng(seed)
        rows = self.patients[trial.patient].periods[trial.test]
        count = len(labels[trial.patient])
        # Shuffled values come from all of the patient's channels, since one fold may hold a single class.
        donors = rows.values[rng.permutation(len(rows.values))]
        n_versions = 1 + len(SHUFFLED) if importance else 1
        sums, sizes = np.zeros((n_versions, count)), np.zeros(count)
        for parts, tested in self._splits(trial, labels, rng):
            x, y = (np.concatenate(each) for each in zip(*parts, strict=True))
            chosen = tested[rows.channel]
            if not (len(y) and chosen.any()):
                continue
            versions = np.repeat(rows.values[None, chosen], n_versions, axis=0)
            for version, columns in zip(versions[1:], SHUFFLED.values(), strict=False):
                version[:, columns] = donors[chosen][:, columns]
            # One forest scores every version, so they differ only by what was shuffled.
            probabilities = forest_probability(x, y, versions.reshape(-1, len(FEATURES)), self.trees, rng)
            sums += [
                np.bincount(rows.channel[chosen], each, count)
                for each in probabilities.reshape(n_versions, -1)
            ]
            sizes += np.bincount(rows.channel[chosen], minlength=count)
        return sums / np.where(sizes > 0, sizes, np.nan)
