"""Patients' features and labels, ready for a forest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.electrodes.labels import labels_of_channels
from seegmap.io.inputs import Input, TableLike, is_path, is_table, table_inputs
from seegmap.io.results.result_tables import Table
from seegmap.methods.features.run import PERIODS, WINDOWS, single_windows
from seegmap.notes import Notes
from seegmap.preprocessing.open_recordings import one_each
from seegmap.results.cohort import Member, members_of, refuse_repeats, require_alike, same_patient, setting
from seegmap.results.given import Given, Results, open_given
from seegmap.signals.window_features import FEATURES
from seegmap.stats.moments import standardise

TARGETS = ("resected", "soz")
PatientLabels: TypeAlias = "TableLike | Sequence[TableLike | Sequence[TableLike]] | Mapping[str, TableLike]"


@dataclass(frozen=True)
class Rows:
    """One period's windows: z-scored features (n_rows, 34), and each row's channel."""

    values: FloatArray
    channel: IntArray


@dataclass(frozen=True)
class Patient:
    """`labels` are by kind: 1, 0 or NaN for each row of `channels`. `single` is by window and period."""

    member: Member
    channels: Table
    periods: dict[str, Rows]
    labels: dict[str, FloatArray]
    single: dict[str, dict[str, Rows]]


def load_patients(
    features: Results,
    labels: PatientLabels | None,
    predict: Results | None,
    participants: TableLike | None,
    notes: Notes,
) -> list[Patient]:
    """Read every patient's features and labels. The patient to predict comes last, and gets no table."""
    known = _features_in(features, "features")
    new = [] if predict is None else _features_in(predict, "predict")
    require(len(new) <= 1, "--predict takes the features of one patient.")
    members = members_of(known + new, participants, notes)
    tables = _tables_of(members[: len(known)], labels) + [None] * len(new)
    patients = [
        load_patient(member, table_inputs(table, "labels"), notes)
        for member, table in zip(members, tables, strict=True)
    ]
    refuse_repeats(members, table="features")
    remedy = "Compute that patient's features again."
    require_alike(members, setting("window"), "window", remedy)
    require_alike(members, lambda saved: saved.summary["inputs"][0]["montage"], "montage", remedy)
    return patients


def _features_in(results: Results, parameter: str) -> list[Given]:
    found = []
    for entry in open_given(results, parameter):
        own = [each for each in entry if each.saved.command == "features"]
        if not own:
            place = entry[0].saved.path if len(entry) == 1 else entry[0].saved.path.parent
            raise SeegmapError(f"{place}: it holds no result of `seegmap features`.")
        found += own
    return found


def _tables_of(members: list[Member], labels: PatientLabels | None) -> list[object]:
    """Return each patient's labels. A dict of tables is by patient, while a dict of columns is one table."""
    if not (isinstance(labels, Mapping) and all(is_path(each) or is_table(each) for each in labels.values())):
        return one_each(labels, len(members), "--labels", "folders")
    patients = [member.patient for member in members]
    for name in labels:
        if not any(same_patient(patient, str(name)) for patient in patients):
            raise SeegmapError(f'`labels`: "{name}" is none of the patients ({listing(patients)}).')
    return [[table for name, table in labels.items() if same_patient(p, str(name))] for p in patients]


def _periods(table: Table, channels: Table, patient: str, notes: Notes) -> dict[str, Rows]:
    """Return each period's rows, z-scored on their own, which uses no label."""
    row_of = {name: row for row, name in enumerate(channels["name"])}
    channel = np.array([row_of[name] for name in table["name"]])
    values = np.column_stack([table[name] for name in FEATURES])
    periods = {}
    for period in PERIODS:
        rows = np.array(table["period"]) == period
        if not rows.any():
            continue
        scores = standardise(values[rows].T).T
        unused = np.isnan(scores).mean(axis=0) >= 0.5
        if unused.any():
            names = ", ".join(np.array(FEATURES)[unused])
            notes.note(f"{patient}, {period}: mostly missing, so unused: {names}.")
        # A missing value becomes 0, the feature's mean, and a tree cannot split on a constant feature.
        filled = np.nan_to_num(np.where(unused, 0, scores))
        periods[period] = Rows(filled.astype(np.float32), channel[rows])
    return periods


def _single(table: Table, channels: Table) -> dict[str, dict[str, Rows]]:
    """Return the rows of each epoch's earliest, middle and latest time."""
    epochs, times = np.array(table["epoch"]), np.array(table["time"])
    chosen = np.zeros((len(WINDOWS), len(times)), bool)
    for epoch in np.unique(epochs):
        own = np.unique(times[epochs == epoch])
        chosen |= (epochs == epoch) & (times == own[single_windows(len(own)), None])
    columns = {key: np.array(table[key]) for key in ("name", "period", *FEATURES)}
    return {
        window: _periods({key: each[rows] for key, each in columns.items()}, channels, "", Notes())
        for window, rows in zip(WINDOWS, chosen, strict=True)
    }


def load_patient(member: Member, labels: list[Input], notes: Notes) -> Patient:
    """Read one patient's features and labels."""
    saved = member.saved
    channels, table = saved.table(), saved.table("features")
    periods = _periods(table, channels, member.patient, notes)
    # Where blocks average the windows, single ones are saved apart, except in an older result.
    unaveraged = saved.has("windows")
    if not unaveraged and any(
        each["n_windows"] > saved.summary["settings"]["blocks"] > 0 and each["period"] == "interictal"
        for each in saved.summary["inputs"]
    ):
        notes.note(f"{member.patient}: it has no windows.tsv, so its single interictal windows are blocks.")
    single = _single(saved.table("windows") if unaveraged else table, channels)
    own = {kind: channels[kind] for kind in TARGETS if kind in channels}
    given = labels_of_channels(labels, [], channels["name"], saved.is_bipolar, notes)
    return Patient(member, channels, periods, given or own, single)


def choose_target(patients: list[Patient], wanted: str | None) -> str:
    """Return the kind of label to learn: --target, else the first that every patient has."""
    shared = [kind for kind in TARGETS if all(kind in patient.labels for patient in patients)]
    target = wanted or next(iter(shared), TARGETS[0])
    for patient in patients:
        if target not in patient.labels:
            raise SeegmapError(
                f'{patient.member.patient}: it has no "{target}" labels. Give --labels, a table with '
                "the columns name, and resected or soz."
            )
    return target
