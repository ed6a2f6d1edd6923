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
from seegmap.methods.map.model import onset_index
from seegmap.notes import Notes
from seegmap.results.channel_result import saved_grid
from seegmap.results.cohort import Member

_MEASURES = ("overlap", "activation_size")
_FIRM_MEASURES = ("firm_overlap", "firm_activation_size")


def outcome_column(members: list[Member], wanted: str | None) -> str | None:
    """Return the column of participants.tsv that holds the class of outcome."""
    columns = list(dict.fromkeys(name for member in members for name in member.facts if name != "#"))
    if wanted is not None and wanted.lower() not in columns:
        raise SeegmapError(f'--outcome: the participants have no column "{wanted}" ({listing(columns)}).')
    usual = [name for name in ("engel", "ilae", "outcome") if name in columns]
    filled = [name for name in usual if any(member.facts.get(name) for member in members)]
    return wanted.lower() if wanted else next(iter(filled or usual), None)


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
    by_latency: dict[str, list[dict[str, Any]]] = {}
    by_frequency: dict[str, list[dict[str, Any]]] = {}
    for member in members:
        saved = member.saved
        if saved.command == "map" and ".nii" in member.facts.get("resection", ""):
            by_latency.setdefault(
                member.patient, _from_mask(member, folder / member.facts["resection"], notes)
            )
        elif (
            saved.command == "compare"
            and saved.summary["inputs"][0]["command"] == "map"
            and saved.has("overlap")
        ):
            by_latency[member.patient] = to_rows(saved.table("overlap"))
        elif saved.command == "sweep" and saved.summary["resection"]:
            rows = to_rows(saved.table("overlap"))
            latencies = np.unique([row["latency"] for row in rows])
            onset = latencies[onset_index(latencies)]
            by_frequency[member.patient] = [row for row in rows if row["latency"] == onset]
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
    for name, along, each in (
        ("outcomes", "latency", by_latency),
        ("outcomes-by-frequency", "frequency", by_frequency),
    ):
        classes = defaultdict(list)
        for patient, rows in each.items():
            for row in rows if outcomes[patient] else []:
                classes[outcomes[patient], row[along]].append(row)
        lacking = [patient for patient, rows in each.items() if outcomes[patient] and "n_firm" not in rows[0]]
        if lacking and any("n_firm" in rows[0] for rows in each.values()):
            notes.warn(
                f"The outcomes by {along} have no firm overlap, since there is none for {listing(lacking)}. "
                "Run those patients again.",
                Code.METHOD,
            )
        if classes:
            tables[name] = from_rows(
                [
                    {"outcome": outcome, along: at, "n_patients": len(rows)}
                    | {key: _median(rows, key) for key in _MEASURES + _FIRM_MEASURES * (not lacking)}
                    for (outcome, at), rows in sorted(classes.items())
                ]
            )
    return tables


def _median(rows: list[dict[str, Any]], key: str) -> float | None:
    values = np.array([row[key] for row in rows], dtype=float)
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None
