"""The group level: pooling the results of the participant level."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial, reduce
from pathlib import Path
from typing import Any, cast

import numpy as np

from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.dataset.config import Config
from seegmap.dataset.description import describe
from seegmap.dataset.jobs import Job, locked, run_job
from seegmap.dataset.owned import own_summary, results_in
from seegmap.dataset.status import status_table
from seegmap.errors import SeegmapError, listing
from seegmap.io.results.write_folder import find_summary
from seegmap.io.tables import read_json
from seegmap.methods.group.naming import in_mni, labelling_of
from seegmap.methods.group.run import group_results
from seegmap.methods.group.settings import GroupSettings
from seegmap.methods.table import STEPS
from seegmap.notes import Notes, log
from seegmap.results.base import Result
from seegmap.results.cohort import read_participants
from seegmap.results.result_folder import ResultFolder, read_result

_SEIZURE_STEPS = ("map", "activation")
_COMPARED_STEPS = tuple(name for name, method in STEPS.items() if method.compared)
_POOLED_STEPS = (*_COMPARED_STEPS, *(f"compare-{name}" for name in _COMPARED_STEPS), "sweep")


def run_group_level(
    root: Path,
    out: Path,
    patients: list[str],
    config: Config,
    inputs: Sequence[Path],
    report: bool,
    force: bool,
) -> None:
    """Bring the group maps and the biomarkers' cohort rule up to date."""
    table = root / "participants.tsv"
    participants = table if table.is_file() else None
    planned = (
        _map_job(root, out, patients, participants, config),
        _rule_job(out, patients, participants, config),
    )
    jobs = [job for job in planned if job]
    if not jobs:
        raise SeegmapError(f"{out}: no patient has a result to pool. Run the participant level first.")
    describe(out)
    for job in jobs:
        with locked(out):
            worked = run_job(job, out, inputs, report, force)
        log.info("%s: %s", job.folder.name, "done" if worked else "up to date")


def _files_of(results: list[Path], *more: Path | None) -> list[Path]:
    """Return the files that a group is made from. A summary's fingerprint stands for its whole result."""
    return [path for path in (*map(find_summary, results), *more) if path]


def _results_of(out: Path, patients: list[str], step: str) -> list[Path]:
    return [folder for name in patients for folder in results_in(out / name, step)]


def _rule_job(out: Path, patients: list[str], participants: Path | None, config: Config) -> Job | None:
    """Return the job of the biomarkers' cohort rule, if any patient has biomarkers."""
    chosen = _results_of(out, patients, "biomarkers")
    if not chosen:
        return None
    from seegmap.methods.biomarkers.rule import apply_biomarker_rule

    keys = ("cured", "subgroup", "thresholds")
    options = {key: config.entries[key] for key in keys if key in config.entries}
    compute = partial(apply_biomarker_rule, chosen, participants=participants, **options)
    files = _files_of(chosen, participants, options.get("thresholds"))
    return Job(out / "group-biomarkers", files, options, compute)


def _map_job(
    root: Path, out: Path, patients: list[str], participants: Path | None, config: Config
) -> Job | None:
    """Return the job of the group's maps and tables, if any patient can be pooled."""
    chosen, left_out = _poolable(out, patients, "atlas" in config.entries)
    if not chosen:
        return None
    settings = cast(GroupSettings, config.settings("group"))
    # At the top of the settings, `subgroup` is the biomarkers' if there are any, as on the command line.
    if settings.subgroup is None and not _results_of(out, patients, "biomarkers"):
        settings = replace(settings, subgroup=config.entries.get("subgroup"))
    maps = [read_result(folder).summary for folder in chosen if folder.name == "map"]
    if settings.latencies is None:
        settings = replace(settings, latencies=_common_latencies(maps))
    atlas = config.entries.get("atlas")

    def compute() -> Result:
        result = group_results(chosen, settings, participants=participants, atlas=atlas)
        result.notes.note(f"Data set: {_name_of(root)}.")
        if left_out:
            result.notes.warn(f"Not in the group: {listing(left_out, 30)}.", Code.FAILED_STEP)
        if any(len(each["latencies"]) > len(result.latencies) for each in maps):
            result.notes.warn(
                f"Only the {len(result.latencies)} latencies that all patients have are used.", Code.METHOD
            )
        return result

    atlas_files = [path for path in as_list(atlas) if isinstance(path, Path)]
    files = _files_of(chosen, participants, *_listed_masks(root, participants), *atlas_files)
    return Job(out / "group", files, [asdict(settings), atlas, left_out], compute)


def _name_of(root: Path) -> str | None:
    description = root / "dataset_description.json"
    return read_json(description).get("Name") if description.is_file() else root.name


def _common_latencies(maps: Sequence[Mapping[str, Any]]) -> tuple[float, float, float] | None:
    """Return the start, stop and step of the latencies that all maps' summaries have, if there are any."""
    if not maps:
        return None
    common = reduce(np.intersect1d, [each["latencies"] for each in maps])
    if len(common) == 0:
        return None
    step = common[1] - common[0] if len(common) > 1 else maps[0]["settings"]["latencies"][2]
    return float(common[0]), float(common[-1]), round(float(step), 9)


def _listed_masks(root: Path, participants: Path | None) -> list[Path]:
    """Return the masks that participants.tsv names. Its column may instead say what was resected."""
    if participants is None:
        return []
    rows = read_participants(participants, Notes(quiet=True)).values()
    return [root / row["resection"] for row in rows if ".nii" in row.get("resection", "")]


def _poolable(out: Path, patients: list[str], has_atlas: bool) -> tuple[list[Path], list[str]]:
    """Return the results of each patient's first implantation, and who is left out and why."""
    # Where any patient has results of seizures, those decide who is in the group.
    has_seizures = any(_results_of(out, patients, step) for step in _SEIZURE_STEPS)
    deciding = _SEIZURE_STEPS if has_seizures else _COMPARED_STEPS
    results = {name: _first_found(out / name, deciding) for name in patients}
    firsts = {name: read_result(folders[0]) for name, folders in results.items() if folders}
    # Patients in their own space can be counted by region, if everyone has the same kind of labels.
    by_labels = has_seizures and not has_atlas and _share_a_labelling(firsts.values())

    chosen, left_out = [], []
    for name, folders in results.items():
        if not folders:
            left_out.append(f"{name} ({_why_no_result(out, name)})")
        elif not (by_labels or in_mni(firsts[name])):
            left_out.append(f"{name} (no MNI coordinates)")
        else:
            first, *later = folders
            chosen += _results_beside(out, first)
            left_out += [f"{name}'s {other.parent.name} (a later implantation)" for other in later]
    return chosen, left_out


def _first_found(patient: Path, steps: Sequence[str]) -> list[Path]:
    """Return a patient's results of the first step that has any: one for each implantation."""
    for step in steps:
        if folders := results_in(patient, step):
            return folders
    return []


def _results_beside(out: Path, result: Path) -> list[Path]:
    """Return all that can be pooled of a result's implantation."""
    folders = [result.with_name(step) for step in _POOLED_STEPS]
    return [folder for folder in folders if own_summary(out, folder)]


def _share_a_labelling(results: Iterable[ResultFolder]) -> bool:
    labellings = {labelling_of(each) for each in results}
    return len(labellings) == 1 and None not in labellings


def _why_no_result(out: Path, patient: str) -> str:
    status = status_table(out, [patient])["status"][0]
    return "no map" if status == "done" else status
