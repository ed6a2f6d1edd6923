"""The cohort rule: thresholds from cured patients' tissue after resection, tried on tissue before it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import ks_2samp

from seegmap.arrays import BoolArray, FloatArray
from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.inputs import PathLike, TableLike, is_absent
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.biomarkers.layout import LOCAL, shared_layout, usual_targets
from seegmap.methods.biomarkers.rule_channels import (
    cohort_channels,
    conditions_of,
    each_recording,
    is_cured,
    markers_of,
)
from seegmap.methods.biomarkers.rule_result import BiomarkerRule
from seegmap.methods.biomarkers.settings import ALL_MARKERS
from seegmap.methods.biomarkers.thresholds import (
    ALL,
    Thresholds,
    column_of,
    limits_for,
    note_links,
    read_thresholds,
)
from seegmap.notes import Notes
from seegmap.results.base import remembers_inputs
from seegmap.results.cohort import Member, members_of, refuse_repeats, require_alike, same_patient
from seegmap.results.given import Given, Results, open_given
from seegmap.results.result_folder import ResultFolder

_TEST_COLUMNS = ["subgroup", "test", "marker", "n_reference", "n_tested", "statistic", "p"]


def _known(channels: Table, marker: str, rows: BoolArray) -> FloatArray:
    values = channels[marker][rows] if marker in channels else np.empty(0)
    return values[np.isfinite(values)]


def _maxima(channels: Table, marker: str, rows: BoolArray) -> FloatArray:
    each = (
        _known(channels, marker, rows & (channels["patient"] == p))
        for p in dict.fromkeys(channels["patient"])
    )
    return np.array([values.max() for values in each if len(values)])


@remembers_inputs
def apply_biomarker_rule(
    results: Results,
    *,
    participants: TableLike | None = None,
    cured: Sequence[str] = (),
    subgroup: str | None = None,
    thresholds: PathLike | BiomarkerRule | None = None,
) -> BiomarkerRule:
    """Find each marker's threshold in cured patients, or take saved ones, and say who passes them.

    A threshold is the highest value in the cured patients' channels after resection. A patient is detected
    if a channel that was later resected passes it before resection. Where the layouts of electrodes differ,
    connectivity is compared by each channel's strongest link. `seegmap group` does the same.

    Parameters
    ----------
    results : list or dict
        Results of `find_biomarkers`, from before and after the resection.
        A result is one in memory, the path of its folder, or what `read_result` returns. A dict
        names the patients, and each value is a result or a list of them. Otherwise a patient is named by
        `sub-` in the recording's name or the folder's path, or by a name there that `participants` lists.
    participants : path or pandas.DataFrame, optional
        A row for each patient, with the column participant_id and any of cured, engel, medication,
        subgroup and mesial_strip.
    cured : list of str, optional
        The patients who are seizure-free and off medication. It overrules `participants`.
    subgroup : str, optional
        The participants' column whose groups also get thresholds and tests of their own.
    thresholds : path or BiomarkerRule, optional
        An earlier rule, or its thresholds.json, to apply in place of new thresholds.

    Returns
    -------
    BiomarkerRule
        The thresholds, who is detected by each marker, and the tests of resected against reference channels.

    Examples
    --------
    >>> results = {"P1": [before_1, after_1], "P2": [before_2, after_2]}  # doctest: +SKIP
    >>> seegmap.apply_biomarker_rule(results, cured=["P1"]).tables["detection"]  # doctest: +SKIP
    """
    notes = Notes()
    recordings = each_recording(members_of(_biomarkers_in(results), participants, notes))
    shared = _check(recordings, as_list(cured), subgroup)
    saved = None if is_absent(thresholds) else read_thresholds(thresholds)
    if saved is not None:
        saved.check(recordings[0].patient, shared)
    markers = [name for name in ALL_MARKERS if any(name in markers_of(each.saved) for each in recordings)]
    cured_ones = {member.patient for member in recordings if is_cured(member, as_list(cured), notes)}
    layout, targets, by_links = _layouts(recordings, cured_ones, saved)
    if saved is not None:
        saved.usable(markers, by_links, notes)
    if by_links:
        note_links([] if saved else markers, shared["montage"], notes)
    columns = {marker: column_of(marker, by_links) for marker in markers}
    channels = cohort_channels(recordings, cured_ones, (subgroup or "subgroup").lower(), targets)
    before = channels["stage"] == "pre"
    reference, resected = (
        channels["cured"] & (channels["stage"] == "post"),
        before & (channels["resected"] == 1),
    )
    _warn_of_gaps(channels, reference, resected, saved, notes)

    limits, link_limits, detections, tests = {}, {}, [], []
    papers, linked = {m: m for m in markers}, {m: column_of(m, True) for m in markers if m not in LOCAL}
    for name in [ALL, *sorted(set(channels["subgroup"].tolist()) - {"", ALL})]:
        within = (channels["subgroup"] == name) | (name == ALL)
        normal, tested = reference & within, resected & within
        limits[name] = saved.values if saved else _highest(channels, papers, normal)
        link_limits[name] = saved.links if saved else _highest(channels, linked, normal)
        if not limits[name] and reference.any():
            notes.warn(
                f'The subgroup "{name}" has no cured patient with a recording after resection.', Code.LABELS
            )
        held = limits_for(limits[name], link_limits[name], by_links)
        for patient in dict.fromkeys(channels["patient"][tested].tolist()):
            own = tested & (channels["patient"] == patient)
            row = {"subgroup": name, "patient": patient, "n_resected": own.sum()}
            paper = _detect(channels, own, limits[name], papers)["combined"]
            detections.append(row | _detect(channels, own, held, columns) | {"combined_paper": paper})
        for marker, column in columns.items():
            pairs = _samples(channels, column, normal, tested, before & within)
            if column != marker:
                unadjusted = _samples(channels, marker, normal, tested, before & within)
                pairs |= {f"{test} (paper)": pair for test, pair in unadjusted.items()}
            for test, (low, high) in pairs.items():
                if len(low) and len(high):
                    found = ks_2samp(low, high, alternative="greater")
                    cells = name, test, marker, len(low), len(high), found.statistic, found.pvalue
                    tests.append(dict(zip(_TEST_COLUMNS, cells, strict=True)))
    header = ["subgroup", "patient", "n_resected", *markers, "combined", "combined_paper"]
    tables = {
        "detection": from_rows(detections, header),
        "tests": from_rows(tests, _TEST_COLUMNS),
        "channels": channels,
    }
    details = {
        "settings": {"subgroup": subgroup, "thresholds": saved and saved.source},
        "inputs": [{"patient": each.patient, **each.saved.summary["inputs"][0]} for each in recordings],
        "cured": sorted(cured_ones),
        "layout": layout,
        "targets": targets,
        "by_links": by_links,
    }
    compared = {m: _samples(channels, column, reference, resected, before) for m, column in columns.items()}
    samples, maxima = ({m: compared[m][test] for m in markers} for test in ("channels", "patient maxima"))
    return BiomarkerRule(limits, shared, samples, tables, details, notes, link_limits, maxima)


def _layouts(
    recordings: list[Member], cured: set[str], saved: Thresholds | None
) -> tuple[list[int] | None, int, bool]:
    """Return the reference's one layout, its usual number of targets, and whether links must be compared."""
    normal, tested = [], []
    for member in recordings:
        stage = member.saved.summary["inputs"][0]["stage"]
        if stage == "pre":
            tested.append(member.saved.table()["name"])
        elif stage == "post" and member.patient in cured:
            normal.append(member.saved.table()["name"])
    if saved is not None:
        return saved.layout, saved.targets, saved.need_links(tested or normal)
    return shared_layout(normal), usual_targets(normal or tested), shared_layout(normal + tested) is None


def _highest(channels: Table, columns: dict[str, str], rows: BoolArray) -> dict[str, float]:
    """Return the maxima, raised past the tables' eight digits so that no channel passes its own value."""
    known = {marker: _known(channels, column, rows) for marker, column in columns.items()}
    return {m: float(each.max() + 2e-7 * np.abs(each).max()) for m, each in known.items() if len(each)}


def _samples(
    channels: Table, column: str, normal: BoolArray, tested: BoolArray, before: BoolArray
) -> dict[str, tuple[FloatArray, FloatArray]]:
    """Return the two samples of each test, with the one that should be lower first."""
    outer, mesial = (before & (channels["mesial"] == value) for value in (0, 1))
    return {
        "channels": (_known(channels, column, normal), _known(channels, column, tested)),
        "patient maxima": (_maxima(channels, column, normal), _maxima(channels, column, tested)),
        "mesial": (_known(channels, column, outer), _known(channels, column, mesial)),
    }


def _condition(name: str, saved: ResultFolder) -> Any:
    return conditions_of(saved)[name]


def _identity(member: Member) -> object:
    """Return what tells a patient's recordings apart. Those made in MNE without a file all have one name."""
    inputs = member.saved.summary["inputs"]
    return member.saved.digest("channels") if inputs[0]["recording"] == "Raw" else str(inputs)


def _biomarkers_in(results: Results) -> list[Given]:
    """Open the results. Of a patient's folder, only the biomarkers count, if it has any."""
    found = []
    for entry in open_given(results):
        found += [each for each in entry if each.saved.command == "biomarkers"] or entry
    return found


def _check(recordings: list[Member], cured: list[str], subgroup: str | None) -> dict[str, Any]:
    """Refuse what cannot be pooled, and return the conditions that all recordings share."""
    refuse_repeats(recordings, _identity)
    for name in conditions_of(recordings[0].saved):
        require_alike(recordings, partial(_condition, name), name, "The markers depend on it.")
    patients = list(dict.fromkeys(member.patient for member in recordings))
    for name in cured:
        if not any(same_patient(patient, name) for patient in patients):
            raise SeegmapError(f'--cured "{name}" is none of the patients ({listing(patients)}).')
    if subgroup and not any(subgroup.lower() in member.facts for member in recordings):
        raise SeegmapError(f'--subgroup: the participants have no column "{subgroup}".')
    return conditions_of(recordings[0].saved)


def _warn_of_gaps(
    channels: Table, reference: BoolArray, resected: BoolArray, saved: Thresholds | None, notes: Notes
) -> None:
    count = len(set(channels["patient"][reference]))
    if saved is None and count == 0:
        notes.warn(
            "No cured patient has a recording after resection, so there are no thresholds and nobody is "
            "detected. "
            'Name them with --cured or a column "cured" in --participants, or give saved --thresholds.',
            Code.LABELS,
        )
    elif saved is None and count < 10:
        notes.warn(
            f"The thresholds are maxima over only {count} cured patients; more patients would raise them.",
            Code.METHOD,
        )
    if unlabelled := sorted(set(channels["patient"]) - set(channels["patient"][resected])):
        notes.warn(
            f"No channel from before surgery is labelled resected, so not judged: {listing(unlabelled)}.",
            Code.LABELS,
        )


def _detect(
    channels: Table, rows: BoolArray, limits: dict[str, float], columns: dict[str, str]
) -> dict[str, bool | None]:
    values = {
        marker: _known(channels, column, rows) for marker, column in columns.items() if marker in limits
    }
    found = {marker: bool(each.max() > limits[marker]) for marker, each in values.items() if len(each)}
    return {**found, "combined": any(found.values()) if found else None}
