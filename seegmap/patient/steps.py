"""Running one patient's steps into a folder, so that one's failure loses no other."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.atlases import atlas_image
from seegmap.io.events.annotations import marked_seizures
from seegmap.io.events.review_names import named_recordings, rows_by_recording
from seegmap.io.events.review_table import ReviewError, read_review
from seegmap.io.inputs import ElectrodesLike, Recordings, electrodes_input, is_absent, optional_image
from seegmap.io.recordings.formats import open_recording
from seegmap.io.results.write_folder import Folder
from seegmap.io.sidecars import apply_sidecars
from seegmap.methods.compare.registered import MNI_CONTACTS
from seegmap.methods.register.plan import ONLY_REGISTERED, Plan
from seegmap.methods.table import METHODS, PATIENT_STEPS, Method, Takes
from seegmap.notes import Notes, log
from seegmap.patient.registration_plan import PlannedRegistration, plan_registration
from seegmap.preprocessing.input_options import InputOptions
from seegmap.results.base import Result
from seegmap.save import write_result

ENOUGH_MINUTES = 1.0  # free of seizures, for a count of spikes in the seizures' own recordings
_OF_SEIZURES = ("baseline", "baseline_file", "onset", "review")


class _NotWritten(SeegmapError):
    """A result could not be saved. That ends the run, which would else replace a good step with none."""


@dataclass
class Steps:
    """A run in progress. `reading` are the input options, and `settings` each method's by its command."""

    folder: Folder
    recordings: Recordings
    electrodes: ElectrodesLike | None
    reading: dict[str, Any]
    settings: Mapping[str, Any]
    traces: bool
    notes: Notes = field(default_factory=Notes)
    done: dict[str, Result] = field(default_factory=dict)
    errors: dict[str, SeegmapError] = field(default_factory=dict)

    def attempt(self, name: str, compute: Callable[[], Result | None]) -> Result | None:
        """Run a step and save its result, or record why that failed."""
        log.info("Step: %s", name)
        try:
            if (result := compute()) is not None:
                self._save(name, result)
            return result
        except (_NotWritten, ReviewError):
            raise
        except Exception as error:  # even a fault of our own must not lose the other steps
            shutil.rmtree(self.folder.path / name, ignore_errors=True)
            self.errors[name] = self._as_reported(error)
            log.warning("The step %s failed: %s", name, self.errors[name].message)
            return None

    def _save(self, name: str, result: Result) -> None:
        try:
            write_result(result, self.folder.subfolder(name), report=False, traces=self.traces)
        except OSError as error:
            raise _NotWritten(
                f"The step {name} could not be written ({error.strerror or type(error).__name__}), so "
                "nothing was saved or replaced. Free some space, or change --out."
            ) from error
        self.done[name] = result

    def _as_reported(self, error: Exception) -> SeegmapError:
        """Return a step's error without the path of the hidden folder that is being written."""
        known = error if isinstance(error, SeegmapError) else SeegmapError(f"{type(error).__name__}: {error}")
        if str(self.folder.path) not in known.message:
            return known
        hidden = str(self.folder.path / "_")[:-1]
        message, public = (text.replace(hidden, "") for text in (known.message, known.public))
        return SeegmapError(message, public, code=known.code, channels=known.channels)

    def read_review(self) -> None:
        """Read the review once, and refuse a row that matches no recording before any step takes time."""
        options = InputOptions(**self.reading)
        self.reading.pop("review", None)
        if is_absent(options.review):
            return
        self.reading["review"] = review = read_review(options.review)
        given = as_list(self.recordings)
        opened = [open_recording(each, options.allow_truncated, options.encoding) for each in given]
        rows_by_recording(review, named_recordings(opened))

    @property
    def reviewed(self) -> dict[str, Any]:
        """The entries of summary.json on the review, from the first step that analysed seizures."""
        results = [result for name, result in self.done.items() if name in ("map", "activation")]
        if "review" not in self.reading or not results:
            return {}
        summary = results[0].summary
        keys = ("recording", "onset", "review")
        return {
            "reviewed_seizures": [{key: each[key] for key in keys} for each in summary["inputs"]],
            "left_out_seizures": summary.get("left_out_seizures", []),
        }

    def register(self, post: object, resection: object) -> dict[str, Any]:
        """Register the patient's own MRIs, if there are any, and return what `compare` is to be given."""
        options, settings = InputOptions(**self.reading), self.settings["register"]
        anat, later, mask = (
            optional_image(*each)
            for each in ((options.anat, "anat"), (post, "post"), (resection, "resection"))
        )
        if anat is None and later is None:
            return {} if mask is None else {"resection": mask}
        planned = PlannedRegistration(Plan(settings, mask=mask))

        def compute() -> Result | None:
            nonlocal planned
            table = None if is_absent(self.electrodes) else electrodes_input(self.electrodes)
            planned = plan_registration(self.recordings, table, options, (anat, later, mask), settings)
            return planned.plan.register() if planned.plan.anat or later else None

        result = self.attempt("register", compute)
        plan = planned.plan
        if planned.contact_space == "mni" and plan.anat:
            self.reading["anat"] = None  # the maps are not in its space
        if result is None:
            return self._unregistered(planned)
        registration = self.folder.path / "register"
        if plan.contacts and atlas_image(as_list(options.atlas)):
            self.notes.note("The results stay in the patient's own space, which is that of the given atlas.")
        elif plan.contacts:
            self.electrodes = registration / f"{MNI_CONTACTS}.tsv"
            self.reading |= {"space": None, "units": None, "anat": None}
        if plan.mask_fits("mni"):
            return {"registration": registration, "resection": mask}
        return {"registration": registration} if result.summary["resection"] else {}

    def _unregistered(self, planned: PlannedRegistration) -> dict[str, Any]:
        plan, failed = planned.plan, "register" in self.errors
        if failed and plan.contacts:
            self.notes.warn("Without a registration, the results are in the patient's own space.", Code.SPACE)
        if plan.mask is None:
            return {}
        if not failed or plan.mask_fits(planned.contact_space):
            return {"resection": plan.mask}
        self.notes.warn(plan.unplaced or ONLY_REGISTERED, Code.SPACE)
        return {}

    def analyse(self, interictal: Recordings | None) -> None:
        """Run every method that reads recordings."""
        has_seizure = self._has_seizure()
        if not has_seizure:
            self.notes.warn(
                "No seizure is marked in the recordings, so none is analysed. See --onset.", Code.ONSET
            )
        for method in PATIENT_STEPS.values():
            if method.takes is Takes.SEIZURES and has_seizure:
                self.attempt(method.command, partial(self._call, method, self.recordings))
            elif method.takes is Takes.RECORDINGS and as_list(interictal):
                self.attempt(method.command, partial(self._call, method, interictal, _OF_SEIZURES))
            elif method.takes is Takes.RECORDINGS:
                self.attempt(method.command, partial(self._between_seizures, method, has_seizure))

    def _call(self, method: Method, recordings: object, without: tuple[str, ...] = ()) -> Result:
        options = {name: value for name, value in self.reading.items() if name not in without}
        if method.takes is Takes.SEIZURES:
            options["traces"] = self.traces
        return method.load_function()(recordings, self.electrodes, self.settings[method.command], **options)

    def _has_seizure(self) -> bool:
        options = InputOptions(**self.reading)
        rows = () if options.review is None else read_review(options.review).rows
        if options.onset is not None or any(row.onset is not None for row in rows):
            return True
        for each in as_list(self.recordings):
            recording = open_recording(each, options.allow_truncated, options.encoding)
            apply_sidecars(recording)
            if marked_seizures(recording):
                return True
        return False

    def _between_seizures(self, method: Method, has_seizure: bool) -> Result | None:
        try:
            result = self._call(method, self.recordings, ("baseline", "baseline_file"))
            if not has_seizure or result.summary["minutes"] >= ENOUGH_MINUTES:
                return result
        except SeegmapError as error:
            if not has_seizure or error.code != Code.NO_TIME_LEFT:
                raise
        self.notes.warn(
            f"The step {method.command} was left out, since the recordings hold under a minute that is clear "
            "of seizures. Give a recording without seizures with --interictal.",
            Code.SKIPPED_STEP,
        )
        return None

    def compare(self, cavity: dict[str, Any], labels: object) -> None:
        """Compare each result with the cavity and the labels, where there are any."""
        for name in [name for name in self.done if METHODS[name].compared]:
            given, settings = cavity, self.settings["compare"]
            if cavity and not self.done[name].summary["space"]:
                self.notes.warn(
                    "The contacts have no coordinates, so the resection mask is not used.", Code.SPACE
                )
                given = {}
            if "resection" not in given:  # the registration has read the mask already
                settings = type(settings)(margin=settings.margin)
            if given or as_list(labels):
                compare = METHODS["compare"].load_function()
                self.attempt(
                    "compare" if name == "map" else f"compare-{name}",
                    partial(compare, self.folder.path / name, labels=labels, settings=settings, **given),
                )
