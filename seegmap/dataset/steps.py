"""The jobs of one step for one patient. They follow from what the step's method takes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from inspect import signature
from pathlib import Path

from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.dataset.jobs import Job
from seegmap.dataset.owned import label_of, own_summary, results_in
from seegmap.dataset.patient_files import Patient, files_behind, is_ictal, run_of
from seegmap.dataset.registering import mask_for, register_jobs, registered
from seegmap.dataset.remarks import Remark, describe_failure, remark
from seegmap.errors import SeegmapError, UsageError
from seegmap.io.events.review_table import ReviewError
from seegmap.io.events.stimulation import declares_stimulation
from seegmap.io.results.write_folder import SUMMARY
from seegmap.io.start_times import scans_tables
from seegmap.methods.table import STEPS, Method, Takes
from seegmap.preprocessing.review import AllLeftOut
from seegmap.results.base import Result
from seegmap.results.command_line import with_command
from seegmap.results.result_folder import read_result

# What a doubt about a recording puts in doubt: which seizures are analysed, which time, or which signal.
_LACKING = {Takes.SEIZURES: Code.ONSET, Takes.SEIZURE_FREE: Code.TIME, Takes.RECORDINGS: Code.SIGNAL}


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
        return {
            out / name / step: some for name, some in patient.implantations(patient.seizures(step)).items()
        }
    implantations = patient.implantations(patient.readable(step))
    return {out / name / step: _at_rest(some) for name, some in implantations.items()}


def _without_unusable(
    call: Callable[[list[Path]], Result], recordings: list[Path], unusable: dict[str, Remark]
) -> Result:
    """Return the result of those recordings that can be used, and put the others in `unusable`."""
    try:
        return call(recordings)
    except SeegmapError as error:
        if len(recordings) == 1 or isinstance(error, UsageError | ReviewError):
            raise
        # Only a recording that also fails alone is to blame. The message usually names it.
        failing = {}
        for path in [path for path in recordings if str(error).startswith(f"{path.name}:")] or recordings:
            try:
                call([path])
            except AllLeftOut:
                pass
            except SeegmapError as own:
                failing[path.name] = describe_failure(own).about(path.name)
        if len(failing) in (0, len(recordings)):
            raise
    unusable |= failing
    return _without_unusable(call, [path for path in recordings if path.name not in failing], unusable)


def _recording_job(
    patient: Patient,
    method: Method,
    out: Path,
    folder: Path,
    recordings: list[Path],
    lacking: Sequence[Remark] = (),
    **more: object,
) -> Job:
    """Return the job that calls a method on recordings. `more` are further keyword arguments.

    The result warns of what is `lacking`, and of each recording that turns out to be unusable.
    """
    config, step = patient.config, method.command
    more |= {
        key: mask_for(patient, out, recordings) if key == "resection" else config.entries.get(key)
        for key in method.files
    }
    options = {key: value for key, value in (config.options(step) | more).items() if value is not None}
    electrodes, settings = config.entries.get("electrodes"), config.settings(step)
    if moved := registered(patient, out, recordings):
        if moved.electrodes:
            electrodes = moved.electrodes
            options = {key: value for key, value in options.items() if key not in ("space", "units", "anat")}
        if moved.resection and "resection" in method.files:
            options["resection"] = moved.resection
    named = [
        path for value in (electrodes, *options.values()) for path in as_list(value) if isinstance(path, Path)
    ]
    if method.takes is Takes.RECORDINGS:
        named += dict.fromkeys(table for path in recordings for table in scans_tables(path))
    warnings = [each.saved for each in lacking]
    takes = signature(method.load_function()).parameters
    review = patient.review_of(recordings, step)
    if review and "review" not in takes:
        warnings.append(f"The review is not applied to {step}, which goes by the marks and `onset` alone.")
    made_from: list[object] = [
        asdict(settings),
        options,
        electrodes,
        [path.name for path in recordings],
        warnings,
    ]
    if context := method.load_context():
        made_from = [made_from, *map(context, recordings)]
    if patient.review and "review" in takes:
        # Only what this patient's rows say counts, so another's correction makes nothing again.
        made_from.append([row.cells for row in patient.review.rows])
    passed_over: dict[str, str] = {}

    def call(some: list[Path]) -> Result:
        of_each = {
            key: [values[recordings.index(path)] for path in some]
            for key in ("onset", "baseline_file")
            if len(values := as_list(options.get(key))) == len(recordings) > 1
        }
        # Traces change no number, so they are no part of what the result is made from.
        own = {"traces": patient.report, "review": patient.review_of(some, step)}
        own = {key: value for key, value in own.items() if key in takes}
        return method.load_function()(some, electrodes, settings, **options | of_each | own)

    def compute() -> Result:
        unusable: dict[str, Remark] = {}
        try:
            result = _without_unusable(call, recordings, unusable)
        finally:
            patient.warnings += unusable.values()
        passed_over.update({name: cause.saved for name, cause in unusable.items()})
        for text in (*warnings, *passed_over.values()):
            result.notes.warn(text, _LACKING[method.takes])
        if patient.command and method.takes is Takes.SEIZURES:
            shown = {run_of(path) for path in recordings if path.name not in unusable}
            rows = patient.review.rows if patient.review else ()
            others = tuple(row.cells for row in rows if row.recording not in shown)
            with_command(result, replace(patient.command, other_rows=others))
        return result

    return Job(folder, files_behind(recordings) + named, made_from, compute, recordings, passed_over)


def unreadable(patient: Patient, step: str) -> list[Remark]:
    """Return a remark on each recording that a step cannot open."""
    failures = {path.name: patient.survey(path, step).failure for path in patient.recordings}
    return [failure.about(name) for name, failure in failures.items() if failure]


def _seizure_jobs(patient: Patient, method: Method, out: Path) -> Iterator[Job]:
    step = method.command
    seizures = patient.seizures(step)
    lacking = unreadable(patient, step) + patient.missing
    for path in (path for path in patient.readable(step) if path not in seizures):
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
        yield _recording_job(patient, method, out, folder, recordings, lacking, onset=onsets)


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
        if warning := patient.suspicion(path, step):
            head = f"{path.name} is taken as free of seizures: "
            warnings.append(Remark(head + warning.saved, head + warning.for_terminal))
        patient.warnings += warnings
        yield _recording_job(
            patient, method, out, folder, [path], warnings, onset=None, baseline=None, baseline_file=None
        )


def _all_recordings_jobs(patient: Patient, method: Method, out: Path) -> Iterator[Job]:
    lacking = unreadable(patient, method.command)
    patient.warnings += lacking
    places = _places(patient, method, out)
    _note_stimulation_runs(patient, method.command, places)
    for folder, recordings in places.items():
        onsets = [patient.onset_of(path, method.command) for path in recordings]
        yield _recording_job(
            patient, method, out, folder, recordings, lacking, onset=onsets, baseline=None, baseline_file=None
        )


def _compare_jobs(patient: Patient, method: Method, out: Path) -> Iterator[Job]:
    step, sources = method.command, {name: each for name, each in STEPS.items() if each.compared}
    settings, anat = patient.config.settings(step), patient.config.entries.get("anat")
    if patient.config.steps == [step] and not any(results_in(out, name) for name in sources):
        patient.note(f"There is no {' or '.join(sources)} to compare yet.")
    places = (place for source in sources.values() for place in _places(patient, source, out).items())
    for result, recordings in places:
        if not (saved := own_summary(out.parent, result)):
            continue
        labels = patient.labels(
            [path for path in recordings if path.name not in saved.get("passed_over", ())]
        )
        placed = read_result(result).space
        moved = registered(patient, out, recordings) if placed else None
        mask = mask_for(patient, out, recordings) if placed else None
        if labels or mask or (moved and moved.resection):
            scan, registration = None if moved and moved.electrodes else anat, moved and moved.folder
            compute = partial(
                method.load_function(), result, mask, labels, settings, anat=scan, registration=registration
            )
            summaries = [folder / f"{patient.name}_{SUMMARY}" for folder in (result, registration) if folder]
            files = [*summaries, *labels, *as_list(mask), *as_list(scan)]
            yield Job(result.with_name(f"{step}-{result.name}"), files, asdict(settings), compute)
        else:
            patient.note("No labels or resection mask, so nothing to compare with.")


_JOBS = {
    Takes.SEIZURES: _seizure_jobs,
    Takes.RECORDINGS: _all_recordings_jobs,
    Takes.SEIZURE_FREE: _seizure_free_jobs,
    Takes.SCANS: register_jobs,
    Takes.RESULT: _compare_jobs,
}
