"""Which channels count as onset zone or as resected, by the labels or by the mask."""

from itertools import chain

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.io.electrodes.labels import (
    Labels,
    channel_labels,
    contact_labels,
    contacts_of,
    members_for,
)
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.compare.settings import CompareSettings
from seegmap.notes import Notes
from seegmap.results.result_folder import ResultFolder
from seegmap.space.cavity import Cavity


def reference_labels(
    saved: ResultFolder,
    names: list[str],
    listed: Labels,
    cavity: Cavity | None,
    settings: CompareSettings,
    notes: Notes,
) -> dict[str, FloatArray]:
    """Return each channel's label for the onset zone, the resection and their union."""
    members = members_for(listed, names, saved.is_bipolar)
    # With no contact placed, a pair is not split: the mask labels it by its own position.
    if cavity is not None and not listed and set(_placed(saved)).isdisjoint(chain.from_iterable(members)):
        members = [(name,) for name in names]
    contacts = list(dict.fromkeys(contact for each in members for contact in each))
    labels = {kind: contact_labels(each, contacts, notes) for kind, each in listed.items()}
    if cavity is not None and "resected" in labels:
        notes.note("Channels are labelled resected by the table, not by the mask.")
    elif cavity is not None:
        labels["resected"] = _in_cavity(saved, contacts, cavity, settings.margin, notes)
    if len(labels) == 2:
        labels["union"] = _union(list(labels.values()), contacts)
    references: dict[str, FloatArray] = {
        kind: channel_labels(labels[kind], members) for kind in ("soz", "resected", "union") if kind in labels
    }
    _warn_if_one_sided(references, notes)
    return references


def _union(kinds: list[dict[str, float]], contacts: list[str]) -> dict[str, float]:
    """Return 1 for a contact that has either label, 0 for one known to have neither, and else NaN."""
    both = np.array([[labels[contact] for contact in contacts] for labels in kinds])
    return dict(zip(contacts, np.where((both == 1).any(axis=0), 1, both.sum(axis=0)), strict=True))


def _warn_if_one_sided(references: dict[str, FloatArray], notes: Notes) -> None:
    """Warn of a reference that lacks channels inside it or outside it, since a score needs both."""
    for kind, values in references.items():
        if not ((values == 1).any() and (values == 0).any()):
            marked = f"{(values == 1).sum()} of {len(values)}"
            notes.warn(
                f'{marked} channels are labelled "{kind}", so that cannot be scored.', Code.SIDE_MEASURE
            )


def _placed(saved: ResultFolder) -> dict[str, FloatArray]:
    """Return the position of every channel and contact that has one."""
    tables = [saved.table(name) for name in ("channels", "contacts") if saved.has(name)]
    return {
        row["name"]: np.array([row[axis] for axis in "xyz"])
        for table in tables
        for row in to_rows(table)
        if np.isfinite(row["x"])
    }


def _in_cavity(
    saved: ResultFolder, names: list[str], cavity: Cavity, margin: float, notes: Notes
) -> dict[str, float]:
    """Label contacts by the mask, and pairs by both their contacts, or failing that by their midpoint."""
    places = _placed(saved)
    resected = dict.fromkeys(names, np.nan)
    for name, ends in zip(names, contacts_of(names, saved.is_bipolar), strict=True):
        if not set(ends) <= set(places) and name in places:
            notes.note("Only the pairs' midpoints are known, so those decide whether a pair was resected.")
            ends = (name,)
        if not set(ends) <= set(places):
            continue
        inside = cavity.distances(np.array([places[end] for end in ends])) <= margin
        # A pair that straddles the cavity's wall is neither resected nor spared.
        if inside.all() or not inside.any():
            resected[name] = float(inside.all())
    return resected
