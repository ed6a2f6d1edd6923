"""The cohort rule: thresholds from cured patients' tissue after resection, tried on tissue before it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.inputs import PathLike, TableLike, is_absent
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.biomarkers.layout import shared_layout, usual_targets
from seegmap.methods.biomarkers.rule_channels import (
    cohort_channels,
    conditions_of,
    each_recording,
    is_cured,
    markers_of,
)
from seegmap.methods.biomarkers.rule_result import BiomarkerRule
from seegmap.methods.biomarkers.rule_tables import TEST_COLUMNS, Subgroup, subgroups_of
from seegmap.methods.biomarkers.settings import ALL_MARKERS
from seegmap.methods.biomarkers.thresholds import (
    Thresholds,
    column_of,
    note_links,
    read_thresholds,
)
from seegmap.notes import Notes
from seegmap.results.base import remembers_inputs
from seegmap.results.cohort import Member, members_of, refuse_repeats, require_alike, same_patient
from seegmap.results.given import Given, Results, open_given
from seegmap.results.result_folder import ResultFolder

_Limits = dict[str, dict[str, float]]  # by subgroup, and then by marker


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
    own_tables = [member.saved.table() for member in recordings]
    layout, targets, by_links = _layouts(recordings, own_tables, cured_ones, saved)
    _check_markers(markers, saved, by_links, shared["montage"], notes)

    channels = cohort_channels(recordings, own_tables, cured_ones, (subgroup or "subgroup").lower(), targets)
    subgroups = subgroups_of(channels)
    cohort = subgroups[0]
    _warn_of_gaps(cohort, saved, notes)
    limits, link_limits = _thresholds(subgroups, markers, saved, notes)
    samples = {marker: cohort.samples(column_of(marker, by_links)) for marker in markers}
    return BiomarkerRule(
        thresholds=limits,
        link_thresholds=link_limits,
        conditions=shared,
        samples={marker: samples[marker]["channels"] for marker in markers},
        maxima={marker: samples[marker]["patient maxima"] for marker in markers},
        tables=_tables(subgroups, markers, limits, link_limits, by_links) | {"channels": channels},
        details={
            "settings": {"subgroup": subgroup, "thresholds": saved and saved.source},
            "inputs": [{"patient": each.patient, **each.saved.summary["inputs"][0]} for each in recordings],
            "cured": sorted(cured_ones),
            "layout": layout,
            "targets": targets,
            "by_links": by_links,
        },
        notes=notes,
    )


def _layouts(
    recordings: list[Member], tables: list[Table], cured: set[str], saved: Thresholds | None
) -> tuple[list[int] | None, int, bool]:
    """Return the reference's one layout, its usual number of targets, and whether links must be compared."""
    normal, tested = [], []
    for member, table in zip(recordings, tables, strict=True):
        stage = member.saved.summary["inputs"][0]["stage"]
        if stage == "pre":
            tested.append(table["name"])
        elif stage == "post" and member.patient in cured:
            normal.append(table["name"])
    if saved is not None:
        return saved.layout, saved.targets, saved.need_links(tested or normal)
    # The paper's mean strength can be compared only if every recording has the same layout.
    by_links = shared_layout(normal + tested) is None
    return shared_layout(normal), usual_targets(normal or tested), by_links


def _check_markers(
    markers: list[str], saved: Thresholds | None, by_links: bool, montage: str, notes: Notes
) -> None:
    """Warn of the markers that cannot detect anybody, and refuse saved thresholds that fit none."""
    if saved is not None:
        saved.usable(markers, by_links, notes)
    if by_links:
        # Saved thresholds have just named the markers that they lack.
        note_links([] if saved else markers, montage, notes)


def _thresholds(
    subgroups: list[Subgroup], markers: list[str], saved: Thresholds | None, notes: Notes
) -> tuple[_Limits, _Limits]:
    """Return the paper's thresholds and those of the links. Saved ones hold for every subgroup."""
    limits, link_limits = {}, {}
    has_reference = subgroups[0].reference.any()  # if not, the whole cohort has been warned of
    for each in subgroups:
        limits[each.name] = saved.values if saved else each.thresholds(markers)
        link_limits[each.name] = saved.links if saved else each.link_thresholds(markers)
        if has_reference and not limits[each.name]:
            notes.warn(
                f'The subgroup "{each.name}" has no cured patient with a recording after resection.',
                Code.LABELS,
            )
    return limits, link_limits


def _tables(
    subgroups: list[Subgroup], markers: list[str], limits: _Limits, link_limits: _Limits, by_links: bool
) -> dict[str, Table]:
    detections, tests = [], []
    for each in subgroups:
        detections += each.detections(markers, limits[each.name], link_limits[each.name], by_links)
        for marker in markers:
            tests += each.tests(marker, by_links)
    header = ["subgroup", "patient", "n_resected", *markers, "combined", "combined_paper"]
    return {"detection": from_rows(detections, header), "tests": from_rows(tests, TEST_COLUMNS)}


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


def _warn_of_gaps(cohort: Subgroup, saved: Thresholds | None, notes: Notes) -> None:
    patients = cohort.channels["patient"]
    count = len(set(patients[cohort.reference]))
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
    if unlabelled := sorted(set(patients) - set(patients[cohort.resected])):
        notes.warn(
            f"No channel from before surgery is labelled resected, so not judged: {listing(unlabelled)}.",
            Code.LABELS,
        )
