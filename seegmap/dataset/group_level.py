"""The group level: pooling the results of the participant level."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial, reduce
from pathlib import Path
from typing import cast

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
from seegmap.results.result_folder import read_result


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
    participants = root / "participants.tsv" if (root / "participants.tsv").is_file() else None
    jobs = [
        *_map_job(root, out, patients, participants, config),
        *_rule_job(out, patients, participants, config),
    ]
    if not jobs:
        raise SeegmapError(f"{out}: no patient has a result to pool. Run the participant level first.")
    describe(out)
    for job in jobs:
        with locked(out):
            worked = run_job(job, out, inputs, report, force)
        log.info("%s: %s", job.folder.name, "done" if worked else "up to date")


def _summaries(results: list[Path], *more: Path | None) -> list[Path]:
    return [path for path in (*map(find_summary, results), *more) if path]


def _rule_job(out: Path, patients: list[str], participants: Path | None, config: Config) -> Iterator[Job]:
    if chosen := [folder for name in patients for folder in results_in(out / name, "biomarkers")]:
        from seegmap.methods.biomarkers.rule import apply_biomarker_rule

        options = {
            key: config.entries[key] for key in ("cured", "subgroup", "thresholds") if key in config.entries
        }
        compute = partial(apply_biomarker_rule, chosen, participants=participants, **options)
        yield Job(
            out / "group-biomarkers",
            _summaries(chosen, participants, options.get("thresholds")),
            options,
            compute,
        )


def _map_job(
    root: Path, out: Path, patients: list[str], participants: Path | None, config: Config
) -> Iterator[Job]:
    chosen, left_out = _poolable(out, patients, "atlas" in config.entries)
    if not chosen:
        return
    settings, atlas = cast(GroupSettings, config.settings("group")), config.entries.get("atlas")
    # At the top of the settings, `subgroup` is the biomarkers' if there are any, as on the command line.
    if settings.subgroup is None and not any(results_in(out / name, "biomarkers") for name in patients):
        settings = replace(settings, subgroup=config.entries.get("subgroup"))
    maps = [read_result(folder).summary for folder in chosen if folder.name == "map"]
    common = reduce(np.intersect1d, [each["latencies"] for each in maps]) if maps else np.empty(0)
    if settings.latencies is None and len(common):
        step = common[1] - common[0] if len(common) > 1 else maps[0]["settings"]["latencies"][2]
        settings = replace(settings, latencies=(float(common[0]), float(common[-1]), round(float(step), 9)))

    def compute() -> Result:
        result = group_results(chosen, settings, participants=participants, atlas=atlas)
        about = root / "dataset_description.json"
        result.notes.note(f"Data set: {read_json(about).get('Name') if about.is_file() else root.name}.")
        if left_out:
            result.notes.warn(f"Not in the group: {listing(left_out, 30)}.", Code.FAILED_STEP)
        if any(len(each["latencies"]) > len(result.latencies) for each in maps):
            result.notes.warn(
                f"Only the {len(result.latencies)} latencies that all patients have are used.", Code.METHOD
            )
        return result

    facts = read_participants(participants, Notes(quiet=True)).values() if participants else ()
    masks = [root / row["resection"] for row in facts if ".nii" in row.get("resection", "")]
    files = _summaries(
        chosen, participants, *masks, *(path for path in as_list(atlas) if isinstance(path, Path))
    )
    yield Job(out / "group", files, [asdict(settings), atlas, left_out], compute)


def _poolable(out: Path, patients: list[str], has_atlas: bool) -> tuple[list[Path], list[str]]:
    """Return the results of each patient's first implantation, and who is left out and why."""
    chosen, left_out = [], []
    methods = [name for name, method in STEPS.items() if method.compared]
    steps = [*methods, *(f"compare-{name}" for name in methods), "sweep"]
    # Where any patient has results of seizures, those decide who is in the group.
    leading = ["map", "activation"]
    if not any(results_in(out / name, step) for name in patients for step in leading):
        leading = methods
    results = {
        name: next(filter(None, (results_in(out / name, s) for s in leading)), []) for name in patients
    }
    firsts = {name: read_result(main[0]) for name, main in results.items() if main}
    # Patients in their own space can be counted by region, if everyone has the same kind of labels.
    labellings = {labelling_of(saved) for saved in firsts.values()}
    by_labels = leading != methods and not has_atlas and len(labellings) == 1 and None not in labellings
    for name, main in results.items():
        if main and (by_labels or in_mni(firsts[name])):
            chosen += [path for step in steps if own_summary(out, path := main[0].parent / step)]
            left_out += [f"{name}'s {other.parent.name} (a later implantation)" for other in main[1:]]
        else:
            status = status_table(out, [name])["status"][0]
            left_out.append(
                f"{name} ({'no MNI coordinates' if main else 'no map' if status == 'done' else status})"
            )
    return chosen, left_out
