"""Applying a review to the seizures that the marks and --onset give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import REVIEWED_ONSET, Seizure, find_seizures, marked_seizures
from seegmap.io.events.review_table import Correction, Review, ReviewError
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import Onset
from seegmap.preprocessing.recorded_seizures import OpenRecording, RecordedSeizure
from seegmap.preprocessing.review_channels import bad_channels, without_bad
from seegmap.preprocessing.review_pairs import is_near, pair_rows
from seegmap.wording import and_list


class AllLeftOut(ReviewError):
    """The review leaves no seizure to analyse."""


@dataclass(frozen=True)
class Given:
    """A recording as it was given, with its values of --onset and its --baseline-file."""

    source: OpenRecording
    onsets: list[Onset]
    rest: OpenRecording | None


@dataclass(frozen=True)
class Candidate:
    """A seizure and its row, if it has one. A recording that is left out need have no known `seizure`."""

    given: Given
    seizure: Seizure | None
    row: Correction | None = None

    @property
    def is_used(self) -> bool:
        """Whether it is to be analysed."""
        return self.row is None or self.row.use


Finder = Callable[[OpenRecording, list[Onset]], list[Seizure]]


def reviewed_seizures(givens: Sequence[Given], rows: list[Correction], find: Finder) -> list[Candidate]:
    """Return one recording's seizures as its rows correct them. A recording may be given more than once."""
    if not rows:
        return [Candidate(each, seizure) for each in givens for seizure in find(each.source, each.onsets)]
    first, mark_notes = givens[0], Notes(quiet=True)
    failure: SeegmapError | None = None
    try:
        found = [
            (each, one)
            for each in givens
            for one in find(replace(each.source, notes=mark_notes), each.onsets)
        ]
    except SeegmapError as error:  # a missing or unclear mark does not matter if the review settles it
        failure, found = error, [(first, one) for one in marked_seizures(first.source.recording)]
    if found:
        pairs = pair_rows(rows, [seizure for _, seizure in found])
        candidates = [Candidate(*each, pairs.rows.get(number)) for number, each in enumerate(found)]
        candidates += [Candidate(first, None, row) for row in pairs.added]
    else:
        timed = pair_rows([row for row in rows if row.onset is not None], []).added
        untimed = [row for row in rows if row.onset is None]
        candidates = [Candidate(first, None, row) for row in timed + untimed]
    if any(each.is_used and (each.row is None or each.row.onset is None) for each in candidates):
        if failure is not None:
            raise failure
        for warning in mark_notes.warnings:
            first.source.notes.warn(warning, warning.code, warning.channels)
    return [_at_reviewed_onset(each) for each in candidates]


def reviewed_seizure(source: OpenRecording, row: Correction) -> Seizure:
    """Return the seizure at a row's onset."""
    recording = source.recording
    assert row.onset is not None
    if not 0 <= row.onset < recording.duration:
        raise ReviewError(
            f"{row.place}: the onset at {row.onset:g} s is outside {recording.name}, which lasts "
            f"{recording.duration:g} s. Give it in seconds from the file's start."
        )
    return replace(find_seizures(recording, row.onset, source.notes)[0], source=REVIEWED_ONSET)


def _at_reviewed_onset(candidate: Candidate) -> Candidate:
    source, found, row = candidate.given.source, candidate.seizure, candidate.row
    if row is None:
        return candidate
    bad_channels(source, row)  # a wrong name is refused also in a seizure that is left out
    if row.onset is None:
        return candidate
    seizure = reviewed_seizure(source, row)
    if found is not None and row.use and not is_near(row, found):
        source.notes.warn(
            f"{source.recording.name}: the reviewed onset at {row.onset:g} s is far from the one at "
            f"{found.onset:g} s, which it replaces. If they are two seizures, give each a row.",
            Code.ONSET,
        )
    return replace(candidate, seizure=seizure)


def describe_row(row: Correction | None) -> dict[str, Any]:
    """Return what a review says of a seizure, as summary.json has it."""
    row = row or Correction("")
    return {"onset": row.onset, "baseline": row.baseline and list(row.baseline), "bad": list(row.bad)}


def corrected(recorded: RecordedSeizure, row: Correction | None, montage: str) -> RecordedSeizure:
    """Return a seizure with its row's baseline and bad channels, and note what the row changes."""
    if row is None or row.is_blank:
        return recorded
    source, changes = without_bad(recorded.source, row, montage), []
    if row.onset is not None:
        changes.append("the onset")
    if row.baseline is not None:
        instead = ", in place of --baseline-file" if recorded.rest else ""
        changes.append(f"the baseline ({row.baseline[0]:g} to {row.baseline[1]:g} s from the onset{instead})")
        recorded = replace(recorded, baseline=row.baseline, rest=None)
    if row.bad:
        changes.append(f"bad channels ({', '.join(row.bad)})")
    source.notes.note(
        f"{source.recording.name}: for the seizure at {recorded.seizure.onset:g} s, the review gives "
        f"{and_list(changes)}."
    )
    return replace(recorded, source=source)


def record_review(
    review: Review, recorded_seizures: list[RecordedSeizure], left_out: list[dict[str, Any]]
) -> list[RecordedSeizure]:
    """Return the seizures that are used, each with a record of the review and of those that it left out."""
    if not recorded_seizures:
        raise AllLeftOut(
            f"{review.source.name}: it leaves out every seizure. Set use to yes for one or more."
        )
    reviewed = []
    for recorded in recorded_seizures:
        notes = recorded.source.notes
        notes.absorb(review.notes)
        notes.absorb(Notes(left_out=left_out))
        for each in left_out:
            which = "this recording" if each["onset"] is None else f"the seizure at {each['onset']:g} s"
            notes.note(f"{each['recording']}: the review leaves out {which}.")
        entry = {"table": review.source.name, **recorded.record["review"], "n_left_out": len(left_out)}
        reviewed.append(replace(recorded, record=recorded.record | {"review": entry}))
    return reviewed
