"""The designs: which patient is tested in which period, and by forests trained on what."""

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.methods.classify.forests import Learner, Trial
from seegmap.methods.classify.neighbours import Layout, fewest_groups
from seegmap.methods.classify.patients import Patient
from seegmap.methods.classify.settings import ClassifySettings
from seegmap.methods.features.run import PERIODS
from seegmap.notes import Notes


def choose_trials(
    learner: Learner, truth: list[FloatArray], settings: ClassifySettings, notes: Notes
) -> list[Trial]:
    """Return what the design tests, leaving out with a warning the patients who cannot be tested."""
    across = settings.design == "cross-patient"
    # Within a patient, one group of each class is held out and another must be left to train on.
    groups_needed = 1 if across else 2
    trials, reasons = [], []
    for number, patient in enumerate(learner.patients):
        labels, layout = truth[number], learner.layouts[number]
        own = _possible_trials(number, learner, truth, settings.design)
        name = patient.member.patient
        if fewest_groups(labels, layout.groups) < groups_needed:
            reasons.append(f'{name}: too few contacts with, or without, the label "{settings.target}"')
        elif not own:
            lack = "no other patient to train on" if across else "it needs ictal and interictal features"
            reasons.append(f"{name}: {lack}")
        else:
            trials += own
            if not across:
                _warn_of_leaks(patient, labels, layout, settings, notes)
    if not trials:
        raise SeegmapError(f"--design {settings.design} can test nobody ({listing(reasons, 3)}).")
    if reasons:
        notes.warn(f"Not tested: {listing(reasons, 30)}.", Code.LABELS)
    return trials


def _possible_trials(
    number: int, learner: Learner, truth: list[FloatArray], design: str | None
) -> list[Trial]:
    """Return the trials of one patient for which there are features, both to train on and to test."""
    patient = learner.patients[number]
    across = design == "cross-patient"
    teachers = [patient]
    if across:
        # A patient with only one class has nothing to teach.
        teachers = [
            other for row, other in enumerate(learner.patients) if row != number and {0, 1} <= set(truth[row])
        ]
    tested_periods = PERIODS[::-1] if design == "cross-period" else PERIODS
    return [
        Trial(number, train, test, across)
        for train, test in zip(PERIODS, tested_periods, strict=True)
        if test in patient.periods and any(train in teacher.periods for teacher in teachers)
    ]


def _warn_of_leaks(
    patient: Patient, labels: FloatArray, layout: Layout, settings: ClassifySettings, notes: Notes
) -> None:
    """Warn where neighbouring channels, which are alike, can fall on both sides of a split."""
    if settings.group_by == "contact":
        text = (
            "With --group-by contact, labels that run along shafts get a high AUC and a small p even if "
            "they mean nothing."
        )
        if patient.member.saved.is_bipolar:
            text += " Neighbouring pairs also share a contact."
        notes.warn(text, Code.METHOD)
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
