"""Group maps from patients' results."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import listing, require
from seegmap.io.electrodes.regions import Atlas
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import AtlasLike, TableLike
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.compare.resection import rests_on_draft
from seegmap.methods.group.accuracy import accuracy_tables
from seegmap.methods.group.by_region import ByRegion, count_by_region
from seegmap.methods.group.details import GroupDetails
from seegmap.methods.group.gallery import gallery
from seegmap.methods.group.mirroring import patients_to_mirror
from seegmap.methods.group.naming import Naming, atlas_of_labels, choose_naming, in_mni, names_regions
from seegmap.methods.group.outcomes import outcome_column, outcome_tables
from seegmap.methods.group.pool import Pool, choose_pool, shared_latencies
from seegmap.methods.group.prognosis import good_outcomes, outcome_tests
from seegmap.methods.group.regions import region_table
from seegmap.methods.group.result import GroupResult
from seegmap.methods.group.settings import GroupKeywords, GroupSettings
from seegmap.methods.group.shares import read_subgroups, share_volume
from seegmap.methods.group.stack import no_firm_reason, space_name
from seegmap.methods.group.voxel_maps import Images, VoxelMaps, read_images, voxel_maps
from seegmap.methods.group.windows import window_tables
from seegmap.methods.map.model import onset_index
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import with_keywords
from seegmap.results.base import remembers_inputs
from seegmap.results.cohort import Member, open_members, setting, warn_of_missing_steps
from seegmap.results.given import Results
from seegmap.results.result_folder import ResultFolder


@remembers_inputs
def group_results(
    results: Results,
    settings: GroupSettings | None = None,
    *,
    participants: TableLike | None = None,
    atlas: AtlasLike | None = None,
    **options: Unpack[GroupKeywords],
) -> GroupResult:
    """Pool patients' results into group maps, as `seegmap group` does (David et al. 2011).

    Parameters
    ----------
    results : list or dict
        Results of `map_seizures`, `find_activation` or `find_spikes`, from two patients or more. They
        must be in MNI space, or share a kind of anatomical labels. Those of `compare_result` and
        `sweep_frequencies` add the outcomes and the mean accuracy. A result is one in memory, the path of its
        folder, or what `read_result` returns. A dict names the patients, and each value is a result or a list
        of them. Otherwise a patient is named by `sub-` in the recording's name or the folder's path, or by a
        name there that `participants` lists.
    settings : GroupSettings, optional
        How to pool.
    participants : path or pandas.DataFrame, optional
        A row for each patient, with the column participant_id and any of side, engel and resection.
    atlas : str, path, image, or (image, table), optional
        What names the regions. The default is the patients' own labels if all share a kind, else "aal3".
    **options
        Any field of `GroupSettings`, such as ``mirror="left"``. It overrules `settings`.

    Returns
    -------
    GroupResult
        Each region's share of the onsets, the voxel maps, and tables of patients and outcomes.

    Examples
    --------
    >>> maps = {name: seegmap.map_seizures(f"{name}.edf", f"{name}.tsv") for name in ("P1", "P2")}
    ... # doctest: +SKIP
    >>> group = seegmap.group_results(maps, participants="participants.tsv", mirror="left")  # doctest: +SKIP
    """
    settings, notes = with_keywords(GroupSettings, "group_results", locals()), Notes()
    members = open_members(results, participants, notes)
    warn_of_missing_steps(members, notes)
    pool = choose_pool(members, notes)
    naming = choose_naming(pool.everyone, atlas, notes)
    subgroups = _subgroups(pool, settings, notes)
    latencies = shared_latencies(pool.maps, settings)
    onset = onset_index(latencies) if pool.maps else 0

    # By voxel. Mirroring comes first, since it changes which voxels the patients have in common.
    why_not_firm = no_firm_reason(pool.maps, notes)
    images = read_images(pool.maps, pool.activations, pool.means, latencies, firm=not why_not_firm)
    flipped = patients_to_mirror(pool.everyone, images, naming, onset, settings.mirror, notes)
    images = images.mirrored(flipped)
    voxels = voxel_maps(images, _voxel_size(pool.main), latencies, settings, notes)
    space = _shared_space(pool.main, naming, voxels, flipped)

    column = outcome_column(members, settings.outcome)
    tables = {"patients": _patient_table(pool.main, images, flipped, column)}
    details = _describe_pool(pool, naming, flipped, why_not_firm)

    # By region, which also takes in the patients who are not in MNI space.
    counted = None
    if pool.seizures:
        counted = count_by_region(pool.seizures, subgroups, naming, flipped, latencies, settings)
        tables |= counted.tables
        details |= counted.details | counted.held_by(voxels.grid)
        leading = counted.leading_names
    else:
        details["led_by"] = pool.means[0].name
        leading = list(details["means"][details["led_by"]]["leading_channels"].values())
    tables["patients"]["leading_channels"] = leading
    if space is not None:
        averaged = [mean.name for mean in pool.means]
        tables["regions"] = region_table(space, voxels, latencies, tables.get("onsets"), averaged)

    # Against surgery. The paths of masks in participants.tsv are relative to that file.
    masks = Path(participants).parent if isinstance(participants, str | os.PathLike) else Path()
    tables |= outcome_tables(members, column, masks, notes)
    good = good_outcomes(members, column, [str(each) for each in as_list(settings.good)])
    leaders = counted.leaders if counted else {}
    tests, details["outcome_test"] = outcome_tests(
        members, tables, leaders, good, masks, settings.seed, notes
    )
    tables |= tests | accuracy_tables(members, good, notes) | window_tables(members, notes)
    details["draft_masks"] = _draft_masks(members, notes)
    details |= _describe_inputs(members, pool, good, column, settings)

    return GroupResult(
        settings=settings,
        space=space,
        grid=voxels.grid,
        latencies=latencies,
        count=voxels.count.astype(float),
        maps=voxels.maps,
        tables=tables,
        details=details,
        notes=notes,
        patient_maps=gallery(list(images.ei), list(images.ei.values()), onset) if space else [],
        region_share=_region_share(counted, space, voxels),
    )


def _subgroups(pool: Pool, settings: GroupSettings, notes: Notes) -> list[str | None] | None:
    if not settings.subgroup:
        return None
    require(pool.seizures, "--subgroup needs results of `map` or `activation`.")
    return read_subgroups(pool.seizures, settings.subgroup, notes)


def _voxel_size(members: list[Member]) -> float:
    """Only the patients in MNI space are held to one voxel size, so it is taken from one of them."""
    placed = [member for member in members if in_mni(member.saved)]
    return setting("voxel_size")((placed or members)[0].saved)


def _region_share(counted: ByRegion | None, space: Space | None, voxels: VoxelMaps) -> FloatArray | None:
    if counted is None or space is None or space.atlas is None:
        return None
    return share_volume(counted.tables["onsets"], space.atlas, voxels.grid)


def _describe_pool(pool: Pool, naming: Naming, flipped: set[str], why_not_firm: str | None) -> GroupDetails:
    """Return the entries of summary.json that say who could be placed, and what was pooled."""
    unnamed = []
    if not naming.labelling:  # a patient's own labels hold wherever the coordinates lie
        unnamed = [member.patient for member in pool.main if not names_regions(member.saved)]
    details: GroupDetails = {
        "labelling": naming.labelling,
        "no_regions": unnamed,
        "not_in_mni": [member.patient for member in pool.main if not in_mni(member.saved)],
    }
    if pool.means:
        details["means"] = {mean.name: mean.summary(naming, flipped) for mean in pool.means}
    if pool.maps:
        details["firm"] = {"available": not why_not_firm, "reason": why_not_firm}
    return details


def _describe_inputs(
    members: list[Member], pool: Pool, good: dict[str, bool], column: str | None, settings: GroupSettings
) -> GroupDetails:
    """Return the entries of summary.json that record what was given."""
    patient_settings = pool.main[0].saved.summary["settings"]
    start_stop_step = settings.latencies or patient_settings.get("latencies")
    good_classes = {member.facts[column or ""] for member in members if good.get(member.patient)}
    return {
        "inputs": [{"patient": member.patient, "command": member.saved.command} for member in members],
        "n_patients": len(pool.main),
        "good_outcomes": sorted(good_classes),
        "patient_settings": patient_settings,
        "latency_step": start_stop_step[-1] if start_stop_step else None,
    }


def _draft_masks(members: list[Member], notes: Notes) -> list[str]:
    """Return the patients whose resection mask nobody has checked, and warn of them."""
    drafts = list(dict.fromkeys(member.patient for member in members if _has_draft_mask(member.saved)))
    if drafts:
        notes.warn(f"The resection mask is an unchecked draft for {listing(drafts, 30)}.", Code.DRAFT_MASK)
    return drafts


def _has_draft_mask(saved: ResultFolder) -> bool:
    return bool(saved.summary.get("mask_is_draft")) or rests_on_draft([*saved.coded_warnings])


def _shared_space(
    members: list[Member], naming: Naming, voxels: VoxelMaps, flipped: set[str]
) -> Space | None:
    """Return the space of the voxel maps, with the atlas that names their regions."""
    members = [member for member in members if in_mni(member.saved)]
    if not voxels.count.any():
        return None
    space = members[0].saved.space
    assert space is not None
    if len({space_name(member.saved) for member in members}) > 1:
        # They are in different versions of MNI space, so the result claims none of them.
        space = replace(space, name="MNI152")
    if not naming.labelling:
        return replace(space, atlas=naming.atlas, names_regions=any(names_regions(m.saved) for m in members))
    atlas = _atlas_of_own_labels(members, naming, voxels, flipped)
    return replace(space, atlas=atlas, names_regions=True)


def _atlas_of_own_labels(
    members: list[Member], naming: Naming, voxels: VoxelMaps, flipped: set[str]
) -> Atlas:
    """Name every voxel that anybody sampled by the labels of the patients' channels near it."""
    assert naming.labelling is not None
    positions, regions = [], []
    for member in members:
        flip = member.patient in flipped
        own = member.saved.positions()
        assert own is not None
        positions.append(own * [-1, 1, 1] if flip else own)
        regions += naming.regions(member.saved, flip)
    sampled = replace(voxels.grid, mask=voxels.count > 0)
    return atlas_of_labels(naming.labelling, np.concatenate(positions), regions, sampled)


def _patient_table(members: list[Member], images: Images, flipped: set[str], column: str | None) -> Table:
    n_voxels = {patient: len(each.centres) for patient, each in images.main.items()}
    patients = [
        {
            "patient": member.patient,
            "outcome": member.facts.get(column or ""),
            "mirrored": member.patient in flipped,
            "n_voxels": n_voxels.get(member.patient, 0),
            "n_warnings": len(member.saved.summary["warnings"]),
        }
        for member in members
    ]
    return from_rows(patients)
