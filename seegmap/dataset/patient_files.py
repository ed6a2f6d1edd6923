"""What a BIDS data set holds for one patient."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from seegmap.checks import as_list
from seegmap.dataset.config import Config
from seegmap.dataset.owned import label_of
from seegmap.dataset.remarks import Remark, describe_failure, remark
from seegmap.errors import SeegmapError, listing
from seegmap.io.bids import electrode_tables, entities, sidecars
from seegmap.io.electrodes.labels import label_files, read_labels
from seegmap.io.electrodes.spaces import is_mni152
from seegmap.io.events.annotation_meanings import classify
from seegmap.io.events.annotations import onset_marks, seizure_hints
from seegmap.io.events.review_table import Correction, Review
from seegmap.io.images import image_stem
from seegmap.io.own_outputs import is_own_output
from seegmap.io.recordings.formats import READERS, open_recording
from seegmap.io.recordings.recording import Event
from seegmap.io.sidecars import apply_sidecars, read_events
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import Onset
from seegmap.results.command_line import CommandLine

# Not interictal, preictal, nonseizure and the like.
_ICTAL = re.compile(r"(?<!inter)(?<!non)(?<!pre)(?<!post)ictal|(?<!no)(?<!non)seiz|^sz", re.IGNORECASE)
_SCAN = re.compile(r"_(T1w?|T2w?|T2starw|FLAIR|PDw?|CT|pet|bold|dwi)\.", re.IGNORECASE)
_SIDECARS = ("channels.tsv", "events.tsv", "ieeg.json", "electrodes.tsv", "coordsystem.json")


def _names(text: str, path: Path) -> bool:
    """Return whether a text is a whole part of a file's name, so that run-1 is not run-10."""
    return bool(re.search(rf"(?<![^_.\-]){re.escape(text)}(?![^_.\-])", path.name))


def run_of(path: Path) -> str:
    """Return the name of a recording's run, which is the same in every format."""
    return path.name.partition("_ieeg.")[0]


def _readable(files: list[Path]) -> list[Path]:
    """Return those of one run's files that a reader opens, the preferred format first."""
    by_ending = {"." + path.name.partition("_ieeg.")[2].lower().removesuffix(".gz"): path for path in files}
    if ".vhdr" in by_ending:
        by_ending.pop(".eeg", None)  # BrainVision's signal, not a Nihon Kohden recording
    return [by_ending[ending] for ending in READERS if ending in by_ending]


def _content(table: Path) -> bytes | None:
    return table.read_bytes() if table.is_file() else None


def is_ictal(recording: Path) -> bool:
    """Return whether a recording's task says that it holds a seizure."""
    return bool(_ICTAL.search(entities(recording).get("task", "")))


def _no_onset_though(recording: Path, hints: list[str]) -> str:
    signs = []
    if is_ictal(recording):
        signs.append("its task is ictal")
    if hints:
        signs.append(f"its annotations suggest a seizure at {listing(dict.fromkeys(hints), 4)}")
    return f"no onset is recognised, though {' and '.join(signs)}. Set `onset` or `exclude`."


@dataclass(frozen=True)
class Survey:
    """What a recording's annotations say of a seizure, or why it cannot be opened."""

    marked: bool = False
    hints: tuple[Event, ...] = ()
    failure: Remark | None = None


@dataclass
class Patient:
    """A patient's part of the data set.

    `notes` collects what the status table should say, and `warnings` what is also worth a warning.
    Without a `report`, no traces are read. The rows of `review` name their runs as `run_of` does.
    """

    root: Path
    name: str
    config: Config
    report: bool = True
    review: Review | None = None
    command: CommandLine | None = None
    notes: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Add a sentence to the status table."""
        self.notes.append(remark(text))

    def files(self, pattern: str, kind: str = "ieeg") -> list[Path]:
        """Return the patient's files of one kind of data, from all sessions."""
        folder = self.root / self.name
        found = (path for inner in (kind, f"ses-*/{kind}") for path in folder.glob(f"{inner}/{pattern}"))
        return sorted(path for path in found if path.name[0] != "." and not is_own_output(path, self.root))

    def excludes(self, path: Path) -> bool:
        """Return whether the settings leave a file out."""
        return any(_names(str(text), path) for text in as_list(self.config.entries.get("exclude")))

    @cached_property
    def recordings(self) -> list[Path]:
        """One file for every run that is not excluded, whether or not it can be read."""
        for text in map(str, as_list(self.config.entries.get("exclude"))):
            if not any(_names(text, path) for path in (self.root / self.name).rglob("*")):
                self.note(f'exclude = "{text}" matches none of this patient\'s files.')
        runs = defaultdict(list)
        for path in self._recording_files():
            runs[path.parent, run_of(path)].append(path)
        chosen = [self._choose_format(files) for files in runs.values()]
        return [path for path in chosen if path]

    def _recording_files(self) -> list[Path]:
        return [path for path in self.files("*_ieeg.*") if path.suffix.lower() != ".json"]

    def _choose_format(self, files: list[Path]) -> Path | None:
        """Return the file to read of one run, if any, and note each other format that is passed over."""
        chosen = None
        # A run in no known format is kept, so that it is reported as unreadable.
        for path in _readable(files) or files[:1]:
            if self.excludes(path):
                self.note(f"{path.name} is passed over: the settings exclude it.")
            elif chosen:
                self.note(f"{path.name} is passed over: {chosen.name} is the same run.")
            else:
                chosen = path
        return chosen

    def onset_of(self, recording: Path, step: str) -> Onset:
        """Return the onset that the settings give for a recording: one for all, or by a part of its name."""
        onset = self.config.options(step).get("onset")
        if isinstance(onset, dict):
            return next((value for text, value in onset.items() if _names(text, recording)), None)
        # One onset for all means all seizures, and must not make one of an interictal recording.
        is_interictal = "interictal" in entities(recording).get("task", "").lower()
        return None if is_interictal else onset

    def _survey(self, path: Path, step: str) -> Survey:
        try:
            options = self.config.options(step)
            recording = open_recording(path, bool(options.get("allow_truncated")), options.get("encoding"))
            apply_sidecars(recording)
            return Survey(bool(onset_marks(recording)), tuple(seizure_hints(recording)))
        except Exception as error:
            return Survey(failure=describe_failure(error))

    def survey(self, path: Path, step: str) -> Survey:
        """Return what a recording's annotations say. It is opened once for all steps that read it alike."""
        options = self.config.options(step)
        key = path, options.get("allow_truncated"), options.get("encoding")
        if key not in self._surveys:
            self._surveys[key] = self._survey(path, step)
        return self._surveys[key]

    @cached_property
    def _surveys(self) -> dict[tuple[object, ...], Survey]:
        return {}

    @cached_property
    def missing(self) -> list[Remark]:
        """A remark on each run that marks a seizure in its events.tsv, but has no recording."""
        held = {run_of(path) for path in self._recording_files()}
        used = {file for path in self.recordings for file in sidecars(path, "events.tsv")}
        remarks = []
        for path in self.files("*_events.tsv"):
            if path.name.rpartition("_")[0] in held or path in used or self.excludes(path):
                continue
            marked = is_ictal(path)
            with suppress(SeegmapError):
                marked |= any(classify(event.text) for event in read_events(path, Notes(quiet=True)))
            if marked:
                remarks.append(remark(f"{path.name}: a seizure is marked, but its recording is missing."))
        return remarks

    def seizures(self, step: str) -> list[Path]:
        """Return the recordings that can be opened and have an onset."""
        onset = self.config.options(step).get("onset")
        if isinstance(onset, dict):
            for text in onset:
                if not any(_names(text, path) for path in self.recordings):
                    names = listing(path.name for path in self.recordings)
                    raise SeegmapError(f'The onset for "{text}" matches no recording ({names}).')
        return [
            path
            for path in self.readable(step)
            if self.survey(path, step).marked
            or self.onset_of(path, step) is not None
            or self._is_reviewed_seizure(path, step)
        ]

    def rows_of(self, path: Path) -> list[Correction]:
        """Return a recording's rows of the review."""
        rows = self.review.rows if self.review else ()
        return [replace(row, recording=path.name) for row in rows if row.recording == run_of(path)]

    def _is_reviewed_seizure(self, path: Path, step: str) -> bool:
        """Return whether the review gives a recording an onset, or leaves out a seizure that it may hold."""
        rows = self.rows_of(path)
        if any(row.onset is not None for row in rows):
            return True
        # Counted as a seizure, it is recorded as left out, and is no longer warned of as unmarked.
        is_left_out = bool(rows) and not any(row.use for row in rows)
        return is_left_out and self.suspicion(path, step) is not None

    def review_of(self, recordings: list[Path], step: str) -> Review | None:
        """Return the review of the seizures in some recordings, if it has any row for them."""
        if self.review is None:
            return None
        seizures = self.seizures(step)
        rows = tuple(row for path in recordings if path in seizures for row in self.rows_of(path))
        return replace(self.review, rows=rows) if rows else None

    def readable(self, step: str) -> list[Path]:
        """Return the recordings that can be opened."""
        return [path for path in self.recordings if not self.survey(path, step).failure]

    def suspicion(self, path: Path, step: str) -> Remark | None:
        """Return why a recording without an onset may hold a seizure all the same, if anything says so."""
        hints = self.survey(path, step).hints
        if not (hints or is_ictal(path)):
            return None
        # An annotation may hold a name, so only the terminal gets its text.
        times = [f"{hint.onset:g} s" for hint in hints]
        quoted = [f'{hint.onset:g} s ("{hint.text}")' for hint in hints]
        return Remark(_no_onset_though(path, times), _no_onset_though(path, quoted))

    def implantations(self, recordings: list[Path]) -> dict[str, list[Path]]:
        """Return recordings by implantation. A sole one is under "", and several under their sessions."""
        groups = defaultdict(list)
        # By content, since every session may hold its own copy of the same table.
        for path in recordings:
            groups[tuple(map(_content, electrode_tables(path)))].append(path)
        if not groups:
            return {}
        if len(groups) == 1:
            return {"": recordings}
        names = [label_of(paths[0], ("ses", "acq")) for paths in groups.values()]
        if len(set(names)) < len(names) or not all(names):  # the names do not tell them apart
            names = [f"implantation-{number + 1}" for number in range(len(names))]
        return dict(zip(names, groups.values(), strict=True))

    def labels(self, recordings: list[Path]) -> list[Path]:
        """Return the files that hold the clinicians' labels, if any do."""
        if given := as_list(self.config.entries.get("labels")):
            return [Path(path) for path in given]
        files = dict.fromkeys(file for path in recordings for file in label_files(path))
        return [file for file in files if read_labels([file], Notes(quiet=True), required=False)]

    @cached_property
    def resection(self) -> Path | None:
        """The resection's mask: as configured, else an image of the patient with `resect` in its name."""
        if given := self.config.entries.get("resection"):
            return Path(given)
        folders = [self.root / self.name, *self.root.glob(f"derivatives/*/{self.name}")]
        files = (path for folder in folders for path in folder.rglob(f"{self.name}_*"))
        masks = sorted(filter(self._is_resection_mask, files))
        # One mask may be there in several formats and spaces. NIfTI is preferred, and then MNI space.
        masks = [path for path in masks if ".nii" in path.name] or masks
        masks = [path for path in masks if is_mni152(entities(path).get("space", ""))] or masks
        return only_one(masks, "resection masks", "resection")

    def _is_resection_mask(self, path: Path) -> bool:
        is_named_so = "resect" in path.name.lower().removeprefix(self.name.lower())
        is_image = image_stem(path.name) != path.name
        is_scan = _SCAN.search(path.name)  # as in acq-postresection_T1w
        return is_named_so and is_image and not is_scan and not is_own_output(path, self.root)


def only_one(paths: list[Path], what: str, key: str) -> Path | None:
    """Return the one file that was found, if any. Among several, the user must choose with a `key`."""
    if len(paths) > 1:
        raise SeegmapError(f"Several {what} ({listing(path.name for path in paths)}). Set `{key}`.")
    return paths[0] if paths else None


def files_behind(recordings: list[Path]) -> list[Path]:
    """Return everything that is read for some recordings: their companion files and sidecars."""
    files = []
    for path in recordings:
        files += sorted(path.parent.glob(f"{path.stem}.*"))
        files += [file for ending in _SIDECARS for file in sidecars(path, ending, ("space", "acq"))]
    return list(dict.fromkeys(files))
