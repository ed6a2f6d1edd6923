"""What the cohort rule reads from its patients' results: who is cured, and every channel's markers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.atlases import packaged_atlas
from seegmap.io.electrodes.label_meanings import lobe_of
from seegmap.io.electrodes.labels import channel_labels, contacts_of, yes_or_no
from seegmap.io.electrodes.names import key
from seegmap.io.results.result_tables import Table
from seegmap.methods.biomarkers.layout import LOCAL, links
from seegmap.methods.biomarkers.thresholds import conditions
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import regions_in
from seegmap.results.cohort import Member, same_patient
from seegmap.results.result_folder import ResultFolder

_MESIAL_CONTACTS = 3


def is_cured(member: Member, named: Sequence[str], notes: Notes) -> bool:
    """Return whether a patient is seizure-free and off medication: as named, or by participants.tsv."""
    facts = {name: value.lower() for name, value in member.facts.items()}
    if named:
        return any(same_patient(member.patient, name) for name in named)
    if "cured" in facts:
        return yes_or_no(facts["cured"], f"{member.patient}: cured") == 1
    outcome = f"{facts.get('engel', '')} {facts.get('outcome', '')}".strip()
    if not re.match(r"(engel\W*)?[1i]\W?a(?![a-z])", outcome):
        return False
    # Some tables give the medication in the outcome, as in "1A_AED_stop".
    medication = facts.get("medication", facts.get("aed", outcome if "aed" in outcome else None))
    if medication is None:
        notes.warn(
            'The participants have no column "cured" or "medication", so Engel 1A alone counts as cured.',
            Code.LABELS,
        )
        return True
    return bool(re.fullmatch(r"(.*aed[ _-])?(stop(ped)?|off|no|none|0(\.0)?|false)", medication))


def each_recording(members: list[Member]) -> list[Member]:
    """Return a member for each recording, from results of one recording or several."""
    for member in members:
        if member.saved.command != "biomarkers":
            raise SeegmapError(f"{member.saved.path}: not a result of `biomarkers`.")
    recordings = []
    for member in members:
        parts = [member.saved.part(name) for name in member.saved.summary["recordings"]]
        recordings += [Member(member.patient, saved, member.facts) for saved in parts or [member.saved]]
    return recordings


def _mesial(member: Member, table: Table) -> FloatArray:
    """Return 1 for mesial channels, 0 for neocortical ones, and NaN where it is not known."""
    if strip := member.facts.get("mesial_strip"):
        return _on_tip_of_strip(table["name"], member.saved.is_bipolar, strip)
    lobe = lobe_of if member.saved.summary.get("labelling") else packaged_atlas().lobe
    lobes = [set(map(lobe, regions_in(cell))) - {None} for cell in table["region"]]
    mesial = np.array(["mesial temporal" in own if own else np.nan for own in lobes], dtype=float)
    # A recording with no mesial channel is left out, so that both samples come from the same patients.
    return mesial if (mesial == 1).any() else np.full(len(lobes), np.nan)


def _on_tip_of_strip(names: list[str], bipolar: bool, strip: str) -> FloatArray:
    """The first contacts of a strip that is slid under the temporal lobe lie on its mesial side."""
    members = contacts_of(names, bipolar)
    on_tip = {}
    for contacts in members:
        for contact in contacts:
            shaft, number = key(contact)
            on_tip[contact] = float(shaft == strip.casefold() and (number or 0) <= _MESIAL_CONTACTS)
    return channel_labels(on_tip, members)


def markers_of(saved: ResultFolder) -> dict[str, str]:
    """Return the column that holds each marker. seegmap 0.1 wrote the paper's sdDTF as `sddtf`."""
    papers = conditions_of(saved)["montage"] != "none" and "sddtf_contacts" not in saved.summary["adapted"]
    return {"sddtf_paper" if papers and name == "sddtf" else name: name for name in saved.summary["measures"]}


def _matrix(saved: ResultFolder, column: str, names: list[str]) -> FloatArray:
    table = saved.table(f"connectivity-{column}")
    row_of = {name: row for row, name in enumerate(names)}
    matrix = np.full((len(names),) * 2, np.nan)
    targets = [row_of[name] for name in table["target"]]
    sources = [row_of[name] for name in table["source"]]
    matrix[targets, sources] = table["value"]
    return matrix


def _measures(saved: ResultFolder, table: Table, targets: int) -> Table:
    """Return a recording's markers and their links."""
    columns, names = markers_of(saved), table["name"]
    matrices = {name: _matrix(saved, column, names) for name, column in columns.items() if name not in LOCAL}
    own = {name: table[column] for name, column in columns.items()}
    return own | links(names, matrices, conditions_of(saved)["montage"], targets)


def cohort_channels(
    recordings: list[Member], tables: list[Table], cured: set[str], subgroup: str, targets: int
) -> Table:
    """Return every channel of every recording as one table of arrays. `tables` are their channels.tsv."""
    parts = []
    for member, table in zip(recordings, tables, strict=True):
        recording = member.saved.summary["inputs"][0]
        count = len(table["name"])
        same = {"patient": member.patient, "recording": recording["recording"], "stage": recording["stage"]}
        same |= {"subgroup": member.facts.get(subgroup, ""), "cured": member.patient in cured}
        part = {name: [value] * count for name, value in same.items()} | {"name": table["name"]}
        part |= {"resected": table.get("resected", np.full(count, np.nan))}
        part |= _measures(member.saved, table, targets)
        parts.append(part | {"mesial": _mesial(member, table)})
    # A marker that a recording lacks is NaN there.
    return {
        name: np.concatenate([part.get(name, np.full(len(part["name"]), np.nan)) for part in parts])
        for name in dict.fromkeys(name for part in parts for name in part)
    }


def conditions_of(saved: ResultFolder) -> dict[str, Any]:
    """Return the conditions under which a recording's markers were measured."""
    return conditions(saved.summary["settings"], saved.summary["inputs"][0])
