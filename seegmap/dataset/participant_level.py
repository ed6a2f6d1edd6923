"""The participant level: every step for one patient."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from seegmap.dataset.config import Config
from seegmap.dataset.jobs import Job, Occupied, locked, run_job
from seegmap.dataset.owned import discard, own_summary, results_in
from seegmap.dataset.pages import update_pages
from seegmap.dataset.patient_files import Patient
from seegmap.dataset.registering import is_asked_for
from seegmap.dataset.remarks import Remark, describe_failure, remark
from seegmap.dataset.status import Status
from seegmap.dataset.steps import jobs_of, unreadable
from seegmap.errors import SeegmapError
from seegmap.io.events.review_table import Review, ReviewError
from seegmap.methods.table import STEPS, Method, Takes
from seegmap.notes import log
from seegmap.preprocessing.review import AllLeftOut
from seegmap.results.command_line import CommandLine
from seegmap.results.distinct_warnings import distinct_warnings
from seegmap.results.result_folder import read_result
from seegmap.threads import one_thread


@dataclass(frozen=True)
class Task:
    """All that a worker needs to process one patient. `inputs` are the files that the settings name."""

    root: Path
    out: Path
    patient: str
    config: Config
    report: bool
    force: bool
    inputs: tuple[Path, ...] = ()
    review: Review | None = None
    command: CommandLine | None = None


@dataclass
class _Outcome:
    """A step's current results, whether any had to be made, and why the step fails the patient."""

    current: list[Path] = field(default_factory=list)
    worked: bool = False
    causes: list[Remark] = field(default_factory=list)
    excused: list[Remark] = field(default_factory=list)  # failures that do not fail the patient

    @property
    def failure(self) -> str:
        """Why the step lacks a result, without any annotation's text."""
        return " ".join(dict.fromkeys(each.saved for each in (*self.causes, *self.excused)))


def run_patient(task: Task) -> Status:
    """Run a patient's steps. No failure escapes, and one step's does not stop the next."""
    out = task.out / task.patient
    patient = Patient(task.root, task.patient, task.config, task.report, task.review, task.command)
    # One thread a patient: side by side they would fight for the cores, and results stay the same to the bit.
    with locked(out), threadpool_limits(1), one_thread():
        earlier = results_in(out)
        with _only_errors_logged():
            steps = {each.command: _run_step(task, patient, each) for each in _in_order(task.config.steps)}
            outcomes = list(steps.values())
            _discard_outdated(task, earlier, [folder for each in outcomes for folder in each.current])
            failures = {step: each.failure for step, each in steps.items() if each.failure}
            drawn = update_pages(patient, out, failures, task.inputs, task.report, task.force)
            outcomes.append(_Outcome(worked=drawn))
        summaries = {
            path.relative_to(out).as_posix(): own_summary(task.out, path) for path in results_in(out)
        }
    status = _status(patient, outcomes, summaries)
    status.save(task.out)
    return status


def _in_order(steps: list[str]) -> list[Method]:
    """Return the chosen methods in the table's order, but registration first and comparison last."""
    chosen = (method for step, method in STEPS.items() if step in steps)
    return sorted(chosen, key=lambda method: (method.takes is not Takes.SCANS, method.takes is Takes.RESULT))


@contextmanager
def _only_errors_logged() -> Iterator[None]:
    """Keep warnings off the terminal. They go to each result, and their number to the status table."""
    level = log.level
    log.setLevel("ERROR")
    try:
        yield
    finally:
        log.setLevel(level)


def _run_step(task: Task, patient: Patient, method: Method) -> _Outcome:
    outcome, unusable = _run_jobs(task, patient, method)
    if method.takes is Takes.SCANS:
        failures = [cause.after("Not registered: ") for cause in outcome.causes]
        patient.warnings += failures
        if is_asked_for(patient):
            return replace(outcome, causes=failures)
        # The user did not ask for it, so the patient is done without it, in their own space.
        return replace(outcome, causes=[], excused=failures)
    # Unusable recordings fail a patient only when they leave the step without any result.
    if outcome.current:
        patient.warnings += unusable
    elif method.takes is not Takes.RESULT:
        outcome.causes += unusable + unreadable(patient, method.command)
        if method.takes is Takes.SEIZURES:
            outcome.causes += patient.missing
    return outcome


def _run_jobs(task: Task, patient: Patient, method: Method) -> tuple[_Outcome, list[Remark]]:
    """Run a step's jobs. The failures that are the recordings' fault are returned apart from the others."""
    outcome = _Outcome()
    unusable: list[Remark] = []
    try:
        for job in jobs_of(patient, method, task.out / task.patient):
            try:
                outcome.worked |= run_job(job, task.out, task.inputs, task.report, task.force)
                outcome.current.append(job.folder)
            except AllLeftOut:
                patient.note(f"The review leaves out every seizure, so there is no {method.command}.")
            except Exception as error:
                if blamed := _blame_recordings(error, job, patient):
                    unusable += blamed
                else:
                    outcome.causes.append(describe_failure(error))
    except Exception as error:  # in planning the jobs, as when several masks are found
        outcome.causes.append(describe_failure(error))
    return outcome, unusable


def _blame_recordings(error: Exception, job: Job, patient: Patient) -> list[Remark]:
    """Return a failure as remarks on the job's recordings, or none if it is not their fault."""
    if not isinstance(error, SeegmapError) or isinstance(error, Occupied | ReviewError):
        return []
    # A recording that was passed over for a cause of its own is not blamed for this one too.
    told = {warning.recording for warning in patient.warnings}
    names = [path.name for path in job.recordings]
    untold = [name for name in names if name not in told]
    return [describe_failure(error).about(name) for name in untold or names]


def _discard_outdated(task: Task, earlier: list[Path], current: list[Path]) -> None:
    """Remove results that a step no longer gives, and comparisons whose map was made again or removed."""
    # Comparisons come last, since their fate follows that of what they compare.
    for folder in sorted(set(earlier) - set(current), key=lambda each: each.name.startswith("compare")):
        step, _, source = folder.name.partition("-")
        outdated = step in task.config.steps
        if step == "compare" and not outdated:
            made_from = read_result(folder).summary["inputs"][0].get("fingerprint")
            outdated = own_summary(task.out, folder.with_name(source)).get("fingerprint") != made_from
        if outdated:
            discard(folder, f"{task.patient}_", task.inputs)


def _status(patient: Patient, outcomes: list[_Outcome], summaries: dict[str, dict[str, Any]]) -> Status:
    """Return how a patient fared. The message gives the causes of failure, then warnings, then notes."""
    causes = [cause for each in outcomes for cause in each.causes]
    # A result that was up to date remembers which recordings it lacks.
    remembered = [
        remark(text) for each in summaries.values() for text in each.get("passed_over", {}).values()
    ]
    # Sorted, so that the message is the same whether the results were made now or earlier.
    warnings = sorted([*remembered, *patient.warnings], key=lambda warning: warning.saved)
    said = dict.fromkeys(each.saved for each in (*causes, *warnings, *patient.notes))
    for_terminal = {each.saved: each.for_terminal for each in (*patient.notes, *warnings, *causes)}
    return Status(
        patient.name,
        _status_word(has_failed=bool(causes), has_results=bool(summaries)),
        results=tuple(summaries),
        n_warnings=len(distinct_warnings(list(summaries.values()))),
        message=" ".join(said),
        worked=any(each.worked for each in outcomes),
        doubtful=bool(warnings),
        for_terminal=" ".join(for_terminal[text] for text in said),
    )


def _status_word(has_failed: bool, has_results: bool) -> str:
    if has_failed:
        return "failed"
    return "done" if has_results else "skipped"
