"""Choosing the part of a recording that serves as a seizure's baseline."""

from collections.abc import Sequence

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.events.annotations import bad_spans, baseline_marks, marked_seizures, onset_marks, warn_of
from seegmap.io.events.joins import last_join
from seegmap.io.events.review_table import ReviewError
from seegmap.io.events.stimulation import marked_stimulation, warn_if_unmarked
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import DEFAULT_BASELINE
from seegmap.preprocessing.recorded_seizures import RecordedSeizure
from seegmap.signals.spans import TICK, Span, intersect, subtract, total

ADVISED_SECONDS = 20.0
LEAST_SECONDS = 2.0
_SHORT_CLIP_SECONDS = 10.0  # the baseline of a clip that starts too late for the default
_LONGEST_TRAIN = 120.0  # seconds for which stimulation with no marked end may go on
CLEARANCE = 1.0  # seconds between a baseline and the start that was found


def choose_baseline(
    recorded: RecordedSeizure, given: Span | None, notes: Notes, analysed: Sequence[Span] = ()
) -> list[Span]:
    """Return the baseline in seconds of its own file, without gaps, bad segments, stimulation and seizures.

    `given` is --baseline, which a review's outranks. `analysed` is what the baseline will be compared with,
    and so must not hold.
    """
    given = recorded.baseline or given
    recording = (recorded.rest or recorded.source).recording
    wanted = (
        _in_own_file(recorded, given, notes) if recorded.rest is None else _in_other(recorded, given, notes)
    )
    spans = intersect(wanted, recording.spans)
    if len(spans) > len(wanted):
        notes.warn(
            f"{recording.name}: the baseline has a gap or join in the recording; both sides of it are used.",
            Code.BASELINE,
        )
    holes = {"segments marked bad": bad_spans(recording)}
    stimulation = marked_stimulation(recording.events)
    holes["stimulation"] = stimulation.spans
    if recorded.rest is not None:
        warn_if_unmarked(recording, stimulation, notes)
    others = recorded.others if recorded.rest is None else marked_seizures(recording)
    holes["another seizure"] = [seizure.span for seizure in others]
    if recorded.rest is None:
        holes["the analysed time"] = list(analysed)
    causes = []
    for cause, cuts in holes.items():
        lost = total(spans) - total(spans := subtract(spans, cuts))
        if lost > 0:
            causes.append(cause)
            notes.warn(
                f"{recording.name}: {lost:.1f} s of the baseline overlap {cause}, and are left out.",
                Code.HANDLED,
            )
    spans = [(start, stop) for start, stop in spans if stop - start >= 0.5]
    if total(spans) < LEAST_SECONDS:
        asked = f"{wanted[0][0]:g} to {wanted[-1][1]:g} s of a recording of {recording.duration:g} s"
        remedy = "Choose another with --baseline START STOP (seconds from onset) or --baseline-file."
        if recorded.baseline:
            remedy = "Correct it in the review, where it is in seconds from the onset."
        raise (ReviewError if recorded.baseline else SeegmapError)(
            f"{recording.name}: the baseline ({asked}) leaves {total(spans):.1f} s of signal"
            f"{' outside ' + ' and '.join(causes) if causes else ''}; {LEAST_SECONDS:g} s is the least. "
            f"{remedy}"
        )
    for mark in onset_marks(recording):
        if any(start <= mark.onset < stop - 0.5 for start, stop in spans):
            warn_of(recording, [mark], notes, "the baseline holds {}. Check --baseline.", Code.BASELINE)
    unclear = stimulation.unread + stimulation.unpaired
    if near := [mark for mark in unclear if spans[0][0] - _LONGEST_TRAIN <= mark.onset < spans[-1][1]]:
        message = "the baseline may hold stimulation, whose time is not clear from {}. Check --baseline."
        warn_of(recording, near, notes, message, Code.BASELINE)
    if recorded.rest is None:
        own = [span for span in recording.spans if span[0] <= recorded.seizure.onset + TICK][-1:]
        if total(intersect(spans, own)) < total(spans) - TICK:
            notes.warn(
                f"{recording.name}: a gap or join in the recording lies between the baseline and the onset. "
                "Any difference between the two pieces can pass for a seizure; check the traces.",
                Code.BASELINE,
            )
    if total(spans) < ADVISED_SECONDS - 0.01:
        notes.warn(
            f"{recording.name}: the baseline is only {total(spans):.1f} s long; {ADVISED_SECONDS:g} s or "
            "more is advised. See --baseline and --baseline-file.",
            Code.SHORT_DATA,
        )
    elif total(intersect(wanted, recording.spans)) < total(wanted) - 0.01:
        notes.note(f"{recording.name}: the recording holds {total(spans):.1f} s of the baseline.")
    return spans


def _in_own_file(recorded: RecordedSeizure, given: Span | None, notes: Notes) -> list[Span]:
    recording, onset = recorded.source.recording, recorded.seizure.onset
    if given is not None:
        return [(onset + given[0], onset + given[1])]
    marks = baseline_marks(recording)
    if marks:
        start, stop = max([mark for mark in marks if mark[0] < onset] or marks[:1])
        stop = min(stop, onset) if start < onset else stop
        notes.note(f"{recording.name}: the annotated baseline, {start:g} to {stop:g} s, is used.")
        return [(start, stop)]
    start, stop = onset + DEFAULT_BASELINE[0], onset + DEFAULT_BASELINE[1]
    # What lies before a join may be from another day, so the seizure's own piece counts as the clip.
    first = min(last_join(recording, onset), onset)
    lead = onset - first
    if first and lead / 2 < LEAST_SECONDS:
        raise SeegmapError(
            f"{recording.name}: two pieces are joined {lead:.1f} s before the onset, which leaves no "
            "baseline in the seizure's own piece. If the other piece is comparable, choose it with "
            "--baseline START STOP; or give --baseline-file."
        )
    # A clip that starts just before the onset keeps away from the seizure, which may precede its onset. Once
    # the start is known, the baseline can come close to it.
    early = min(_SHORT_CLIP_SECONDS, lead / 2)
    if recorded.start is not None and recorded.start.is_clear:
        clear_until = onset + min(0.0, recorded.start.time) - CLEARANCE
        early = min(_SHORT_CLIP_SECONDS, max(clear_until - first, LEAST_SECONDS))
        # Where the clip cuts the default short, a moved onset keeps what its mark would have had.
        from_mark = (
            onset if recorded.seizure.is_exact else recorded.seizure.mark or onset
        ) + DEFAULT_BASELINE[1]
        stop = max(stop, min(from_mark, first + stop - start, clear_until))
    if stop < first + early:
        what = "the piece after its join" if first else "it"
        notes.warn(
            f"{recording.name}: {what} starts only {lead:.1f} s before the onset, too late for the default "
            f"baseline ({DEFAULT_BASELINE[0]:g} to {DEFAULT_BASELINE[1]:g} s). Its first {early:.1f} s are "
            "used instead; check that they are free of seizure, or give --baseline.",
            Code.BASELINE,
        )
        return [(first, first + early)]
    if first > max(start, 0):
        notes.warn(
            f"{recording.name}: the baseline starts at the join at {first:g} s, and not before it.",
            Code.HANDLED,
        )
        return [(first, stop)]
    return [(start, stop)]


def _in_other(recorded: RecordedSeizure, given: Span | None, notes: Notes) -> list[Span]:
    assert recorded.rest is not None
    recording = recorded.rest.recording
    if given is not None:
        if given[0] < 0:
            raise SeegmapError(
                f"{recording.name}: with --baseline-file, --baseline counts seconds from that file's start, "
                "so it cannot be negative."
            )
        return [(given[0], given[1])]
    spans = baseline_marks(recording)[:1] or [(0.0, DEFAULT_BASELINE[1] - DEFAULT_BASELINE[0])]
    notes.note(f"{recording.name}: the baseline is taken from {spans[0][0]:g} to {spans[0][1]:g} s.")
    return spans
