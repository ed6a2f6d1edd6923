"""Which seizures of the open recordings are analysed."""

from dataclasses import replace
from functools import partial
from itertools import chain

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import (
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
    is_absent,
)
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
from seegmap.preprocessing.seizure_entries import LeftOutSeizure, SeizureRecord


def seizures_at(source: OpenRecording, onsets: list[Onset], options: InputOptions) -> list[Seizure]:
    """Return the seizures that a recording's values of --onset stand for. None stands for its marks."""
    seizures = []
    for onset in onsets:
        if onset == "auto":
            from seegmap.preprocessing.auto_onset import detect_seizures

            seizures += detect_seizures(source, options)
        else:
            seizures += find_seizures(source.recording, onset, source.notes)
    return seizures


def in_recording(
    source: OpenRecording, seizure: Seizure, siblings: list[Seizure], rest: OpenRecording | None
) -> RecordedSeizure:
    """Return a seizure with the others of its file: those that are marked, and its `siblings`."""
    recording = source.recording
    if not 0 <= seizure.onset < recording.duration:
        side = "before the start" if seizure.onset < 0 else "past the end"
        raise SeegmapError(
            f"{recording.name}: the onset at {seizure.onset:g} s is {side} of the recording, which lasts "
            f"{recording.duration:g} s. Give --onset in seconds from its start."
        )
    # A mark near a given onset is this seizure's own.
    others = [other for other in marked_seizures(recording) if _are_apart(other, seizure)]
    others += [other for other in siblings if other is not seizure]
    return RecordedSeizure(source, seizure, others, rest)


def _are_apart(one: Seizure, other: Seizure) -> bool:
    first, second = sorted((one, other), key=lambda seizure: seizure.onset)
    first_end = first.onset + SAME_SEIZURE if first.end is None else first.end
    return second.onset > first_end


def chosen_seizures(givens: list[Given], options: InputOptions, montage: str) -> list[RecordedSeizure]:
    """Return the seizures that the marks and --onset give, as --review corrects them if there is one.

    They are in the order of their recordings. `montage` is the method's default.
    """
    named = named_recordings([each.source.recording for each in givens])
    review = None if is_absent(options.review) else read_review(options.review)
    rows = rows_by_recording(review, named) if review else {}
    labels = {each.identity: each.label for each in named}

    used: dict[int, list[RecordedSeizure]] = {id(given): [] for given in givens}
    left_out: list[LeftOutSeizure] = []
    # A file may be given twice, with an onset each time. Its rows concern the seizures of both.
    for identity, label in labels.items():
        own = [each for each in givens if each.source.recording.identity == identity]
        candidates = reviewed_seizures(own, rows.get(identity, []), partial(seizures_at, options=options))
        for candidate in candidates:
            record = _place_in_recording(candidate, candidates, label)
            if review:
                record["review"] = describe_row(candidate.row)
            if candidate.seizure is None or not candidate.is_used:
                left_out.append(_describe_left_out(candidate, record))
                continue
            given = candidate.given
            recorded = in_recording(
                given.source, candidate.seizure, _seizures_of(given, candidates), given.rest
            )
            recorded = corrected(replace(recorded, record=record), candidate.row, options.montage or montage)
            used[id(given)].append(recorded)
    in_order = list(chain.from_iterable(used.values()))
    return record_review(review, in_order, left_out) if review else in_order


def _seizures_of(given: Given, candidates: list[Candidate]) -> list[Seizure]:
    """Return all of a recording's seizures. One that is left out is still no baseline for the others."""
    return [each.seizure for each in candidates if each.given is given and each.seizure]


def _describe_left_out(candidate: Candidate, record: SeizureRecord) -> LeftOutSeizure:
    onset = candidate.seizure.onset if candidate.seizure else None
    return {"recording": candidate.given.source.recording.name, "onset": onset, **record}


def _place_in_recording(candidate: Candidate, candidates: list[Candidate], label: str) -> SeizureRecord:
    """Return what a later review needs, besides the recording's name, to tell a seizure from the others."""
    record: SeizureRecord = {}
    if label != candidate.given.source.recording.name:
        record["recording_label"] = label
    if len(candidates) > 1:
        in_time = sorted(candidates, key=lambda each: each.seizure.onset if each.seizure else 0)
        record["number_in_recording"] = next(at for at, each in enumerate(in_time, 1) if each is candidate)
        record["seizures_in_recording"] = len(candidates)
    return record


def refuse_repeats(recorded_seizures: list[RecordedSeizure]) -> None:
    """Refuse two onsets in one file that are too close to be two seizures."""
    for number, recorded in enumerate(recorded_seizures):
        recording = recorded.source.recording
        for earlier in recorded_seizures[:number]:
            is_same_file = earlier.source.recording.identity == recording.identity
            if is_same_file and abs(earlier.seizure.onset - recorded.seizure.onset) < CLOSEST_SEIZURES:
                raise SeegmapError(
                    f"{recording.name}: the seizure at {recorded.seizure.onset:g} s is given "
                    "twice, which would overstate the evidence. Give each seizure once."
                )


def spontaneous_if_any(recorded_seizures: list[RecordedSeizure]) -> list[RecordedSeizure]:
    """Leave out the seizures that stimulation may have induced, which need not start where the others do.

    One stays if its onset was given in seconds, or if no seizure is spontaneous.
    """
    signs = [sign_of_induction(each.source.recording, each.seizure) for each in recorded_seizures]
    kept = []
    warnings = []
    for recorded, sign in zip(recorded_seizures, signs, strict=True):
        if not sign or all(signs) or recorded.seizure.is_exact:
            kept.append(recorded)
            outcome = "It need not start where spontaneous seizures do."
        else:
            outcome = "It is left out. To analyse it, give its time with --onset."
        if sign:
            warnings.append(
                f"{recorded.source.recording.name}: the seizure at {recorded.seizure.onset:g} s may be "
                f"induced by stimulation ({sign}). {outcome}"
            )
    # Only the notes of a seizure that is analysed reach the result.
    for warning in warnings:
        kept[0].source.notes.warn(warning, Code.ONSET)
    return kept
