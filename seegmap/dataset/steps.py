"""The jobs of one step for one patient. They follow from what the step's method takes."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

from seegmap.checks import as_list
from seegmap.dataset.jobs import Job
from seegmap.dataset.owned import label_of, own_summary, results_in
from seegmap.dataset.patient_files import Patient, is_ictal
from seegmap.dataset.recording_job import recording_job
from seegmap.dataset.registering import mask_for, register_jobs, registered
from seegmap.dataset.remarks import Remark, remark
from seegmap.errors import SeegmapError
from seegmap.io.events.stimulation import declares_stimulation
from seegmap.io.results.write_folder import SUMMARY
from seegmap.methods.table import STEPS, Method, Takes
from seegmap.results.result_folder import read_result


def jobs_of(patient: Patient, method: Method, out: Path) -> Iterator[Job]:
    """Yield a step's jobs, whose folders lie in `out`, and tell the patient what they pass over."""
    return _JOBS[method.takes](patient, method, out)


def _is_stimulated(path: Path) -> bool:
    try:
        return declares_stimulation(path)
    except SeegmapError:
        return False  # a sidecar that cannot be read is reported when the recording is opened


def _at_rest(recordings: list[Path]) -> list[Path]:
    """Return the runs without stimulation. If there are none, all serve, less their marked stimulation."""
    return [path for path in recordings if not _is_stimulated(path)] or recordings


def _note_stimulation_runs(patient: Patient, step: str, places: dict[Path, list[Path]]) -> None:
    used = {path for recordings in places.values() for path in recordings}
    for path in patient.readable(step):
        if path not in used and _is_stimulated(path):
            patient.note(f"{path.name} is passed over for {step}: it is a run of electrical stimulation.")


def _places(patient: Patient, method: Method, out: Path) -> dict[Path, list[Path]]:
    """Return the folder of each of a method's results, with the recordings that it is made from."""
    step = method.command
    if method.takes is Takes.SEIZURE_FREE:
        seizures = patient.seizures(step)
        free = [path for path in patient.readable(step) if path not in seizures and not is_ictal(path)]
        return {out / f"{step}-{label_of(path) or 'recording'}": [path] for path in _at_rest(free)}
    if method.takes is Takes.SEIZURES:
        implantations = patient.implantations(patient.seizures(step))
        return {out / name / step: recordings for name, recordings in implantations.items()}
    implantations = patient.implantations(patient.readable(step))
    return {out / name / step: _at_rest(recordings) for name, recordings in implantations.items()}


def unreadable(patient: Patient, step: str) -> list[Remark]:
    """Return a remark on each recording that a step cannot open."""
    failures = {path.name: patient.survey(path, step).failure for path in patient.recordings}
    return [failure.about(name) for name, failure in failures.items() if failure]


def _seizure_jobs(patient: Patient, method: Method, out: Path) -> Iterator[Job]:
    step = method.command
    seizures = patient.seizures(step)
    lacking = unreadable(patient, step) + patient.missing
    unmarked = [path for path in patient.readable(step) if path not in seizures]
    for path in unmarked:
        if suspicion := patient.suspicion(path, step):
            lacking.append(suspicion.about(path.name))
        elif any(row.use for row in patient.rows_of(path)):
            patient.warnings.append(
                remark(f"{path.name} has no onset, so its row of the review has no effect.")
            )
        else:
            patient.note(f"{path.name} is passed over for seizures: none is marked.")
    patient.warnings += lacking
    if not seizures and not lacking:
        patient.note("No seizure is marked in any recording; --steps biomarkers needs none.")
    for folder, recordings in _places(patient, method, out).items():
        onsets = [patient.onset_of(path, step) for path in recordings]
        yield recording_job(patient, method, out, folder, recordings, lacking, onset=onsets)


def _seizure_free_jobs(patient: Patient, method: Method, out: Path) -> Iterator[Job]:
    step = method.command
    seizures, places = patient.seizures(step), _places(patient, method, out)
    patient.warnings += unreadable(patient, step)
    for path in patient.readable(step):
        if path in seizures or is_ictal(path):
            why = "it holds a seizure" if path in seizures else "its task is ictal"
            patient.note(f"{path.name} is passed over for {step}: {why}.")
    _note_stimulation_runs(patient, step, places)
    if not places:
        patient.note(f"No usable recording is free of seizures, so there are no {step}.")
    for folder, (path,) in places.items():
        warnings = []
        if suspicion := patient.suspicion(path, step):
            warnings.append(suspicion.after(f"{path.name} is taken as free of seizures: "))
        patient.warnings += warnings
        # The patient's settings may hold these three for the seizures, and they mean nothing here.
        yield recording_job(
            patient, method, out, folder, [path], warnings, onset=None, baseline=None, baseline_file=None
        )


def _all_recordings_jobs(patient: Patient, method: Method, out: Path) -> Iterator[Job]:
    lacking = unreadable(patient, method.command)
    patient.warnings += lacking
    places = _places(patient, method, out)
    _note_stimulation_runs(patient, method.command, places)
    for folder, recordings in places.items():
        onsets = [patient.onset_of(path, method.command) for path in recordings]
        yield recording_job(
            patient, method, out, folder, recordings, lacking, onset=onsets, baseline=None, baseline_file=None
        )


def _compare_jobs(patient: Patient, method: Method, out: Path) -> Iterator[Job]:
    sources = {name: each for name, each in STEPS.items() if each.compared}
    if patient.config.steps == [method.command] and not any(results_in(out, name) for name in sources):
        patient.note(f"There is no {' or '.join(sources)} to compare yet.")
    for source in sources.values():
        for result, recordings in _places(patient, source, out).items():
            if not own_summary(out.parent, result):
                continue
            if job := _compare_job(patient, method, out, result, recordings):
                yield job
            else:
                patient.note("No labels or resection mask, so nothing to compare with.")


def _compare_job(
    patient: Patient, method: Method, out: Path, result: Path, recordings: list[Path]
) -> Job | None:
    """Return the comparison of one result, or None if there is nothing to compare it with."""
    passed_over = own_summary(out.parent, result).get("passed_over", ())
    labels = patient.labels([path for path in recordings if path.name not in passed_over])
    registration, mask = None, None
    if read_result(result).space:  # without coordinates, only the labels can be used
        registration = registered(patient, out, recordings)
        mask = mask_for(patient, out, recordings)
    if not (labels or mask or (registration and registration.resection)):
        return None

    anat = patient.config.entries.get("anat")
    summaries = [result / f"{patient.name}_{SUMMARY}"]
    registration_folder = None
    if registration:
        registration_folder = registration.folder
        summaries.append(registration.folder / f"{patient.name}_{SUMMARY}")
        if registration.electrodes:  # the result is in MNI space, and no longer in that of `anat`
            anat = None
    settings = patient.config.settings(method.command)
    compute = partial(
        method.load_function(), result, mask, labels, settings, anat=anat, registration=registration_folder
    )
    files = [*summaries, *labels, *as_list(mask), *as_list(anat)]
    return Job(result.with_name(f"{method.command}-{result.name}"), files, asdict(settings), compute)


_JOBS = {
    Takes.SEIZURES: _seizure_jobs,
    Takes.RECORDINGS: _all_recordings_jobs,
    Takes.SEIZURE_FREE: _seizure_free_jobs,
    Takes.SCANS: register_jobs,
    Takes.RESULT: _compare_jobs,
}
