"""The job that calls a method on an implantation's recordings, and carries on without the unusable ones."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from inspect import signature
from pathlib import Path
from typing import Any

from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.dataset.jobs import Job
from seegmap.dataset.patient_files import Patient, files_behind, run_of
from seegmap.dataset.registering import mask_for, registered
from seegmap.dataset.remarks import Remark, describe_failure
from seegmap.errors import SeegmapError, UsageError
from seegmap.io.events.review_table import ReviewError
from seegmap.io.start_times import scans_tables
from seegmap.methods.table import Method, Takes
from seegmap.preprocessing.review import AllLeftOut
from seegmap.results.base import Result
from seegmap.results.command_line import with_command

# What a lacking recording puts in doubt: which seizures are analysed, which time, or which signal.
_LACKING = {Takes.SEIZURES: Code.ONSET, Takes.SEIZURE_FREE: Code.TIME, Takes.RECORDINGS: Code.SIGNAL}
_ONE_FOR_EACH_RECORDING = ("onset", "baseline_file")
_OF_THE_OWN_SPACE = ("space", "units", "anat")


def recording_job(
    patient: Patient,
    method: Method,
    out: Path,
    folder: Path,
    recordings: list[Path],
    lacking: Sequence[Remark] = (),
    **keywords: object,
) -> Job:
    """Return the job that calls a method on recordings. `keywords` outrank the patient's settings.

    The result warns of what is `lacking`, and of each recording that turns out to be unusable.
    """
    step = method.command
    electrodes, options = _inputs(patient, method, out, recordings, keywords)
    warnings = [each.saved for each in lacking]
    if patient.review_of(recordings, step) and not _accepts(method, "review"):
        warnings.append(f"The review is not applied to {step}, which goes by the marks and `onset` alone.")
    analysis = _Analysis(patient, method, recordings, electrodes, options, warnings)
    return Job(
        folder, analysis.files(), analysis.made_from(), analysis.compute, recordings, analysis.passed_over
    )


def _accepts(method: Method, keyword: str) -> bool:
    return keyword in signature(method.load_function()).parameters


def _inputs(
    patient: Patient, method: Method, out: Path, recordings: list[Path], keywords: dict[str, object]
) -> tuple[object, dict[str, Any]]:
    """Return a method's electrodes and keyword arguments, in MNI space if the patient is registered."""
    config = patient.config
    options = config.options(method.command) | keywords
    for key in method.files:
        options[key] = mask_for(patient, out, recordings) if key == "resection" else config.entries.get(key)
    options = {key: value for key, value in options.items() if value is not None}
    electrodes = config.entries.get("electrodes")

    registration = registered(patient, out, recordings)
    if registration and registration.electrodes:
        electrodes = registration.electrodes
        # These describe the coordinates that went into the registration, and are false of what came out.
        options = {key: value for key, value in options.items() if key not in _OF_THE_OWN_SPACE}
    if registration and registration.resection and "resection" in method.files:
        options["resection"] = registration.resection
    return electrodes, options


@dataclass(frozen=True)
class _Analysis:
    """A method with all of its arguments. `compute` fills `passed_over`."""

    patient: Patient
    method: Method
    recordings: list[Path]
    electrodes: object
    options: dict[str, Any]
    warnings: list[str]
    passed_over: dict[str, str] = field(default_factory=dict)

    def files(self) -> list[Path]:
        """Return every file that the result is made from."""
        files = files_behind(self.recordings)
        for value in (self.electrodes, *self.options.values()):
            files += [each for each in as_list(value) if isinstance(each, Path)]
        if self.method.takes is Takes.RECORDINGS:  # these methods read when each recording started
            files += dict.fromkeys(table for path in self.recordings for table in scans_tables(path))
        return files

    def made_from(self) -> list[object]:
        """Return all else that it is made from. A change to this layout makes every saved result again."""
        settings = self.patient.config.settings(self.method.command)
        names = [path.name for path in self.recordings]
        made_from: list[object] = [asdict(settings), self.options, self.electrodes, names, self.warnings]
        if context := self.method.load_context():
            made_from = [made_from, *map(context, self.recordings)]
        if self.patient.review and _accepts(self.method, "review"):
            # Only what this patient's rows say counts, so another's correction makes nothing again.
            made_from.append([row.cells for row in self.patient.review.rows])
        return made_from

    def compute(self) -> Result:
        """Return the result of the usable recordings, with a warning for each that it lacks."""
        unusable: dict[str, Remark] = {}
        try:
            result = without_unusable(self._call, self.recordings, unusable)
        finally:  # the status names them even if the rest fail too
            self.patient.warnings += unusable.values()
        self.passed_over.update({name: cause.saved for name, cause in unusable.items()})
        for text in (*self.warnings, *self.passed_over.values()):
            result.notes.warn(text, _LACKING[self.method.takes])
        if self.method.takes is Takes.SEIZURES:
            self._attach_command(result)
        return result

    def _call(self, chosen: list[Path]) -> Result:
        """Call the method on some of the recordings."""
        step, options = self.method.command, dict(self.options)
        for key in _ONE_FOR_EACH_RECORDING:
            values = as_list(options.get(key))
            if len(self.recordings) > 1 and len(values) == len(self.recordings):
                # Each value stays with its own recording when others are left out.
                by_recording = dict(zip(self.recordings, values, strict=True))
                options[key] = [by_recording[path] for path in chosen]
        if _accepts(self.method, "traces"):  # they change no number, so they are no part of `made_from`
            options["traces"] = self.patient.report
        if _accepts(self.method, "review"):
            options["review"] = self.patient.review_of(chosen, step)
        return self.method.load_function()(
            chosen, self.electrodes, self.patient.config.settings(step), **options
        )

    def _attach_command(self, result: Result) -> None:
        """Give the page the command that runs this patient again with a corrected review."""
        if self.patient.command is None:
            return
        shown = {run_of(path) for path in self.recordings if path.name not in self.passed_over}
        rows = self.patient.review.rows if self.patient.review else ()
        # The page's review replaces the patient's, so it must carry the rows of runs that it does not show.
        others = tuple(row.cells for row in rows if row.recording not in shown)
        with_command(result, replace(self.patient.command, other_rows=others))


def without_unusable(
    call: Callable[[list[Path]], Result], recordings: list[Path], unusable: dict[str, Remark]
) -> Result:
    """Return the result of those recordings that can be used, and put the others in `unusable`."""
    try:
        return call(recordings)
    except SeegmapError as error:
        if len(recordings) == 1 or isinstance(error, UsageError | ReviewError):
            raise
        # The message usually starts with the recording's name, which saves trying the others.
        named = [path for path in recordings if str(error).startswith(f"{path.name}:")]
        failing = _failing_alone(call, named or recordings)
        if not failing or len(failing) == len(recordings):
            raise
    unusable |= failing
    return without_unusable(call, [path for path in recordings if path.name not in failing], unusable)


def _failing_alone(call: Callable[[list[Path]], Result], suspects: list[Path]) -> dict[str, Remark]:
    """Return the cause for each recording that also fails by itself. Only such a one is to blame."""
    failing = {}
    for path in suspects:
        try:
            call([path])
        except AllLeftOut:
            pass  # the review's choice, and no fault of the recording
        except SeegmapError as error:
            failing[path.name] = describe_failure(error).about(path.name)
    return failing
