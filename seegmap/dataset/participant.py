"""The participant level: every step for one patient."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from seegmap.dataset.config import Config
from seegmap.dataset.jobs import Job, clear_leftovers, discard, locked, replace_file, run_job
from seegmap.dataset.patient import Patient, files_behind
from seegmap.errors import SeegmapError
from seegmap.io.bids import entities
from seegmap.io.folder import find_summary, write_json
from seegmap.io.saved import read_result
from seegmap.methods.activation.run import find_activation
from seegmap.methods.compare.run import compare_result
from seegmap.methods.ei.run import map_seizures
from seegmap.methods.learning.features import extract_features
from seegmap.methods.options import as_list
from seegmap.methods.sweep import sweep_frequencies
from seegmap.notes import log

STATUS = "status.json"


@dataclass(frozen=True)
class Task:
    """All that a worker needs to process one patient."""

    root: Path
    out: Path
    patient: str
    config: Config
    report: bool
    force: bool


@dataclass(frozen=True)
class Status:
    """How a patient fared: "done", "skipped" or "failed". `worked` says whether anything had to be made."""

    patient: str
    status: str
    results: tuple[str, ...] = ()
    n_warnings: int = 0
    message: str = ""
    worked: bool = True

    def save(self, out: Path) -> None:
        """Write the patient's status.json, which is the same however many runs it took."""
        content = {key: value for key, value in asdict(self).items() if key != "worked"}
        (out / self.patient).mkdir(parents=True, exist_ok=True)
        replace_file(out / self.patient / STATUS, lambda path: write_json(path, content))


def recording_job(
    patient: Patient, step: str, folder: Path, recordings: list[Path], method: Any, **more: Any
) -> Job:
    """Return the job that calls a method on recordings. `more` are further keyword arguments."""
    config = patient.config
    options = {key: value for key, value in (config.options(step) | more).items() if value is not None}
    electrodes, settings = config.entries.get("electrodes"), config.settings(step)
    named = [
        path for value in (electrodes, *options.values()) for path in as_list(value) if isinstance(path, Path)
    ]
    made_from = [asdict(settings), options, electrodes, [path.name for path in recordings]]
    compute = partial(method, recordings, electrodes, settings, **options)
    return Job(folder, files_behind(recordings) + named, made_from, compute, f"{patient.name}_")


def _seizure_jobs(patient: Patient, step: str, out: Path) -> Iterator[Job]:
    implantations = patient.implantations(patient.seizures(step))
    if not implantations:
        patient.notes.append("No seizure is marked in any recording; --steps biomarkers needs none.")
    for name, recordings in implantations.items():
        more: dict[str, Any] = {"onset": [patient.onset_of(path, step) for path in recordings]}
        more |= {"resection": patient.resection} if step == "sweep" else {}
        method = {"map": map_seizures, "activation": find_activation, "sweep": sweep_frequencies}[step]
        yield recording_job(patient, step, out / name / step, recordings, method, **more)


def _label(recording: Path) -> str:
    return (
        "_".join(f"{key}-{value}" for key, value in entities(recording).items() if key != "sub")
        or "recording"
    )


def _biomarker_jobs(patient: Patient, step: str, out: Path) -> Iterator[Job]:
    from seegmap.methods.biomarkers.run import find_biomarkers, stage_of

    recordings = [path for path in patient.recordings if path not in patient.seizures(step)]
    if not recordings:
        patient.notes.append("No recording is free of seizures, so there are no biomarkers.")
    more = {key: patient.config.entries.get(key) for key in ("labels", "thresholds")}
    more |= dict.fromkeys(("onset", "baseline", "baseline_file"))
    for path in recordings:
        job = recording_job(patient, step, out / f"{step}-{_label(path)}", [path], find_biomarkers, **more)
        yield replace(job, settings=[job.settings, stage_of(path)])  # a later session changes the stage


def _feature_jobs(patient: Patient, step: str, out: Path) -> Iterator[Job]:
    for name, recordings in patient.implantations(patient.recordings).items():
        more: dict[str, Any] = {
            "onset": [patient.onset_of(path, step) for path in recordings],
            "baseline": None,
            "baseline_file": None,
        }
        more["labels"] = patient.config.entries.get("labels")
        yield recording_job(patient, step, out / name / step, recordings, extract_features, **more)


def _compare_jobs(patient: Patient, step: str, out: Path) -> Iterator[Job]:
    settings, anat = patient.config.settings(step), patient.config.entries.get("anat")
    if not (results_in(out, "map") or results_in(out, "activation")) and patient.config.steps == [step]:
        patient.notes.append("There is no map or activation to compare yet.")
    for source in ("map", "activation"):
        for name, recordings in patient.implantations(patient.seizures(source)).items():
            result = out / name / source
            if summary := find_summary(result):
                labels, mask = (
                    patient.labels(recordings),
                    patient.resection if read_result(result).space else None,
                )
                if labels or mask:
                    compute = partial(compare_result, result, mask, labels, settings, anat=anat)
                    files = [summary, *labels, *as_list(mask), *as_list(anat)]
                    yield Job(
                        out / name / f"compare-{source}", files, asdict(settings), compute, f"{patient.name}_"
                    )
                else:
                    patient.notes.append("No labels or resection mask, so nothing to compare with.")


# In the order in which they run.
_JOBS: dict[str, Callable[[Patient, str, Path], Iterator[Job]]] = {
    "map": _seizure_jobs,
    "activation": _seizure_jobs,
    "sweep": _seizure_jobs,
    "compare": _compare_jobs,
    "biomarkers": _biomarker_jobs,
    "features": _feature_jobs,
}


def results_in(folder: Path, step: str = "*") -> list[Path]:
    """Return a patient's result folders of a step."""
    found = (
        path for pattern in (step, f"{step}-*", f"*/{step}", f"*/{step}-*") for path in folder.glob(pattern)
    )
    outer = (path for path in found if not any(part[0] == "." for part in path.relative_to(folder).parts))
    return sorted({path for path in outer if find_summary(path) and not find_summary(path.parent)})


def _discard_outdated_comparisons(out: Path) -> None:
    """A comparison outlives its map when a run remakes the map and leaves out the compare step."""
    for folder in results_in(out, "compare"):
        source = folder.with_name(folder.name.removeprefix("compare-"))
        made_from = read_result(folder).summary["inputs"][0].get("fingerprint")
        if not find_summary(source) or read_result(source).summary.get("fingerprint") != made_from:
            discard(folder)


def describe_failure(error: BaseException) -> str:
    """Return the cause of a failure in one line."""
    text = " ".join(str(error).split())
    return text if isinstance(error, SeegmapError) else f"{type(error).__name__}: {text}"


def run_patient(task: Task) -> Status:
    """Run a patient's steps. No failure escapes, and one step's does not stop the next."""
    out, patient = task.out / task.patient, Patient(task.root, task.patient, task.config)
    causes: list[str] = []
    worked, level = False, log.level
    log.setLevel("ERROR")  # warnings go to each result, and their number to the status table
    # One thread a patient: side by side they would fight for the cores, and results stay the same to the bit.
    with locked(out), threadpool_limits(1):
        try:
            clear_leftovers(out)
            for step in (step for step in _JOBS if step in task.config.steps):
                current = []
                try:
                    for job in _JOBS[step](patient, step, out):
                        try:
                            worked |= run_job(job, task.report, task.force)
                            current.append(job.folder)
                        except Exception as error:
                            causes.append(describe_failure(error))
                except Exception as error:
                    causes.append(describe_failure(error))
                for outdated in set(results_in(out, step)) - set(current):
                    discard(outdated)
        finally:
            log.setLevel(level)
        _discard_outdated_comparisons(out)
        results = results_in(out)
        status = Status(
            task.patient,
            "failed" if causes else "done" if results else "skipped",
            tuple(path.relative_to(out).as_posix() for path in results),
            len(
                {
                    text.removeprefix("From the result: ")
                    for p in results
                    for text in read_result(p).summary["warnings"]
                }
            ),
            " ".join(dict.fromkeys(causes + patient.notes)),
            worked,
        )
        status.save(task.out)
    return status
