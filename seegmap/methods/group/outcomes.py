"""Overlap with the resection, by class of outcome."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.results.result_tables import Table, from_rows, to_rows
from seegmap.methods.compare.marked_voxels import marks_of
from seegmap.methods.compare.resection import Overlap, read_cavity
from seegmap.methods.compare.settings import CompareSettings
from seegmap.methods.group.prognosis import onset_rows
from seegmap.notes import Notes
from seegmap.results.channel_result import saved_grid
from seegmap.results.cohort import Member
from seegmap.results.result_folder import ResultFolder

RowsByPatient = dict[str, list[dict[str, Any]]]

_MEASURES = ("overlap", "activation_size")
_FIRM_MEASURES = ("firm_overlap", "firm_activation_size")


def participant_columns(members: list[Member]) -> list[str]:
    """Return the columns of participants.tsv, without the line number that its reader adds as "#"."""
    return list(dict.fromkeys(name for member in members for name in member.facts if name != "#"))


def outcome_column(members: list[Member], wanted: str | None) -> str | None:
    """Return the column of participants.tsv that holds the class of outcome."""
    columns = participant_columns(members)
    if wanted is not None:
        if wanted.lower() not in columns:
            raise SeegmapError(f'--outcome: the participants have no column "{wanted}" ({listing(columns)}).')
        return wanted.lower()
    usual = [name for name in ("engel", "ilae", "outcome") if name in columns]
    # A data set may have all these columns and fill in only one.
    filled = [name for name in usual if any(member.facts.get(name) for member in members)]
    return next(iter(filled or usual), None)


def _warn_of_no_outcome(members: list[Member], column: str | None, notes: Notes) -> None:
    listed = {member.patient: member.facts for member in members if member.facts}
    if listed and column is None:
        columns = [name for name in next(iter(listed.values())) if name != "#"]
        notes.warn(
            "The table of participants gives no outcome, since it has no column engel, ilae or outcome "
            f"(it has {listing(columns, 12)}). Name the column with --outcome, or `outcome` under [group].",
            Code.LABELS,
        )
    elif lacking := [patient for patient, facts in listed.items() if not facts.get(column or "")]:
        notes.warn(
            f'The table of participants gives no outcome in "{column}" for {listing(lacking)}.', Code.LABELS
        )


def _from_mask(member: Member, mask: Path, notes: Notes) -> list[dict[str, Any]]:
    saved = member.saved
    grid, positions = saved_grid(saved), saved.positions()
    assert grid is not None and positions is not None and saved.space is not None
    overlap = Overlap(read_cavity(mask, saved.space, positions, CompareSettings(), notes), grid)
    return [each.measure(overlap) for each in marks_of(saved, grid)]


def outcome_tables(members: list[Member], column: str | None, folder: Path, notes: Notes) -> dict[str, Table]:
    """Return each patient's overlap, and the medians of each class by latency and by frequency.

    Overlap comes from `compare` and `sweep` results, or from a mask that participants.tsv names in its
    column `resection`, relative to `folder`.
    """
    _warn_of_no_outcome(members, column, notes)
    by_latency = _overlap_by_latency(members, folder, notes)
    by_frequency = _overlap_by_frequency(members)
    outcomes = {member.patient: member.facts.get(column or "") for member in members}
    tables = {}
    if by_latency:
        tables["overlap"] = from_rows(
            [
                {"patient": patient, "outcome": outcomes[patient], **row}
                for patient, rows in by_latency.items()
                for row in rows
            ]
        )
    if medians := _class_medians(by_latency, "latency", outcomes, notes):
        tables["outcomes"] = from_rows(medians)
    if medians := _class_medians(by_frequency, "frequency", outcomes, notes):
        tables["outcomes-by-frequency"] = from_rows(medians)
    return tables


def _overlap_by_latency(members: list[Member], folder: Path, notes: Notes) -> RowsByPatient:
    """Return the overlap of each patient's map. A result of `compare` outranks a mask in participants.tsv."""
    overlaps: RowsByPatient = {}
    for member in members:
        saved = member.saved
        mask = member.facts.get("resection", "")  # some data sets describe the operation in this column
        if saved.command == "map" and ".nii" in mask:
            overlaps.setdefault(member.patient, _from_mask(member, folder / mask, notes))
        elif _compares_map_with_mask(saved):
            overlaps[member.patient] = to_rows(saved.table("overlap"))
    return overlaps


def _compares_map_with_mask(saved: ResultFolder) -> bool:
    return (
        saved.command == "compare" and saved.summary["inputs"][0]["command"] == "map" and saved.has("overlap")
    )


def _overlap_by_frequency(members: list[Member]) -> RowsByPatient:
    """Return the overlap of each patient's sweep, at its first latency from 0 on."""
    return {
        member.patient: onset_rows(member.saved.table("overlap"))
        for member in members
        if member.saved.command == "sweep" and member.saved.summary["resection"]
    }


def _class_medians(
    overlaps: RowsByPatient, along: str, outcomes: dict[str, str | None], notes: Notes
) -> list[dict[str, Any]]:
    """Return a row for each class of outcome at each value of the column `along`."""
    classes = defaultdict(list)
    for patient, rows in overlaps.items():
        if outcomes[patient]:
            for row in rows:
                classes[outcomes[patient], row[along]].append(row)
    measures = _shared_measures(overlaps, along, outcomes, notes)
    return [
        {"outcome": outcome, along: at, "n_patients": len(rows)}
        | {key: _median(rows, key) for key in measures}
        for (outcome, at), rows in sorted(classes.items())
    ]


def _shared_measures(
    overlaps: RowsByPatient, along: str, outcomes: dict[str, str | None], notes: Notes
) -> tuple[str, ...]:
    """Return the columns to take medians of. Firm and weak medians must be of the same patients."""
    with_firm = [patient for patient, rows in overlaps.items() if "n_firm" in rows[0]]
    lacking = [patient for patient in overlaps if outcomes[patient] and patient not in with_firm]
    if not lacking:
        return _MEASURES + _FIRM_MEASURES
    if with_firm:
        notes.warn(
            f"The outcomes by {along} have no firm overlap, since there is none for {listing(lacking)}. "
            "Run those patients again.",
            Code.METHOD,
        )
    return _MEASURES


def _median(rows: list[dict[str, Any]], key: str) -> float | None:
    values = np.array([row[key] for row in rows], dtype=float)
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None
