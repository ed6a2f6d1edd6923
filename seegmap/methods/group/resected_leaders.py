"""How many of each patient's leading channels were resected. Labels suffice, and any space will do."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from seegmap.methods.compare.agreement import Agreement
from seegmap.methods.compare.references import reference_labels
from seegmap.methods.compare.resection import read_cavity
from seegmap.methods.compare.settings import CompareSettings
from seegmap.methods.group.onsets import is_led_by_start
from seegmap.notes import Notes
from seegmap.results.cohort import Member
from seegmap.results.result_folder import ResultFolder

SHARE = "resected_share"


def resected_leaders(
    members: list[Member], leaders: dict[str, list[str]], masks: Path
) -> list[dict[str, Any]]:
    """Return a row for each patient who has a result of seizures, and channels labelled as resected or not.

    `leaders` holds the leading channels of the patients who were counted by region.
    `masks` is the folder of participants.tsv. A pair with one resected contact is no part of the share,
    as in `compare`.
    """
    by_patient = defaultdict(list)
    for member in members:
        by_patient[member.patient].append(member)
    rows = []
    for patient, own in by_patient.items():
        main = _result_of_seizures(own)
        if main is None:
            continue
        labels = _labels(main, own, masks)
        if not labels:
            continue
        leading = _leading(main.saved, leaders.get(patient, []))
        # The leading channels come first, so their rows are the first few.
        names = list(dict.fromkeys([*leading, *labels]))
        found = Agreement.of([labels.get(name, np.nan) for name in names], range(len(leading)))
        known = found.inside + found.outside
        rows.append(
            {
                "patient": patient,
                "n_leading": found.total,
                "n_leading_resected": found.inside,
                "n_leading_spared": found.outside,
                "n_leading_unknown": found.unknown,
                "n_resected": found.reference,
                SHARE: found.inside / known if known else None,
            }
        )
    return rows


def _result_of_seizures(own: list[Member]) -> Member | None:
    """Return a patient's map, or failing that the result of `activation`."""
    for command in ("map", "activation"):
        for member in own:
            if member.saved.command == command:
                return member
    return None


def _leading(saved: ResultFolder, stand_ins: list[str]) -> list[str]:
    """Return the channels where the seizures start, or what stands in for them in an older result."""
    if is_led_by_start(saved):
        names = saved.table()["name"]
        return [names[row] for row in saved.start_rows()]
    return stand_ins


def _labels(main: Member, own: list[Member], masks: Path) -> dict[str, float]:
    """Return whether each channel was resected: by a comparison, or by the mask in participants.tsv."""
    comparisons = [member.saved for member in own if member.saved.command == "compare"]
    # The comparison of the result itself is sure to have the same channels.
    comparisons.sort(key=lambda saved: saved.summary["inputs"][0]["command"] != main.saved.command)
    for table in (saved.table() for saved in comparisons):
        if "label_resected" in table:
            return dict(zip(table["name"], table["label_resected"], strict=True))
    return _labels_from_mask(main, masks)


def _labels_from_mask(member: Member, masks: Path) -> dict[str, float]:
    saved = member.saved
    mask = member.facts.get("resection", "")
    if ".nii" not in mask or saved.space is None:
        return {}
    positions = saved.positions()
    if positions is None:
        return {}
    names = saved.table()["name"]
    settings = CompareSettings()
    quiet = Notes(quiet=True)  # the overlap has already warned of whatever is wrong with the mask
    cavity = read_cavity(masks / mask, saved.space, positions, settings, quiet)
    labels = reference_labels(saved, names, {}, cavity, settings, quiet)["resected"]
    return dict(zip(names, labels, strict=True))
