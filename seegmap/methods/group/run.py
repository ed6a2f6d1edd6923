"""Group maps from patients' results."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import (
    AtlasLike,
    TableLike,
)
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.compare.marked_voxels import mapped_measures
from seegmap.methods.compare.resection import rests_on_draft
from seegmap.methods.group.accuracy import accuracy_tables
from seegmap.methods.group.by_region import count_by_region
from seegmap.methods.group.gallery import gallery
from seegmap.methods.group.means import Mean, averaged_results, read_means
from seegmap.methods.group.naming import (
    Naming,
    atlas_of_labels,
    choose_naming,
    in_mni,
    names_regions,
    side_of,
)
from seegmap.methods.group.outcomes import outcome_column, outcome_tables
from seegmap.methods.group.prognosis import good_outcomes, outcome_tests
from seegmap.methods.group.regions import region_table
from seegmap.methods.group.result import (
    GroupResult,
)
from seegmap.methods.group.settings import GroupKeywords, GroupSettings
from seegmap.methods.group.shares import read_subgroups, share_volume
from seegmap.methods.group.stack import (
    check_poolable,
    no_firm_reason,
    space_name,
    warn_of_borrowing,
)
from seegmap.methods.group.voxel_maps import Images, VoxelMaps, read_images, voxel_maps
from seegmap.methods.group.windows import window_tables
from seegmap.methods.map.model import onset_index
from seegmap.methods.map.settings import MapSettings
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import with_keywords
from seegmap.results.base import remembers_inputs
from seegmap.results.cohort import (
    Member,
    open_members,
    refuse_repeats,
    require_alike,
    setting,
    warn_of_missing_steps,
)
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
    maps, activations, means = _poolable(members, notes)
    seizures = maps or activations
    main = seizures or means[0].members
    everyone = maps + activations + [member for mean in means for member in mean.members]
    naming = choose_naming(everyone, atlas, notes)
    require(seizures or not settings.subgroup, "--subgroup needs results of `map` or `activation`.")
    subgroups = read_subgroups(main, settings.subgroup, notes) if settings.subgroup else None
    latencies = _latencies(maps, settings)
    patient_settings = main[0].saved.summary["settings"]

    reason = no_firm_reason(maps, notes)
    images = read_images(maps, activations, means, latencies, not reason)
    onset = onset_index(latencies) if maps else 0
    flipped = _to_mirror(everyone, images, naming, onset, settings.mirror, notes)
    images = images.mirrored(flipped)
    placed = [member for member in main if in_mni(member.saved)]
    size = setting("voxel_size")((placed or main)[0].saved)
    voxels = voxel_maps(images, size, latencies, settings, notes)
    space = _shared_space(main, naming, voxels, flipped)

    column = outcome_column(members, settings.outcome)
    tables = {"patients": _patient_table(main, images, flipped, column)}
    details: dict[str, Any] = {
        "labelling": naming.labelling,
        "no_regions": [] if naming.labelling else [m.patient for m in main if not names_regions(m.saved)],
        "not_in_mni": [member.patient for member in main if not in_mni(member.saved)],
    }
    if means:
        details["means"] = {mean.name: mean.summary(naming, flipped) for mean in means}
    if maps:
        details["firm"] = {"available": not reason, "reason": reason}
    share = None
    if seizures:
        counted = count_by_region(seizures, subgroups, naming, flipped, latencies, settings)
        tables |= counted.tables
        tables["patients"]["leading_channels"] = counted.leading_names
        details |= counted.details | counted.held_by(voxels.grid)
        if space is not None and space.atlas is not None:
            share = share_volume(tables["onsets"], space.atlas, voxels.grid)
    else:
        details["led_by"] = means[0].name
        tables["patients"]["leading_channels"] = [
            *details["means"][means[0].name]["leading_channels"].values()
        ]
    if space is not None:
        tables["regions"] = region_table(
            space, voxels, latencies, tables.get("onsets"), [m.name for m in means]
        )

    masks = Path(participants).parent if isinstance(participants, str | os.PathLike) else Path()
    tables |= outcome_tables(members, column, masks, notes)
    good = good_outcomes(members, column, [str(each) for each in as_list(settings.good)])
    tested, details["outcome_test"] = outcome_tests(members, tables, good, masks, settings.seed, notes)
    tables |= tested
    tables |= accuracy_tables(members, good, notes) | window_tables(members, notes)
    drafts = list(dict.fromkeys(m.patient for m in members if _has_draft_mask(m.saved)))
    if drafts:
        notes.warn(f"The resection mask is an unchecked draft for {listing(drafts, 30)}.", Code.DRAFT_MASK)
    details |= {
        "draft_masks": drafts,
        "inputs": [{"patient": member.patient, "command": member.saved.command} for member in members],
        "n_patients": len(main),
        "good_outcomes": sorted({m.facts[column or ""] for m in members if good.get(m.patient)}),
        "patient_settings": patient_settings,
        "latency_step": (settings.latencies or patient_settings.get("latencies") or [None])[-1],
    }
    own = gallery(list(images.ei), list(images.ei.values()), onset) if images.ei and space else []
    return GroupResult(
        settings,
        space,
        voxels.grid,
        latencies,
        1.0 * voxels.count,
        voxels.maps,
        tables,
        details,
        notes,
        own,
        share,
    )


def _has_draft_mask(saved: ResultFolder) -> bool:
    return bool(saved.summary.get("mask_is_draft")) or rests_on_draft([*saved.coded_warnings])


def _poolable(members: list[Member], notes: Notes) -> tuple[list[Member], list[Member], list[Mean]]:
    """Return the results of `map` and `activation` and the other measures to pool, or refuse them."""
    others = averaged_results(members, notes)
    if own := [member for member in others if not in_mni(member.saved)]:
        others = [member for member in others if in_mni(member.saved)]
        names = listing(f"`{member.saved.command}` of {member.patient}" for member in own)
        if not any(member.saved.command in ("map", "activation") for member in members):
            raise SeegmapError(f"{names}: not in MNI space, so it cannot be pooled. Use MNI coordinates.")
        notes.warn(f"These are not in MNI space, and are not used: {names}.", Code.SKIPPED_STEP)
    maps, activations = ([m for m in members if m.saved.command == name] for name in ("map", "activation"))
    for member in members:
        if member.saved.command not in ("map", "activation", "compare", "sweep") and not mapped_measures(
            member.saved
        ):
            notes.warn(
                f"{member.saved.path.name} of {member.patient} is a result of `{member.saved.command}`, and "
                "is not used.",
                Code.SKIPPED_STEP,
            )
    for each in (maps, activations, [member for member in members if member.saved.command == "sweep"]):
        refuse_repeats(each)
    lattices = [
        {(setting("voxel_size")(m.saved), setting("preset")(m.saved)) for m in each}
        for each in (maps, activations)
    ]
    if maps and activations and lattices[0].isdisjoint(lattices[1]):
        notes.warn(
            "The results of `activation` lie on another lattice than the maps, so there is no mean nMA.",
            Code.SPACE,
        )
        activations = []
    taken = lattices[0] or lattices[1]
    if taken and (apart := [m for m in others if (setting("voxel_size")(m.saved), None) not in taken]):
        names = listing(f"`{m.saved.command}` of {m.patient}" for m in apart)
        notes.warn(
            f"These lie on another lattice than the seizures' results, and are not used: {names}.", Code.SPACE
        )
        others = [member for member in others if all(member is not each for each in apart)]
    means = read_means(others, [member.patient for member in maps + activations + others], notes)
    if len(maps or activations or (means[0].members if means else [])) < 2:
        raise SeegmapError(
            "A group needs results of `map` or `activation` from at least two patients, or else only "
            "results of a method such as `spikes`, with coordinates, from at least two."
        )
    check_poolable(maps, activations, others, notes)
    warn_of_borrowing([member for member in maps if in_mni(member.saved)], notes)
    return maps, activations, means


def _latencies(maps: list[Member], settings: GroupSettings) -> FloatArray:
    if settings.latencies is None or not maps:
        remedy = "Give --latencies that all of them have."
        require_alike(maps, lambda saved: saved.summary["latencies"], "list of latencies", remedy)
        return np.array(maps[0].saved.summary["latencies"] if maps else [])
    wanted = MapSettings(latencies=settings.latencies).window_starts
    for member in maps:
        if lacking := [f"{at:g}" for at in wanted if at not in member.saved.summary["latencies"]]:
            raise SeegmapError(
                f"{member.patient}: it lacks the latencies {listing(lacking)}. Change --latencies."
            )
    return wanted


def _to_mirror(
    members: list[Member], images: Images, naming: Naming, onset: int, target: str | None, notes: Notes
) -> set[str]:
    """Return the patients whose seizures start on the other side, by participants.tsv or their own result."""
    if target is None:
        return set()
    sides: dict[str, str] = {}
    peaks = images.peaks(onset)
    for member in members:
        if member.patient in sides:
            continue
        side = member.facts.get("side", "").lower()[:1]
        if side not in ("l", "r"):
            notes.warn(
                "The side of some patients was taken from their own peak, which slightly favours the group "
                'test. A column "side" (L or R) in participants.tsv avoids that.',
                Code.METHOD,
            )
            peak = peaks.get(member.patient)
            side = _labelled_side(member, naming) if peak is None else "l" if peak[0] < 0 else "r"
        sides[member.patient] = side
    flipped = [patient for patient, side in sides.items() if not target.startswith(side)]
    if flipped:
        notes.note(f"Mirrored to the {target}: {', '.join(flipped)}.")
    return set(flipped)


def _labelled_side(member: Member, naming: Naming) -> str:
    """In a patient's own space, x = 0 need not be the midline, so the labels tell the side."""
    regions = naming.regions(member.saved, flip=False)
    for row in member.saved.start_rows():
        if side := next(filter(None, map(side_of, regions[row])), None):
            return side
    raise SeegmapError(
        f"{member.patient}: the side of its seizures is not known, so it cannot be mirrored. Give it in a "
        'column "side" (L or R) of participants.tsv.'
    )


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
        space = replace(space, name="MNI152")
    if not naming.labelling:
        return replace(space, atlas=naming.atlas, names_regions=any(names_regions(m.saved) for m in members))
    positions, regions = [], []
    for member in members:
        flip, own = member.patient in flipped, member.saved.positions()
        assert own is not None
        positions.append(own * [-1 if flip else 1, 1, 1])
        regions += naming.regions(member.saved, flip)
    sampled = replace(voxels.grid, mask=voxels.count > 0)
    atlas = atlas_of_labels(naming.labelling, np.concatenate(positions), regions, sampled)
    return replace(space, atlas=atlas, names_regions=True)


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
