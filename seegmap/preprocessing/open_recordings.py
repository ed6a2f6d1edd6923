"""Opening the recordings of one patient, and finding their contacts and seizures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require, suggestion
from seegmap.io.electrodes.contacts import find_bad, select_contacts
from seegmap.io.electrodes.names import match_names
from seegmap.io.electrodes.positions import (
    Electrodes,
)
from seegmap.io.electrodes.spaces import Space
from seegmap.io.events.annotations import (
    AUTO_ONSET,
)
from seegmap.io.inputs import (
    ElectrodesLike,
    Recordings,
    is_path,
    wrong_type,
)
from seegmap.io.recordings.formats import is_raw
from seegmap.io.recordings.recording import Recording
from seegmap.io.sidecars import apply_sidecars
from seegmap.notes import Notes, log
from seegmap.preprocessing.anatomy import check_inside_brain
from seegmap.preprocessing.choose_seizures import (
    chosen_seizures,
    in_recording,
    refuse_repeats,
    seizures_at,
    spontaneous_if_any,
)
from seegmap.preprocessing.contact_anatomy import pooled_labels
from seegmap.preprocessing.electrode_tables import ElectrodeTables, labelled_space
from seegmap.preprocessing.find_start import DEFAULT_SEARCH, StartSearch, with_start
from seegmap.preprocessing.grid_shapes import declare_grids
from seegmap.preprocessing.input_options import InputOptions, Onset
from seegmap.preprocessing.kept_open import fresh_recording
from seegmap.preprocessing.recorded_seizures import OpenRecording, RecordedSeizure
from seegmap.preprocessing.review import (
    Given,
)


class HasNotes(Protocol):
    """What a method makes of one seizure."""

    @property
    def notes(self) -> Notes: ...


Measured = TypeVar("Measured", bound=HasNotes)


def open_recordings(
    recordings: Recordings, electrodes: "ElectrodesLike | None", options: InputOptions
) -> list[OpenRecording]:
    """Open one recording or several of one patient, and match each to the coordinates."""
    require(as_list(recordings), "Give at least one recording.")
    _check_recordings(recordings, "recordings")
    tables = ElectrodeTables(electrodes, options)
    opened = [fresh_recording(each, options) for each in as_list(recordings)]
    for recording in opened:
        apply_sidecars(recording)
    bad = _bad_names(options.bad)
    _check_bad_names(bad, opened)
    sources: list[OpenRecording] = []
    for recording in opened:
        source = _with_contacts(recording, tables.of(recording), bad, options, sources)
        sources.append(_spelt_like(source, sources[0]) if sources else source)
    return sources


def _with_contacts(
    recording: Recording,
    table: Electrodes | None,
    bad: list[str],
    options: InputOptions,
    earlier: list[OpenRecording],
) -> OpenRecording:
    """Return a recording with its good contacts, and their space if they have coordinates."""
    notes = recording.notes
    contacts = select_contacts(recording, table, bad, notes)
    contacts = declare_grids(recording, contacts, as_list(options.grid), notes)
    if table is None or contacts.positions is None:
        if options.region_column:
            notes.warn("No electrode table is used, so --region-column has no effect.", Code.SKIPPED_STEP)
        return OpenRecording(recording, contacts, None, None, notes)
    inside = check_inside_brain(table.space, table.source, contacts.positions, notes)
    space = labelled_space(table, inside, options, earlier, notes)
    return OpenRecording(recording, contacts, space, table.source, notes)


def one_space(sources: list[OpenRecording]) -> Space | None:
    """Return the space that the sources share."""
    names = {source.space.name if source.space else "no coordinates" for source in sources}
    if len(names) > 1:
        raise SeegmapError(
            f"The recordings' coordinates are in different spaces ({listing(sorted(names))}). "
            "Give one table with --electrodes."
        )
    spaces = [source.space for source in sources if source.space]
    return pooled_labels(spaces, sources[0].notes) if spaces else None


def _check_recordings(recordings: object, parameter: str) -> None:
    for each in as_list(recordings):
        if not (is_path(each) or is_raw(each)):
            raise wrong_type(parameter, each, "a path or an mne.io.Raw, or a list of them")


def _bad_names(given: str | Sequence[str]) -> list[str]:
    """Return the names of --bad, each word of which may be a list with commas."""
    names = [name.strip() for word in as_list(given) for name in str(word).split(",")]
    return [name for name in names if name]


def _check_bad_names(bad: list[str], recordings: list[Recording]) -> None:
    """Refuse a name that no recording has. One that only some have is no mistake."""
    for word in bad:
        if not any(any(find_bad(word, recording)) for recording in recordings):
            labels = [channel.name for channel in recordings[0].channels]
            raise SeegmapError(
                f'{listing(r.name for r in recordings)}: --bad "{word}" matches no channel.'
                f"{suggestion(word, labels)} seegmap inspect lists the names."
            )


def _spelt_like(source: OpenRecording, first: OpenRecording) -> OpenRecording:
    """Return a source whose contacts are named as in the first, since each export has its own spelling."""
    ours, theirs = source.contacts.names, first.contacts.names
    files = f"{source.recording.name} and {first.recording.name}"
    matched = match_names(ours, theirs, files, "Give --electrodes, whose names then serve for both.")
    names = [theirs[matched[row]] if row in matched else name for row, name in enumerate(ours)]
    if names != ours:
        source.notes.note(f"{source.recording.name}: contacts are spelt as in {first.recording.name}.")
    return replace(source, contacts=replace(source.contacts, names=names))


def one_each(values: object, count: int, flag: str, of: str = "recordings") -> list[Any]:
    """Return an option's value for each recording. A single value serves them all."""
    given = as_list(values) or [None]
    require(
        len(given) in (1, count),
        f"{flag} has {len(given)} values for {count} {of}. Give one for each, or one for all.",
    )
    return given * count if len(given) == 1 else given


def onsets_of_each(onset: Onset | Sequence[Onset], count: int) -> list[list[Onset]]:
    """Return the onsets of each of `count` recordings. Only a single recording may be given several."""
    if count == 1:
        return [as_list(onset) or [None]]
    return [[each] for each in one_each(onset, count, "--onset")]


def open_seizures(
    recordings: Recordings,
    electrodes: "ElectrodesLike | None",
    options: InputOptions,
    search: StartSearch = DEFAULT_SEARCH,
) -> list[RecordedSeizure]:
    """Return every seizure of the recordings, each with its start."""
    given, rest_files = as_list(recordings), as_list(options.baseline_file)
    require(given, "Give at least one recording.")
    _check_recordings(rest_files, "baseline_file")
    onsets = onsets_of_each(options.onset, len(given))
    # Baseline files are opened with the others, so that their contacts are spelt alike.
    opened = open_recordings(given + rest_files, electrodes, options)
    sources = opened[: len(given)]
    rests = one_each(opened[len(given) :], len(given), "--baseline-file")
    # From here on a recording carries its own onsets, which so stay with it when another is left out.
    givens = [Given(*each) for each in zip(sources, onsets, rests, strict=True)]
    recorded_seizures = chosen_seizures(givens, options, search.montage)
    one_space([each.source for each in recorded_seizures])  # it refuses different spaces
    recorded_seizures = [with_start(each, options, search) for each in recorded_seizures]
    # Two marks can turn out to be one seizure once they are moved to its start.
    refuse_repeats(recorded_seizures)
    return spontaneous_if_any(recorded_seizures)


def seizures_in(
    source: OpenRecording,
    onsets: list[Onset],
    rest: OpenRecording | None,
    options: InputOptions,
    search: StartSearch | None = DEFAULT_SEARCH,
) -> list[RecordedSeizure]:
    """Return the seizures of one recording. With a `search` each has its start, and a late mark is moved."""
    seizures = seizures_at(source, onsets, options)
    recorded_seizures = [in_recording(source, seizure, seizures, rest) for seizure in seizures]
    if search is None:
        return recorded_seizures
    return [with_start(each, options, search) for each in recorded_seizures]


def measure_each(
    recorded_seizures: list[RecordedSeizure], measure: Callable[[RecordedSeizure], Measured]
) -> list[Measured]:
    """Measure each seizure in turn. An event that --onset auto found is left out if it cannot be analysed."""
    measured = []
    errors = []
    for number, recorded in enumerate(recorded_seizures, 1):
        name = recorded.source.recording.name
        seizure = recorded.seizure
        log.info(
            "Seizure %d of %d: %s at %g s (%s)",
            number,
            len(recorded_seizures),
            name,
            seizure.onset,
            seizure.source,
        )
        try:
            measured.append(measure(recorded))
        except SeegmapError as error:
            # A seizure that was marked or given is never left out in silence.
            if seizure.source != AUTO_ONSET:
                raise
            errors.append((recorded, error))
    if not measured:
        raise errors[0][1]
    # Only the notes of a seizure that is analysed reach the result.
    for recorded, problem in errors:
        measured[0].notes.warn(
            f"The event at {recorded.seizure.onset:g} s is left out. {problem.public}", Code.ONSET
        )
    return measured
