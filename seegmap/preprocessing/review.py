"""Applying a review to the seizures that the marks and --onset give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import REVIEWED_ONSET, Seizure, find_seizures, marked_seizures
from seegmap.io.events.review_table import Correction, Review, ReviewError
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import Onset
from seegmap.preprocessing.recorded_seizures import OpenRecording, RecordedSeizure
from seegmap.preprocessing.review_channels import bad_channels, without_bad
from seegmap.preprocessing.review_pairs import is_near, pair_rows
from seegmap.preprocessing.seizure_entries import LeftOutSeizure, ReviewEntry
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

    @property
    def relies_on_mark(self) -> bool:
        """Whether it is to be analysed at an onset that the review does not give."""
        return self.is_used and (self.row is None or self.row.onset is None)


Finder = Callable[[OpenRecording, list[Onset]], list[Seizure]]


def reviewed_seizures(givens: Sequence[Given], rows: list[Correction], find: Finder) -> list[Candidate]:
    """Return one recording's seizures as its rows correct them. A recording may be given more than once."""
    if not rows:
        return [Candidate(each, seizure) for each in givens for seizure in find(each.source, each.onsets)]
    first = givens[0]
    # What is wrong with the marks is held back, since it does not matter if the review gives every onset.
    mark_notes = Notes(quiet=True)
    failure: SeegmapError | None = None
    found = []
    try:
        for given in givens:
            seizures = find(replace(given.source, notes=mark_notes), given.onsets)
            found += [(given, seizure) for seizure in seizures]
    except SeegmapError as error:
        failure = error
        # The rows can still be paired with the marks, unclear as those are.
        found = [(first, seizure) for seizure in marked_seizures(first.source.recording)]

    candidates = _with_rows(found, rows, first)
    if any(each.relies_on_mark for each in candidates):
        if failure is not None:
            raise failure
        for warning in mark_notes.warnings:
            first.source.notes.warn(warning, warning.code, warning.channels)
    return [_at_reviewed_onset(each) for each in candidates]


def _with_rows(found: list[tuple[Given, Seizure]], rows: list[Correction], first: Given) -> list[Candidate]:
    """Give each seizure its row. A row that corrects none becomes a candidate of the `first` recording."""
    if not found:
        timed = [row for row in rows if row.onset is not None]
        untimed = [row for row in rows if row.onset is None]
        # Pairing with no seizures leaves out the rows that are repeated.
        return [Candidate(first, None, row) for row in pair_rows(timed, []).added + untimed]
    pairs = pair_rows(rows, [seizure for _, seizure in found])
    candidates = [Candidate(given, seizure, pairs.rows.get(at)) for at, (given, seizure) in enumerate(found)]
    return candidates + [Candidate(first, None, row) for row in pairs.added]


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


def describe_row(row: Correction | None) -> ReviewEntry:
    """Return what a review says of a seizure, as summary.json has it."""
    row = row or Correction("")
    baseline = None if row.baseline is None else list(row.baseline)
    return {"onset": row.onset, "baseline": baseline, "bad": list(row.bad)}


def corrected(recorded: RecordedSeizure, row: Correction | None, montage: str) -> RecordedSeizure:
    """Return a seizure with its row's baseline and bad channels, and note what the row changes."""
    if row is None or row.is_blank:
        return recorded
    source = without_bad(recorded.source, row, montage)
    changes = []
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
    review: Review, recorded_seizures: list[RecordedSeizure], left_out: list[LeftOutSeizure]
) -> list[RecordedSeizure]:
    """Return the seizures that are used, each with a record of the review and of those that it left out."""
    if not recorded_seizures:
        raise AllLeftOut(
            f"{review.source.name}: it leaves out every seizure. Set use to yes for one or more."
        )
    reviewed = []
    # Each seizure gets a folder of its own, which must tell the whole review.
    for recorded in recorded_seizures:
        notes = recorded.source.notes
        notes.absorb(review.notes)
        notes.absorb(Notes(left_out=[dict(each) for each in left_out]))
        for each in left_out:
            which = "this recording" if each["onset"] is None else f"the seizure at {each['onset']:g} s"
            notes.note(f"{each['recording']}: the review leaves out {which}.")
        entry: ReviewEntry = {
            "table": review.source.name,
            **recorded.record["review"],
            "n_left_out": len(left_out),
        }
        reviewed.append(replace(recorded, record={**recorded.record, "review": entry}))
    return reviewed
