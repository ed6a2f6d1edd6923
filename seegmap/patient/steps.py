"""Running one patient's steps into a folder, so that one's failure loses no other."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.atlases import atlas_image
from seegmap.io.events.annotations import marked_seizures
from seegmap.io.events.review_names import named_recordings, rows_by_recording
from seegmap.io.events.review_table import ReviewError, read_review
from seegmap.io.inputs import ElectrodesLike, Input, Recordings, electrodes_input, is_absent, optional_image
from seegmap.io.results.write_folder import Folder
from seegmap.io.sidecars import apply_sidecars
from seegmap.methods.compare.registered import MNI_CONTACTS
from seegmap.methods.register.plan import ONLY_REGISTERED, Plan
from seegmap.methods.table import METHODS, PATIENT_STEPS, Method, Takes
from seegmap.notes import Notes, log
from seegmap.patient.registration_plan import PlannedRegistration, plan_registration
from seegmap.preprocessing.input_options import InputKeywords, InputOptions
from seegmap.preprocessing.kept_open import fresh_recording
from seegmap.results.base import Result
from seegmap.save import write_result

ENOUGH_MINUTES = 1.0  # free of seizures, for a count of spikes in the seizures' own recordings
_OF_BASELINES = ("baseline", "baseline_file")
# These options describe the seizures' recordings. In an interictal one, an onset would cut out good time.
_OF_SEIZURES = (*_OF_BASELINES, "onset", "review")


class _NotWritten(SeegmapError):
    """A result could not be saved. That ends the run, which would else replace a good step with none."""


@dataclass(frozen=True)
class Cavity:
    """What `compare` is given of the surgery: a mask in the results' space, a registration, or both."""

    resection: Input | None = None
    registration: Path | None = None

    @property
    def is_known(self) -> bool:
        """Whether there is a cavity to compare with."""
        return self.resection is not None or self.registration is not None


@dataclass
class Steps:
    """A run in progress. `reading` are the input options, and `settings` each method's by its command."""

    folder: Folder
    recordings: Recordings
    electrodes: ElectrodesLike | None
    reading: InputKeywords
    settings: Mapping[str, Any]
    traces: bool
    notes: Notes = field(default_factory=Notes)
    done: dict[str, Result] = field(default_factory=dict)
    errors: dict[str, SeegmapError] = field(default_factory=dict)

    def attempt(self, name: str, compute: Callable[[], Result | None]) -> Result | None:
        """Run a step and save its result, or record why that failed."""
        log.info("Step: %s", name)
        try:
            result = compute()
            if result is not None:
                self._save(name, result)
            return result
        except (_NotWritten, ReviewError):
            raise
        except Exception as error:  # even a fault of our own must not lose the other steps
            # A half-written folder would pass for a result.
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
        hidden = str(self.folder.path / "_")[:-1]  # with the separator that follows it
        message, public = (text.replace(hidden, "") for text in (known.message, known.public))
        return SeegmapError(message, public, code=known.code, channels=known.channels)

    def read_review(self) -> None:
        """Read the review once, and refuse a row that matches no recording before any step takes time."""
        options = InputOptions(**self.reading)
        self.reading.pop("review", None)
        if is_absent(options.review):
            return
        review = read_review(options.review)
        self.reading["review"] = review
        opened = [fresh_recording(each, options) for each in as_list(self.recordings)]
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

    def register(self, post: object, resection: object) -> Cavity:
        """Register the patient's own MRIs, if there are any, and return what `compare` is to be given."""
        options = InputOptions(**self.reading)
        settings = self.settings["register"]
        anat = optional_image(options.anat, "anat")
        later = optional_image(post, "post")
        mask = optional_image(resection, "resection")
        if anat is None and later is None:
            return Cavity(mask)
        # Planning reads files and so can fail too. This plan then stands.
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
            # These described the patient's own table. The registered one declares its space itself.
            self.reading.update({"space": None, "units": None, "anat": None})
        # A mask in MNI space is used as it is. One that was drawn on an MRI is in the registration.
        if plan.mask_fits("mni"):
            return Cavity(mask, registration)
        if result.summary["resection"]:
            return Cavity(registration=registration)
        return Cavity()

    def _unregistered(self, planned: PlannedRegistration) -> Cavity:
        """Return the mask if it can be laid on the contacts as they are."""
        plan = planned.plan
        failed = "register" in self.errors
        if failed and plan.contacts:
            self.notes.warn("Without a registration, the results are in the patient's own space.", Code.SPACE)
        if plan.mask is None:
            return Cavity()
        if not failed or plan.mask_fits(planned.contact_space):
            return Cavity(plan.mask)
        self.notes.warn(plan.unplaced or ONLY_REGISTERED, Code.SPACE)
        return Cavity()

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
            recording = fresh_recording(each, options)
            apply_sidecars(recording)
            if marked_seizures(recording):
                return True
        return False

    def _between_seizures(self, method: Method, has_seizure: bool) -> Result | None:
        """Run an interictal method on the seizures' own recordings. Too little time is no failure."""
        try:
            result = self._call(method, self.recordings, _OF_BASELINES)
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

    def compare(self, cavity: Cavity, labels: object) -> None:
        """Compare each result with the cavity and the labels, where there are any."""
        compared = [name for name in self.done if METHODS[name].compared]
        for name in compared:
            if cavity.is_known and not self.done[name].summary["space"]:
                self.notes.warn(
                    "The contacts have no coordinates, so the resection mask is not used.", Code.SPACE
                )
                self._compare_step(name, Cavity(), labels)
            else:
                self._compare_step(name, cavity, labels)

    def _compare_step(self, name: str, cavity: Cavity, labels: object) -> None:
        if not cavity.is_known and not as_list(labels):
            return
        settings = self.settings["compare"]
        if cavity.resection is None:  # the registration has read the mask already
            settings = type(settings)(margin=settings.margin)
        compare = partial(
            METHODS["compare"].load_function(),
            self.folder.path / name,
            resection=cavity.resection,
            registration=cavity.registration,
            labels=labels,
            settings=settings,
        )
        self.attempt("compare" if name == "map" else f"compare-{name}", compare)
