"""Opening the recordings of one patient, and finding their contacts and seizures."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, require, suggestion
from seegmap.io.atlases import atlas_image
from seegmap.io.bids import find_electrodes
from seegmap.io.electrodes.contacts import find_bad, select_contacts
from seegmap.io.electrodes.names import match_names
from seegmap.io.electrodes.positions import (
    Electrodes,
    NoPositions,
    Overrides,
    read_electrodes,
    stored_electrodes,
)
from seegmap.io.electrodes.region_columns import read_contact_labels
from seegmap.io.electrodes.spaces import Space
from seegmap.io.events.annotations import (
    AUTO_ONSET,
    CLOSEST_SEIZURES,
    SAME_SEIZURE,
    Seizure,
    find_seizures,
    marked_seizures,
)
from seegmap.io.events.review_names import named_recordings, rows_by_recording
from seegmap.io.events.review_table import read_review
from seegmap.io.events.stimulation import sign_of_induction
from seegmap.io.inputs import (
    ElectrodesLike,
    Input,
    Recordings,
    electrodes_input,
    is_absent,
    is_path,
    optional_image,
    wrong_type,
)
from seegmap.io.recordings.formats import is_raw, open_recording
from seegmap.io.recordings.recording import Recording
from seegmap.io.sidecars import apply_sidecars
from seegmap.notes import Notes, log
from seegmap.preprocessing.anatomy import check_inside_brain, choose_atlas
from seegmap.preprocessing.contact_anatomy import pooled_labels, with_anatomy
from seegmap.preprocessing.find_start import DEFAULT_SEARCH, StartSearch, with_start
from seegmap.preprocessing.grid_shapes import declare_grids
from seegmap.preprocessing.input_options import InputOptions, Onset
from seegmap.preprocessing.recorded_seizures import OpenRecording, RecordedSeizure
from seegmap.preprocessing.review import (
    Candidate,
    Given,
    corrected,
    describe_row,
    record_review,
    reviewed_seizures,
)
from seegmap.wording import region_source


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
    unplaced = is_path(electrodes) and str(electrodes).lower() == "none"
    path = None if is_absent(electrodes) else electrodes_input(electrodes)
    anat, own_atlas = optional_image(options.anat, "anat"), atlas_image(as_list(options.atlas))
    given = Overrides(options.space, options.units, anat, own_atlas)
    opened = [open_recording(each, options.allow_truncated, options.encoding) for each in as_list(recordings)]
    for recording in opened:
        apply_sidecars(recording)
    bad = [word.strip() for words in as_list(options.bad) for word in str(words).split(",") if word.strip()]
    _check_bad_names(bad, opened)
    tables: dict[Input, tuple[Electrodes, Notes]] = {}
    sources: list[OpenRecording] = []
    for recording in opened:
        notes = recording.notes
        table = None if unplaced else _electrodes(recording, path, given, tables)
        contacts = select_contacts(recording, table, bad, notes)
        contacts = declare_grids(recording, contacts, as_list(options.grid), notes)
        space, name = None, None
        if table is not None and contacts.positions is not None:
            inside = check_inside_brain(table.space, table.source, contacts.positions, notes)
            space, name = _labelled_space(table, inside, options, sources, notes), table.source
        elif options.region_column:
            notes.warn("No electrode table is used, so --region-column has no effect.", Code.SKIPPED_STEP)
        source = OpenRecording(recording, contacts, space, name, notes)
        sources.append(_spelt_like(source, sources[0]) if sources else source)
    return sources


def _labelled_space(
    table: Electrodes, inside: bool, options: InputOptions, earlier: list[OpenRecording], notes: Notes
) -> Space:
    """Return a table's space with what names its regions: --atlas, else its own labels, else the template."""
    labels, given = read_contact_labels(table, options.region_column, notes), as_list(options.atlas)
    atlas = None
    if given or labels.scheme is None:
        # One atlas serves every recording of a space, so that a user's is read once.
        atlas = next((s.space.atlas for s in earlier if s.space and s.space == table.space), None)
        atlas = atlas or choose_atlas(table.space, given, notes)
    if atlas is None and labels.scheme:
        notes.note(region_source({"labelling": labels.scheme, "region_column": labels.column}))
    elif atlas is not None and inside:
        notes.note(region_source({"atlas": atlas.name}))
    if given and options.region_column:
        notes.warn("--atlas names the regions, so --region-column gives only the tissue.", Code.HANDLED)
    return with_anatomy(replace(table.space, atlas=atlas, names_regions=inside), labels)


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


def _check_bad_names(bad: list[str], recordings: list[Recording]) -> None:
    for word in bad:
        if not any(any(find_bad(word, recording)) for recording in recordings):
            labels = [channel.name for channel in recordings[0].channels]
            raise SeegmapError(
                f'{listing(r.name for r in recordings)}: --bad "{word}" matches no channel.'
                f"{suggestion(word, labels)} seegmap inspect lists the names."
            )


def _electrodes(
    recording: Recording, path: Input | None, given: Overrides, tables: dict[Input, tuple[Electrodes, Notes]]
) -> Electrodes | None:
    """Return the given table, else the recording's BIDS table, else the positions that it stores."""
    notes = recording.notes
    found = path or (recording.path and find_electrodes(recording.path, given.space, notes))
    if found is None:
        return stored_electrodes(recording, given, notes) if recording.positions else None
    try:
        if found not in tables:
            own = Notes()
            tables[found] = read_electrodes(found, given, own), own
    except NoPositions:
        if path:
            raise
        notes.warn(
            f"{found.name}: its coordinates are all zero or missing, so there are no images.", Code.SPACE
        )
        return None
    notes.absorb(tables[found][1])
    return tables[found][0]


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
    opened = open_recordings(given + rest_files, electrodes, options)
    sources, rests = opened[: len(given)], one_each(opened[len(given) :], len(given), "--baseline-file")
    givens = [Given(*each) for each in zip(sources, onsets, rests, strict=True)]
    recorded_seizures = _reviewed_seizures(givens, options, search.montage)
    one_space([each.source for each in recorded_seizures])
    recorded_seizures = [with_start(each, options, search) for each in recorded_seizures]
    for number, recorded in enumerate(recorded_seizures):
        alike = (
            e
            for e in recorded_seizures[:number]
            if e.source.recording.identity == recorded.source.recording.identity
        )
        if any(abs(each.seizure.onset - recorded.seizure.onset) < CLOSEST_SEIZURES for each in alike):
            raise SeegmapError(
                f"{recorded.source.recording.name}: the seizure at {recorded.seizure.onset:g} s is given "
                "twice, which would overstate the evidence. Give each seizure once."
            )
    return _spontaneous_if_any(recorded_seizures)


def _reviewed_seizures(givens: list[Given], options: InputOptions, montage: str) -> list[RecordedSeizure]:
    """Return the seizures that the marks and --onset give, as --review corrects them if there is one."""
    named = named_recordings([each.source.recording for each in givens])
    review = None if is_absent(options.review) else read_review(options.review)
    rows = rows_by_recording(review, named) if review else {}

    def find(source: OpenRecording, onsets: list[Onset]) -> list[Seizure]:
        return [seizure for onset in onsets for seizure in _find(source, onset, options)]

    recorded_seizures, left_out = [], []
    for identity, label in {each.identity: each.label for each in named}.items():
        own = [each for each in givens if each.source.recording.identity == identity]
        candidates = reviewed_seizures(own, rows.get(identity, []), find)
        for each in candidates:
            source, record = each.given.source, _place_in_recording(each, candidates, label)
            if review:
                record["review"] = describe_row(each.row)
            if each.seizure is None or not each.is_used:
                onset = each.seizure and each.seizure.onset
                left_out.append({"recording": source.recording.name, "onset": onset, **record})
                continue
            # A seizure that is left out is still no baseline for the others.
            siblings = [other.seizure for other in candidates if other.given is each.given and other.seizure]
            recorded = replace(
                _recorded_seizure(source, each.seizure, siblings, each.given.rest), record=record
            )
            place = next(at for at, given in enumerate(givens) if given is each.given)
            recorded_seizures.append((place, corrected(recorded, each.row, options.montage or montage)))
    in_order = [recorded for _, recorded in sorted(recorded_seizures, key=lambda each: each[0])]
    return record_review(review, in_order, left_out) if review else in_order


def _place_in_recording(candidate: Candidate, candidates: list[Candidate], label: str) -> dict[str, Any]:
    """Return what a later review needs, besides the recording's name, to tell a seizure from the others."""
    record: dict[str, Any] = {}
    if label != candidate.given.source.recording.name:
        record["recording_label"] = label
    if len(candidates) > 1:
        in_time = sorted(candidates, key=lambda each: each.seizure.onset if each.seizure else 0)
        number = next(at for at, each in enumerate(in_time, 1) if each is candidate)
        record |= {"number_in_recording": number, "seizures_in_recording": len(candidates)}
    return record


def _spontaneous_if_any(recorded_seizures: list[RecordedSeizure]) -> list[RecordedSeizure]:
    """Leave out the seizures that stimulation may have induced, which need not start where the others do.

    One stays if its onset was given in seconds, or if no seizure is spontaneous.
    """
    signs = [sign_of_induction(each.source.recording, each.seizure) for each in recorded_seizures]
    kept = [
        each
        for each, sign in zip(recorded_seizures, signs, strict=True)
        if not sign or all(signs) or each.seizure.is_exact
    ]
    for recorded, sign in zip(recorded_seizures, signs, strict=True):
        if sign:
            fate = "It need not start where spontaneous seizures do."
            if not any(recorded is each for each in kept):
                fate = "It is left out. To analyse it, give its time with --onset."
            kept[0].source.notes.warn(
                f"{recorded.source.recording.name}: the seizure at {recorded.seizure.onset:g} s may be "
                f"induced by stimulation ({sign}). {fate}",
                Code.ONSET,
            )
    return kept


def seizures_in(
    source: OpenRecording,
    onsets: list[Onset],
    rest: OpenRecording | None,
    options: InputOptions,
    search: StartSearch | None = DEFAULT_SEARCH,
) -> list[RecordedSeizure]:
    """Return the seizures of one recording. With a `search` each has its start, and a late mark is moved."""
    seizures = [seizure for onset in onsets for seizure in _find(source, onset, options)]
    recorded_seizures = [_recorded_seizure(source, seizure, seizures, rest) for seizure in seizures]
    return (
        recorded_seizures
        if search is None
        else [with_start(each, options, search) for each in recorded_seizures]
    )


def _recorded_seizure(
    source: OpenRecording, seizure: Seizure, siblings: list[Seizure], rest: OpenRecording | None
) -> RecordedSeizure:
    recording = source.recording
    if not 0 <= seizure.onset < recording.duration:
        side = "before the start" if seizure.onset < 0 else "past the end"
        raise SeegmapError(
            f"{recording.name}: the onset at {seizure.onset:g} s is {side} of the recording, which lasts "
            f"{recording.duration:g} s. Give --onset in seconds from its start."
        )
    others = [other for other in marked_seizures(recording) if _apart(other, seizure)]
    others += [other for other in siblings if other is not seizure]
    return RecordedSeizure(source, seizure, others, rest)


def _find(source: OpenRecording, onset: Onset, options: InputOptions) -> list[Seizure]:
    if onset != "auto":
        return find_seizures(source.recording, onset, source.notes)
    from seegmap.preprocessing.auto_onset import detect_seizures

    return detect_seizures(source, options)


def _apart(one: Seizure, other: Seizure) -> bool:
    first, second = sorted((one, other), key=lambda seizure: seizure.onset)
    return second.onset > (first.onset + SAME_SEIZURE if first.end is None else first.end)


def measure_each(
    recorded_seizures: list[RecordedSeizure], measure: Callable[[RecordedSeizure], Measured]
) -> list[Measured]:
    """Measure each seizure in turn. An event that --onset auto found is left out if it cannot be analysed."""
    measured, errors = [], []
    for number, recorded in enumerate(recorded_seizures, 1):
        name, seizure = recorded.source.recording.name, recorded.seizure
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
            if seizure.source != AUTO_ONSET:
                raise
            errors.append((recorded, error))
    if not measured:
        raise errors[0][1]
    for recorded, problem in errors:
        measured[0].notes.warn(
            f"The event at {recorded.seizure.onset:g} s is left out. {problem.public}", Code.ONSET
        )
    return measured
