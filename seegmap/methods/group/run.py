"""Group maps from patients' results."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import (
    AtlasLike,
    TableLike,
)
from seegmap.io.results.read_folder import SavedResult
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.compare.marked_voxels import FIRM_EI, mapped_measures
from seegmap.methods.compare.resection import rests_on_draft
from seegmap.methods.group.accuracy import accuracy_tables
from seegmap.methods.group.gallery import gallery
from seegmap.methods.group.means import Mean, averaged_results, read_means
from seegmap.methods.group.onsets import (
    leader_table,
    most_active,
    names_regions,
    onset_table,
    read_channels,
)
from seegmap.methods.group.outcomes import outcome_column, outcome_tables
from seegmap.methods.group.prognosis import good_outcomes, outcome_tests
from seegmap.methods.group.regions import region_table
from seegmap.methods.group.result import (
    DELAY,
    FIRM_DELAY,
    FIRM_PROBABILITY,
    NMA,
    PROBABILITY,
    RISE,
    GroupResult,
)
from seegmap.methods.group.settings import GroupKeywords, GroupSettings
from seegmap.methods.group.stack import (
    Lattice,
    Sampled,
    check_poolable,
    no_firm_reason,
    read_sampled,
    space_name,
    warn_of_borrowing,
)
from seegmap.methods.group.windows import window_tables
from seegmap.methods.map.model import first_significant_latency, onset_index
from seegmap.methods.map.settings import MapSettings
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import choose_atlas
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
from seegmap.space.grid import Grid
from seegmap.stats.moments import nan_moments
from seegmap.stats.permutation import sign_flip_test, sign_patterns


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
        Results of `map_seizures`, `find_activation` or `find_spikes`, from two patients or more, in MNI
        space. Those of `compare_result` and `sweep_frequencies` add the outcomes and the mean accuracy.
        A result is one in memory, the path of its folder, or what `read_result` returns. A dict
        names the patients, and each value is a result or a list of them. Otherwise a patient is named by
        `sub-` in the recording's name or the folder's path, or by a name there that `participants` lists.
    settings : GroupSettings, optional
        How to pool.
    participants : path or pandas.DataFrame, optional
        A row for each patient, with the column participant_id and any of side, engel and resection.
    atlas : str, path, image, or (image, table), optional
        What names the regions. The default is "aal3".
    **options
        Any field of `GroupSettings`, such as ``mirror="left"``. It overrules `settings`.

    Returns
    -------
    GroupResult
        The probability, delay and random-effects maps, and tables of regions, patients and outcomes.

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
    latencies = _latencies(maps, settings)
    reason = no_firm_reason(maps, notes)
    ei, nma, rise, flipped = _sample(maps, activations, means, latencies, not reason, settings.mirror, notes)
    means = [mean.mirrored(flipped) for mean in means]
    main, sampled = maps or activations or means[0].members, ei or nma or means[0].sampled
    patient_settings = main[0].saved.summary["settings"]

    space, no_regions = _shared_space(main, atlas, notes)
    lattice = Lattice(
        ei + nma + [each for mean in means for each in mean.sampled], patient_settings["voxel_size"]
    )
    grid, count = _common_voxels(lattice, sampled, settings.min_share, notes)
    images = _ei_maps(ei, lattice, grid, latencies, settings, notes) if ei else {}
    for name, patients in ((NMA, nma), (RISE, rise)):
        if patients:
            images[name] = nan_moments(lattice.stack(patients, grid, "values", 0), 0)[0]
    images |= {f"desc-{mean.name}_map": mean.image(lattice, grid, settings.min_share) for mean in means}

    column = outcome_column(members, settings.outcome)
    tables = {"patients": _patient_table(main, sampled, flipped, column)}
    details: dict[str, Any] = {"no_regions": no_regions}
    if means:
        details["means"] = {mean.name: mean.summary(space, flipped) for mean in means}
    if maps:
        by_channels, leading, onsets = _onsets(maps, flipped, space, latencies, settings)
        tables |= by_channels
        tables["patients"]["leading_channels"] = leading
        details |= {"firm": {"available": not reason, "reason": reason}, **onsets}
    elif activations:
        leaders = [most_active(m.saved, space, m.patient in flipped) for m in activations]
        tables["patients"]["leading_channels"] = [name for name, _ in leaders]
        details["most_active"] = dict(Counter(region for _, region in leaders if region).most_common())
        details["led_by_nma"] = [m.patient for m in activations if not m.saved.has(RISE)]
    else:
        details["led_by"] = means[0].name
        tables["patients"]["leading_channels"] = [
            *details["means"][means[0].name]["leading_channels"].values()
        ]
    tables["regions"] = region_table(
        space, grid, count[grid.mask], images, latencies, tables.get("onsets"), [mean.name for mean in means]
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
    own = gallery([member.patient for member in maps], ei, onset_index(latencies)) if maps else []
    return GroupResult(settings, space, grid, latencies, 1.0 * count, images, tables, details, notes, own)


def _has_draft_mask(saved: SavedResult) -> bool:
    return bool(saved.summary.get("mask_is_draft")) or rests_on_draft([*saved.coded_warnings])


def _poolable(members: list[Member], notes: Notes) -> tuple[list[Member], list[Member], list[Mean]]:
    """Return the results of `map` and `activation` and the other measures to pool, or refuse them."""
    others = averaged_results(members, notes)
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
    warn_of_borrowing(maps, notes)
    return maps, activations, means


def _sample(
    maps: list[Member],
    activations: list[Member],
    means: list[Mean],
    latencies: FloatArray,
    firm: bool,
    mirror: str | None,
    notes: Notes,
) -> tuple[list[Sampled], list[Sampled], list[Sampled], set[str]]:
    """Return each patient's EI, nMA and rise after any mirroring, and who was mirrored."""
    ei = read_sampled(maps, ["stat-t_statmap", "stat-t_desc-fwe_statmap", *[FIRM_EI] * firm], latencies)
    nma = read_sampled(activations, [NMA, "desc-soz_map"], None)
    having = [member for member in activations if member.saved.has(RISE)]
    rise = read_sampled(having, [RISE, "desc-soz_map"], None)
    own = {member.patient: each for member, each in zip(having, rise, strict=True)}
    peaks = [each.peak(onset_index(latencies)) for each in ei]
    peaks += [own.get(member.patient, each).peak(0) for member, each in zip(activations, nma, strict=True)]
    peaks += [each.peak(0) for mean in means for each in mean.sampled]
    flipped = _to_mirror(
        maps + activations + [m for mean in means for m in mean.members], peaks, mirror, notes
    )
    ei, nma, rise = (
        [each.mirrored() if member.patient in flipped else each for member, each in zip(*pair, strict=True)]
        for pair in ((maps, ei), (activations, nma), (having, rise))
    )
    return ei, nma, rise if len(rise) == len(nma) else [], flipped


def _shared_space(members: list[Member], atlas: AtlasLike | None, notes: Notes) -> tuple[Space, list[str]]:
    """Return the group's space, and the patients whose contacts name no regions."""
    space = members[0].saved.space
    assert space is not None
    if len({space_name(member.saved) for member in members}) > 1:
        space = replace(space, name="MNI152")
    no_regions = [member.patient for member in members if not names_regions(member.saved)]
    chosen = choose_atlas(space, as_list(atlas), notes)
    return replace(space, atlas=chosen, names_regions=len(no_regions) < len(members)), no_regions


def _common_voxels(
    lattice: Lattice, patients: list[Sampled], min_share: float, notes: Notes
) -> tuple[Grid, IntArray]:
    """Return the voxels that enough patients sampled, and a volume of how many sampled each."""
    grid, count = lattice.common(patients, min_share), lattice.count(patients)
    if not grid.mask.any():
        notes.warn(
            f"No voxel is sampled in {min_share:.0%} of the patients; the most is {count.max()} of "
            f"{len(patients)}. The maps are empty; lower --min-share, or use --mirror.",
            Code.METHOD,
        )
    return grid, count


def _patient_table(
    members: list[Member], sampled: list[Sampled], flipped: set[str], column: str | None
) -> Table:
    patients = [
        {
            "patient": member.patient,
            "outcome": member.facts.get(column or ""),
            "mirrored": member.patient in flipped,
            "n_voxels": len(each.centres),
            "n_warnings": len(member.saved.summary["warnings"]),
        }
        for member, each in zip(members, sampled, strict=True)
    ]
    return from_rows(patients)


def _onsets(
    maps: list[Member],
    flipped: set[str],
    space: Space,
    latencies: FloatArray,
    settings: GroupSettings,
) -> tuple[dict[str, Table], list[str | None], dict[str, Any]]:
    """Return the tables of channels, each patient's leading ones, and their entries of summary.json."""
    has_firm = all(member.saved.has_firm for member in maps)
    with_start = [member.patient for member in maps if member.saved.has_start]
    for kind in ("firm", "weak") if has_firm else ("significant",):
        test = "firm" if kind == "firm" else "significant"
        patients = [read_channels(m.saved, test, latencies, space, m.patient in flipped) for m in maps]
        if with_start or any(each.leading for each in patients):
            break
    tables = {"onsets": onset_table(patients, latencies, settings.q, settings.min_share)}
    if leaders := leader_table({m.patient: each for m, each in zip(maps, patients, strict=True)}, latencies):
        tables["ei-by-patient"] = leaders
    leading = [", ".join(each.names[row] for row in each.leading) or None for each in patients]
    unplaced = [
        m.patient for m, each in zip(maps, patients, strict=True) if not each.placed[each.leading].all()
    ]
    return tables, leading, {"onsets_from": kind, "led_by_start": with_start, "unplaced_leaders": unplaced}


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


def _to_mirror(members: list[Member], peaks: list[FloatArray], target: str | None, notes: Notes) -> set[str]:
    """Return the patients whose seizures start on the other side, by participants.tsv or else by their
    peak.
    """
    sides: dict[str, str] = {}
    for member, peak in zip(members, peaks, strict=True) if target else ():
        stated = member.facts.get("side", "").lower()[:1]
        if member.patient not in sides and stated not in ("l", "r"):
            notes.warn(
                "The side of some patients was taken from their own peak, which slightly favours the group "
                "test. "
                'A column "side" (L or R) in participants.tsv avoids that.',
                Code.METHOD,
            )
        sides.setdefault(member.patient, stated if stated in ("l", "r") else "l" if peak[0] < 0 else "r")
    flipped = [patient for patient, side in sides.items() if not str(target).startswith(side)]
    if flipped:
        notes.note(f"Mirrored to the {target}: {', '.join(flipped)}.")
    return set(flipped)


def _ei_maps(
    patients: list[Sampled],
    lattice: Lattice,
    grid: Grid,
    latencies: FloatArray,
    settings: GroupSettings,
    notes: Notes,
) -> dict[str, FloatArray]:
    volumes = range(len(latencies))
    maps: dict[str, FloatArray] = {}
    fields = [("marked", PROBABILITY, DELAY), ("firm", FIRM_PROBABILITY, FIRM_DELAY)]
    for field, name, delay in fields[: 1 if patients[0].firm is None else 2]:
        marks = (lattice.stack(patients, grid, field, number) for number in volumes)
        maps[name] = np.column_stack(
            [(each > 0).sum(axis=0) / np.isfinite(each).sum(axis=0) for each in marks]
        )
        maps[delay] = first_significant_latency(maps[name] > settings.q, latencies)
    if settings.permutations:
        signs = sign_patterns(len(patients), settings.permutations, settings.seed)
        if 1 / len(signs) >= settings.alpha:
            notes.warn(
                f"With {len(signs)} patterns of signs, the random-effects p cannot fall below "
                f"{settings.alpha:g}.",
                Code.METHOD,
            )
        tests = [sign_flip_test(lattice.stack(patients, grid, "values", number), signs) for number in volumes]
        t, p = np.array(tests).transpose(1, 2, 0)
        maps |= {
            "stat-t_statmap": t,
            "stat-t_desc-fwe_statmap": np.where(p < settings.alpha, t, 0),
            "stat-p_desc-fwe_statmap": p,
        }
    return maps
